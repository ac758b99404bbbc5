// How a body is compressed for the cache.
import { promisify } from 'node:util';
import {
  brotliCompress,
  brotliDecompressSync,
  constants,
  deflateRaw,
  deflateRawSync,
  inflateRawSync,
  type ZlibOptions,
} from 'node:zlib';

/** A text that many pages resemble, which deflate is primed with. */
export interface Dictionary {
  bytes: Buffer;
  hash: string;
  size: number;
  /** Deflated without a dictionary, as it is stored. */
  packed: Buffer;
}

export interface Packing {
  bytes: Buffer;
  /** Absent for raw deflate. */
  coding?: 'br' | undefined;
  /** The text that deflated bytes refer to, and cannot be read without. */
  dictionary?: Dictionary | undefined;
}

/** On HTML, nearly as small as the default level 6 and faster. */
const LEVEL = 3;
/** From this size on, compressing costs the main thread more than handing the work to Node's thread pool does. */
const POOLED_BYTES = 32 * 1024;
/** A dictionary helps only the first 32 KiB. Beyond this size Brotli is as small, in a third of the time. */
export const BROTLI_BYTES = 96 * 1024;
const BROTLI_PARAMS = { [constants.BROTLI_PARAM_QUALITY]: 1 };
const SMALLEST_CHUNK = 1024;

const deflateInPool = promisify(deflateRaw);
const brotliInPool = promisify(brotliCompress);

export function deflated(bytes: Buffer, dictionary?: Dictionary): Buffer {
  return deflateRawSync(bytes, zlibOptions(bytes.length / 3, dictionary));
}

export async function pack(bytes: Buffer, dictionary: Dictionary | undefined): Promise<Packing> {
  if (bytes.length < POOLED_BYTES) return { bytes: deflated(bytes, dictionary), dictionary };
  const options = zlibOptions(bytes.length / 3, dictionary);
  if (bytes.length < BROTLI_BYTES) return { bytes: await deflateInPool(bytes, options), dictionary };
  return { bytes: await brotliInPool(bytes, { chunkSize: options.chunkSize, params: BROTLI_PARAMS }), coding: 'br' };
}

export function unpack({ bytes, coding, dictionary }: Packing, size: number): Buffer {
  // With a byte to spare, zlib sees the end without asking for a second chunk.
  const options = zlibOptions(size + 1, dictionary);
  return coding ? brotliDecompressSync(bytes, { chunkSize: options.chunkSize }) : inflateRawSync(bytes, options);
}

function zlibOptions(expectedBytes: number, dictionary?: Dictionary): ZlibOptions {
  return { level: LEVEL, chunkSize: Math.max(Math.ceil(expectedBytes), SMALLEST_CHUNK), dictionary: dictionary?.bytes };
}
