import { createHash } from 'node:crypto';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { failsWith, replayOfFile, SITE } from './support.js';

const DATE = '2030-01-02T03:04:05Z';
const bytes = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const lines = (fields) =>
  Object.entries(fields)
    .map(([name, value]) => `${name}: ${value}\r\n`)
    .join('');
function record(type, path, block, fields = {}) {
  const head = { 'WARC-Type': type, 'WARC-Target-URI': `<${SITE}${path}>`, 'WARC-Date': DATE, ...fields };
  return bytes(`WARC/1.0\r\n${lines(head)}Content-Length: ${Buffer.byteLength(block)}\r\n\r\n`, block, '\r\n\r\n');
}
const http = (body, headers = {}, status = 200) => bytes(`HTTP/1.1 ${status} Any\r\n${lines(headers)}\r\n`, body);
const response = (path, ...rest) => record('response', path, http(...rest));
const noise = (length) => createHash('shake256', { outputLength: length }).digest();
const chunk = (part) => bytes(`${part.length.toString(16)};note\r\n`, part, '\r\n');

/** As wget writes it, with an extra field, and with a name as the gzip command adds. */
function gzipWithFields(content) {
  const plain = gzipSync(content);
  plain[3] = 4 | 8;
  return bytes(plain.subarray(0, 10), [4, 0, 0x73, 0x6c, 0, 0], 'run.warc\0', plain.subarray(10));
}

const packings = {
  plain: (records) => bytes(...records),
  'gzip per record': (records) => bytes(...records.map((one) => gzipSync(one))),
  'gzip with header fields': (records) => bytes(...records.map(gzipWithFields)),
  'gzip as a whole': (records) => gzipSync(bytes(...records)),
  'gzip in blocks': (records) =>
    bytes(gzipSync(bytes(...records).subarray(0, 40)), gzipSync(bytes(...records).subarray(40))),
};

describe.each(Object.entries(packings))('%s', (_name, pack) => {
  test('finds each response, large or with long headers', async () => {
    const large = noise(700_000);
    const policy = 'x'.repeat(100_000);
    const get = await replayOfFile(
      pack([response('/%7ea', 'a'), response('/large', large), response('/z', 'z', { Policy: policy })]),
    );
    expect(await get('/z')).toMatchObject({ text: 'z', headers: { policy }, fetchedAt: Date.parse(DATE) });
    expect((await get('/large')).body.bytes.equals(large)).toBe(true);
    expect((await get('/~a')).text).toBe('a');
    await expect(get('/b')).rejects.toMatchObject(failsWith('not-recorded', `${SITE}/b is not recorded in`));
  });

  test('a truncated file keeps its whole records and says that it is cut off', async () => {
    const get = await replayOfFile(pack([response('/a', 'a'), response('/b', noise(200_000))]).subarray(0, -2000));
    expect((await get('/a')).text).toBe('a');
    await expect(get('/b')).rejects.toMatchObject(failsWith('not-recorded', 'cut off or damaged after byte'));
  });
});

const zipped = gzipSync('café');
const CHUNKED = { 'Transfer-Encoding': 'chunked' };

test.each([
  ['br', http(brotliCompressSync('café'), { 'Content-Encoding': 'br' })],
  [
    'gzip in chunks',
    http(bytes(chunk(zipped.subarray(0, 11)), chunk(zipped.subarray(11)), '0\r\nA: b\r\n\r\n'), {
      ...CHUNKED,
      'Content-Encoding': 'gzip',
    }),
  ],
  ['a decoded body under its old headers', http('café', { ...CHUNKED, 'Content-Encoding': 'gzip' })],
  ['an interim response and bare line feeds', 'HTTP/1.1 100 Continue\n\nHTTP/2 200\nSet-Cookie: a=1\n\ncafé'],
])('reads %s', async (_name, block) => {
  const page = await (await replayOfFile(record('response', '/', block)))('/');
  expect([page.status, page.text, page.headers]).toEqual([200, 'café', { 'content-length': '5' }]);
});

test.each([
  ['cut-off', response('/', chunk('half'), CHUNKED)],
  ['cut-off', response('/', 'half', { 'Content-Length': 8 })],
  ['cut-off', record('response', '/', http('half'), { 'WARC-Truncated': 'length' })],
  ['encoding', response('/', noise(50), { 'Content-Encoding': 'gzip' })],
  ['too-large', response('/', gzipSync(Buffer.alloc(101)), { 'Content-Encoding': 'gzip' })],
  ['too-large', response('/', Buffer.alloc(300_000))],
])('a bad body fails as %s (%#)', async (code, content) => {
  await expect((await replayOfFile(content, 100))('/')).rejects.toMatchObject(failsWith(code));
});

test('a record with a wrong gzip checksum fails alone', async () => {
  const damaged = gzipSync(response('/a', 'a'));
  damaged[damaged.length - 6] ^= 1;
  const get = await replayOfFile(bytes(damaged, gzipSync(response('/b', 'b'))));
  await expect(get('/a')).rejects.toMatchObject(failsWith('encoding', 'damaged'));
  expect((await get('/b')).text).toBe('b');
});

test('a resource record is a 200, even without its closing line ends', async () => {
  const get = await replayOfFile(record('resource', '/', 'hi', { 'Content-Type': 'text/html' }).subarray(0, -4));
  expect(await get('/')).toMatchObject({ status: 200, text: 'hi', headers: { 'content-type': 'text/html' } });
});

test('a revisit takes its body from the record that it refers to', async () => {
  const names = { 'WARC-Payload-Digest': 'sha1:A', 'WARC-Record-ID': '<urn:1>' };
  const get = await replayOfFile(
    bytes(
      record('revisit', '/by-digest', http('', { ETag: 'new' }), { 'WARC-Payload-Digest': 'sha1:A' }),
      record('response', '/', http(zipped, { 'Content-Encoding': 'gzip', ETag: 'old' }), names),
      record('revisit', '/by-id', '', { 'WARC-Refers-To': '<urn:1>' }),
      record('revisit', '/by-url', http('', {}, 304), { 'WARC-Refers-To-Target-URI': `${SITE}/` }),
      record('revisit', '/elsewhere', http(''), { 'WARC-Payload-Digest': 'sha1:B' }),
    ),
  );
  expect(await get('/by-digest')).toMatchObject({ status: 200, text: 'café', headers: { etag: 'new' } });
  expect(await get('/by-id')).toMatchObject({ status: 200, text: 'café', headers: { etag: 'old' } });
  expect(await get('/by-url')).toMatchObject({ status: 200, text: 'café' });
  await expect(get('/elsewhere')).rejects.toMatchObject(failsWith('not-recorded'));
});

test('the last usable response wins', async () => {
  const get = await replayOfFile(
    bytes(
      response('/a', '', { Location: '/b' }, 302),
      response('/b', '', { Location: '/a' }, 302),
      response('/a', 'page'),
      response('/a', '', { Location: '/a' }, 302),
      response('/a', '', {}, 304),
      response('/a', 'p', {}, 206),
      response('/a', 'busy', {}, 503),
      record('request', '/a', 'POST /a HTTP/1.1\r\n\r\n', { 'WARC-Record-ID': '<urn:1>' }),
      record('response', '/a', http('posted'), { 'WARC-Concurrent-To': '<urn:1>' }),
      record('response', '/a', http(''), { 'WARC-Record-ID': '<urn:2>' }),
      record('request', '/a', 'HEAD /a HTTP/1.1\r\n\r\n', { 'WARC-Concurrent-To': '<urn:2>' }),
      response('/down', 'busy', {}, 503),
    ),
  );
  expect(await get('/a')).toMatchObject({ status: 200, text: 'page' });
  expect(await get('/b')).toMatchObject({ status: 302, headers: { location: '/a' } });
  expect(await get('/down')).toMatchObject({ status: 503 });
});
