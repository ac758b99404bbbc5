import { promisify } from 'node:util';
import { brotliDecompress, gunzip, inflate, inflateRaw } from 'node:zlib';
import { codeOf, PageError } from '../errors.js';

/** No zstd: Node 20 cannot decode it, and a page must read the same on every Node. */
export const ACCEPT_ENCODING = 'gzip, deflate, br';

const MAX_CODINGS = 5;
/** Larger steps than zlib's 16 KB take a page to the thread pool once instead of many times. */
const CHUNK_SIZE = 64 * 1024;

type Decoder = (bytes: Buffer, options: { maxOutputLength: number; chunkSize: number }) => Promise<Buffer>;

/** "deflate" should have a zlib header, but many servers send the bare stream. */
const eitherDeflate: Decoder = (bytes, options) => {
  const wrapped = bytes.length >= 2 && (bytes.readUInt8(0) & 0x8f) === 8 && bytes.readUInt16BE(0) % 31 === 0;
  return promisify(wrapped ? inflate : inflateRaw)(bytes, options);
};

const DECODERS = new Map<string, Decoder>([
  ['gzip', promisify(gunzip)],
  ['x-gzip', promisify(gunzip)],
  ['deflate', eitherDeflate],
  ['br', promisify(brotliDecompress)],
]);

/** Undoes a `Content-Encoding`, giving up as soon as the result passes `maxBytes`. */
export async function decodeBody(raw: Buffer, contentEncoding: string | undefined, maxBytes: number): Promise<Buffer> {
  if (raw.length === 0) return raw;
  const codings = (contentEncoding ?? '')
    .toLowerCase()
    .split(',')
    .map((coding) => coding.trim())
    .filter((coding) => coding !== '' && coding !== 'identity');
  if (codings.length > MAX_CODINGS) {
    throw new PageError('encoding', `the body has ${codings.length} content codings, and the limit is ${MAX_CODINGS}`);
  }
  let body = raw;
  for (const coding of codings.reverse()) body = await undo(coding, body, maxBytes);
  if (body.length > maxBytes) throw bodyTooLarge(maxBytes);
  return body;
}

async function undo(coding: string, bytes: Buffer, maxBytes: number): Promise<Buffer> {
  const decoder = DECODERS.get(coding);
  if (!decoder) {
    const name = JSON.stringify(coding.slice(0, 40));
    throw new PageError('encoding', `the body has the content coding ${name}; only ${ACCEPT_ENCODING} can be read`);
  }
  try {
    // zlib refuses a limit of 0, or one beyond the largest Buffer.
    const maxOutputLength = Math.min(Math.max(maxBytes, 1), 2 ** 32);
    return await decoder(bytes, { maxOutputLength, chunkSize: CHUNK_SIZE });
  } catch (cause) {
    if (codeOf(cause) === 'ERR_BUFFER_TOO_LARGE') throw bodyTooLarge(maxBytes);
    if (codeOf(cause) === 'Z_BUF_ERROR') throw new PageError('cut-off', `the ${coding} body is cut off`, { cause });
    throw new PageError('encoding', `the body is not the valid ${coding} that it claims to be`, { cause });
  }
}

export function bodyTooLarge(maxBytes: number): PageError {
  const [unit, size] = maxBytes >= 2 ** 20 ? ['MB', 2 ** 20] : maxBytes >= 2 ** 10 ? ['KB', 2 ** 10] : ['bytes', 1];
  const limit = `${Number((maxBytes / size).toFixed(1))} ${unit}`;
  return new PageError('too-large', `the body is over ${limit} once decompressed; raise http.maxBody`);
}
