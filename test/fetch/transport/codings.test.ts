import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync, zstdCompressSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { ACCEPT_ENCODING, decodeBody } from '../../../src/fetch/transport/codings.js';

const page = Buffer.from(Array.from({ length: 300 }, (_, n) => `<p>café ${n}</p>`).join(''));
const MB = 2 ** 20;
const encoders = [
  ['gzip', gzipSync],
  ['x-gzip', gzipSync],
  ['deflate', deflateSync],
  ['deflate', deflateRawSync],
  ['br', brotliCompressSync],
  ['zstd', zstdCompressSync],
];

test.each([
  ...encoders,
  [undefined, (bytes) => bytes],
  ['identity', (bytes) => bytes],
  ...['UTF-8', 'none', 'constructor'].map((slip) => [slip, (bytes) => bytes]),
  ['zstd', (bytes) => Buffer.concat([bytes.subarray(0, 99), bytes.subarray(99)].map((part) => zstdCompressSync(part)))],
  ['gzip, binary', gzipSync],
  [' GZip ', gzipSync],
  ['deflate, identity,gzip, br', (bytes) => brotliCompressSync(gzipSync(deflateSync(bytes)))],
])('decodes %s, up to exactly the limit', async (coding, encode) => {
  expect(await decodeBody(encode(page), coding, page.length)).toEqual(page);
  await expect(decodeBody(encode(page), coding, page.length - 1)).rejects.toMatchObject({ code: 'too-large' });
});

test('offers only what it decodes', () => {
  expect(encoders.map(([coding]) => coding)).toEqual(expect.arrayContaining(ACCEPT_ENCODING.split(', ')));
});

test('an empty body is empty whatever its coding', async () => {
  expect(await decodeBody(Buffer.alloc(0), 'gzip', MB)).toHaveLength(0);
});

test.each(encoders)('a truncated %s body is cut off', async (coding, encode) => {
  await expect(decodeBody(encode(page).subarray(0, -12), coding, MB)).rejects.toMatchObject({ code: 'cut-off' });
});

test.each(['gzip', 'deflate', 'br', 'zstd'])('plain text labelled %s is an error', async (coding) => {
  await expect(decodeBody(page, coding, MB)).rejects.toMatchObject({
    code: 'encoding',
    message: expect.stringContaining(coding),
  });
});

test('a wrong checksum is an error', async () => {
  const damaged = gzipSync(page);
  damaged[damaged.length - 6] ^= 1;
  await expect(decodeBody(damaged, 'gzip', MB)).rejects.toMatchObject({ code: 'encoding' });
});

test('a tall stack of codings is refused', async () => {
  await expect(decodeBody(page, 'gzip,'.repeat(6), MB)).rejects.toThrow('6 content codings');
});

test('a body that would expand to 8 GB stops at the limit', async () => {
  const huge = gzipSync(Buffer.concat(Array(2048).fill(gzipSync(Buffer.alloc(4 * MB)))));
  await expect(decodeBody(huge, 'gzip, gzip', 20 * MB)).rejects.toThrow(
    'the body is over 20 MB once decompressed; raise http.maxBody',
  );
});
