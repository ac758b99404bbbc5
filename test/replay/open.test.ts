import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { WarmcrawlError } from '../../src/errors.js';
import { tempFolder } from '../support/folder.js';
import { replayOf, replayOfFile } from './support.js';

test.each([
  ['an empty file', '', 'the file is empty'],
  ['a page', '<html></html>', 'neither a WARC nor a HAR'],
  ['other gzipped data', gzipSync('a,b\n1,2\n'), 'no whole WARC record'],
  ['a WARC cut off in its first record', 'WARC/1.1\r\nContent-Length: 90\r\n\r\nsoft', 'no whole WARC record'],
  ['a WARC without responses', 'WARC/1.1\r\nContent-Length: 0\r\n\r\n\r\n\r\n', 'no HTTP response'],
  ['other JSON', '{"name":"shop"}', 'no log.entries'],
  ['a HAR that is cut off', '{"log":{"entries":[', 'cut off or is not JSON'],
  ['a HAR without entries', '{"log":{"entries":[]}}', 'Export the HAR again, with content'],
])('refuses %s, naming the file and the cause', async (_name, content, cause) => {
  const error = await replayOfFile(content).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(WarmcrawlError);
  expect(error.message).toMatch(/^Cannot replay .*archive: /);
  expect(error.message).toContain(cause);
});

test('refuses a missing path and an empty folder', async () => {
  await expect(replayOf(join(tempFolder(), 'run.warc'))).rejects.toThrow('run.warc: there is no such file');
  await expect(replayOf(tempFolder())).rejects.toThrow('the folder is empty');
});
