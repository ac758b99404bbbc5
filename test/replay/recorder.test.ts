import { hash } from 'node:crypto';
import { createReadStream, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { WARCParser } from 'warcio';
import { Body } from '../../src/cache/pages/body.js';
import { openRecorder } from '../../src/replay/recorder.js';
import { tempFolder } from '../support/folder.js';
import { replayOf, SITE } from './support.js';

const FETCHED_AT = Date.UTC(2030, 0, 2, 3, 4, 5, 678);
const page = (path, body, rest = {}) => ({
  url: SITE + path,
  status: 200,
  headers: {},
  body: Body.of(Buffer.from(body)),
  fetchedAt: FETCHED_AT,
  ...rest,
});
const pass = (recorder, response, request = {}) =>
  recorder.layer(async () => response)({ url: response.url, headers: {}, ...request });

async function record(path, responses, { append = false, end = 'close' } = {}) {
  const recorder = await openRecorder(path, { append });
  for (const response of responses) expect(await pass(recorder, response)).toBe(response);
  await recorder[end]();
}

/** The records as another project's reader sees them. */
async function readWithWarcio(path) {
  const records = [];
  for await (const one of new WARCParser(createReadStream(path))) {
    records.push({ ...one, type: one.warcType, header: (name) => one.warcHeader(name), body: await one.contentText() });
  }
  return records;
}
const bodiesIn = async (path) =>
  (await readWithWarcio(path)).filter(({ type }) => type === 'response').map(({ body }) => body);

describe.each(['run.warc', 'run.warc.gz'])('%s', (name) => {
  test('is WARC 1.1 that warcio reads', async () => {
    const path = join(tempFolder(), 'new/folder', name);
    await record(path, [page('/a?b', 'café', { headers: { 'content-length': '3', 'content-encoding': 'gzip' } })]);
    const [info, response, request, ...others] = await readWithWarcio(path);
    expect([info.type, response.type, request.type, others]).toEqual(['warcinfo', 'response', 'request', []]);
    expect([response.warcHeaders.statusline, response.body]).toEqual(['WARC/1.1', 'café']);
    expect([...response.httpHeaders.headers]).toEqual([['content-length', '5']]);
    expect(response.header('WARC-Date')).toBe('2030-01-02T03:04:05.678Z');
    expect(response.header('WARC-Payload-Digest')).toBe(`sha256:${hash('sha256', 'café')}`);
    expect(request.header('WARC-Concurrent-To')).toBe(response.header('WARC-Record-ID'));
    expect(request.httpHeaders.statusline).toBe('GET /a?b HTTP/1.1');
    expect(readdirSync(dirname(path))).toEqual([name]);
  });

  test('replays whatever was recorded', async () => {
    const path = join(tempFolder(), name);
    const lookalike = fc.constantFrom('\r\n\r\n', 'WARC/1.1\r\nContent-Length: 0\r\n\r\n', '0\r\n\r\n');
    const anyResponse = fc.record({
      path: fc.webPath(),
      body: fc.oneof(fc.uint8Array({ maxLength: 2000, size: 'max' }), lookalike),
      status: fc.constantFrom(200, 203, 301, 404, 503, 999),
      etag: fc.string({ unit: 'grapheme' }).map((text) => Buffer.from(`"${text}"`).toString('latin1')),
      fetchedAt: fc.integer({ min: 0, max: 4e12 }),
    });
    const property = fc.asyncProperty(fc.array(anyResponse, { minLength: 1 }), async (samples) => {
      const responses = samples.map(({ path, body, etag, ...rest }, n) =>
        page(`/${n}/x${path}`, body, { ...rest, headers: { etag } }),
      );
      for (const response of responses) response.url = new URL(response.url).href;
      await record(path, responses);
      const get = await replayOf(path);
      for (const { body, ...expected } of responses) {
        const replayed = await get(expected.url);
        expect(replayed).toMatchObject(expected);
        expect(replayed.body.bytes.equals(body.bytes)).toBe(true);
      }
    });
    await fc.assert(property, { seed: 5, numRuns: 25 });
  });

  test('resumes after a kill at any byte, with each response once', async () => {
    const path = join(tempFolder(), name);
    const pages = [page('/a', 'a'), page('/b', 'b')];
    await record(path, pages, { end: 'abandon' });
    expect(existsSync(path)).toBe(false);
    const whole = readFileSync(`${path}.partial`);
    const lastBytes = [1, 2, 3, 4, 5, 8, 9].map((back) => whole.length - back);
    for (const size of [...Array.from({ length: whole.length / 37 }, (_, n) => n * 37), ...lastBytes]) {
      writeFileSync(`${path}.partial`, whole.subarray(0, size));
      await record(path, [...pages, page('/c', 'c')], { append: true });
      expect(await bodiesIn(path)).toEqual(['a', 'b', 'c']);
      const text = (name.endsWith('.gz') ? gunzipSync(readFileSync(path)) : readFileSync(path)).toString();
      expect(text.split('\r\n\r\nWARC/1.1\r\n')).toHaveLength(text.split('WARC-Type').length - 1);
    }
  });

  test('continues a finished file only when asked to', async () => {
    const path = join(tempFolder(), name);
    await record(path, [page('/a', 'a')], { append: true });
    await record(path, [page('/b', 'b')], { append: true });
    expect(await bodiesIn(path)).toEqual(['a', 'b']);
    await record(path, [page('/c', 'c')], { end: 'abandon' });
    expect(await bodiesIn(path)).toEqual(['a', 'b']);
    await record(path, [page('/d', 'd')]);
    expect(await bodiesIn(path)).toEqual(['d']);
  });
});

test('a record is in the file when the layer returns', async () => {
  const path = join(tempFolder(), 'run.warc.gz');
  const recorder = await openRecorder(path, { append: false });
  await pass(recorder, page('/a', 'a'));
  expect(await bodiesIn(`${path}.partial`)).toEqual(['a']);
  await recorder.close();
  await expect(pass(recorder, page('/b', 'b'))).rejects.toThrow('has been closed');
  await expect(recorder.close()).resolves.toBeUndefined();
});

test('a response is written again only when it differs from the last one for its URL', async () => {
  const path = join(tempFolder(), 'run.warc');
  const toLogin = page('/a', 'log in', { status: 302, headers: { location: '/login' } });
  await record(path, [page('/a', 'a'), page('/a', 'a'), page('/b', 'a'), toLogin, page('/a', 'a')]);
  expect(await bodiesIn(path)).toEqual(['a', 'a', 'log in', 'a']);
});

test('writes no credentials, cookies or logins', async () => {
  const path = join(tempFolder(), 'run.warc');
  const recorder = await openRecorder(path, { append: false });
  const names = ['set-cookie', 'authentication-info', 'authorization', 'x-csrf-token', 'x-api-key', 'x-session-id'];
  const headers = Object.fromEntries(names.map((name) => [name, 'hunter2']));
  const location = 'https://ann:hunter2@shop.test/@ann';
  await pass(recorder, page('/', '', { headers: { ...headers, location }, cookies: ['hunter2'] }), {
    headers: { 'x-anything': 'hunter2' },
  });
  await pass(recorder, page('/login', 'hunter2'), { method: 'POST', body: 'password=hunter2' });
  await recorder.close();
  expect(readFileSync(path, 'utf8')).toContain('location: https://shop.test/@ann');
  expect(readFileSync(path, 'utf8')).not.toContain('hunter2');
});

test('refuses a folder, and leaves alone a file that it cannot continue', async () => {
  const folder = tempFolder({ 'notes.warc': 'my notes' });
  await expect(openRecorder(folder, { append: false })).rejects.toThrow('it is a folder');
  await expect(openRecorder(join(folder, 'notes.warc'), { append: true })).rejects.toThrow('Move it away');
  expect(readFileSync(join(folder, 'notes.warc'), 'utf8')).toBe('my notes');
});
