import { pipeline, Readable, type Transform } from 'node:stream';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { codeOf, PageError } from '../../errors.js';

/** zstd is read but not asked for. Servers name the coding in the ETag, so asking would outdate the cached ones. */
export const ACCEPT_ENCODING = 'gzip, deflate, br';

const MAX_CODINGS = 5;
/** Larger than zlib's 16 KB default, so that most pages need only one trip to the thread pool. */
const CHUNK_SIZE = 64 * 1024;

/** Real codings that we cannot decode. Any other word, such as `UTF-8` or `none`, is a mistake that browsers ignore. */
const UNREADABLE = /^((x-)?compress|(x-)?bzip2|xz|lzma|lz4|snappy|dc[bz]|sdch|exi|aes128gcm|pack200-gzip)$/;

type Options = zlib.ZlibOptions & zlib.BrotliOptions & zlib.ZstdOptions;

interface Decoder {
  whole(bytes: Buffer, options: Options): Promise<Buffer>;
  sync(bytes: Buffer, options: Options): Buffer;
  stream(options: Options): Transform;
}

const GZIP: Decoder = { whole: promisify(zlib.gunzip), sync: zlib.gunzipSync, stream: zlib.createGunzip };
const DEFLATE: Decoder = { whole: promisify(zlib.inflate), sync: zlib.inflateSync, stream: zlib.createInflate };
const BARE_DEFLATE: Decoder = {
  whole: promisify(zlib.inflateRaw),
  sync: zlib.inflateRawSync,
  stream: zlib.createInflateRaw,
};
const BROTLI: Decoder = {
  whole: promisify(zlib.brotliDecompress),
  sync: zlib.brotliDecompressSync,
  stream: zlib.createBrotliDecompress,
};
const ZSTD: Decoder = {
  whole: promisify(zlib.zstdDecompress),
  sync: zlib.zstdDecompressSync,
  stream: zlib.createZstdDecompress,
};

/** What makes a decoder give what it has of a body that is not whole. Other codings take `Z_SYNC_FLUSH`. */
const FLUSHES: Record<string, number> = {
  br: zlib.constants.BROTLI_OPERATION_FLUSH,
  zstd: zlib.constants.ZSTD_e_flush,
};

function decoderFor(coding: string, start: Buffer): Decoder {
  if (coding === 'zstd') return ZSTD;
  if (coding !== 'deflate') return coding === 'br' ? BROTLI : GZIP;
  // "deflate" should have a zlib header, but many servers send the bare stream.
  const isWrapped = ((start[0] ?? 0) & 0x8f) === 8 && (start.length < 2 || start.readUInt16BE(0) % 31 === 0);
  return isWrapped ? DEFLATE : BARE_DEFLATE;
}

/** The codings, in the order in which they must be decoded. */
function codingsIn(contentEncoding = ''): string[] {
  const words = contentEncoding.toLowerCase().split(/[\s,]+/);
  const unreadable = words.find((word) => UNREADABLE.test(word));
  if (unreadable) {
    throw new PageError(
      'encoding',
      `the body has the content coding "${unreadable}"; only gzip, deflate, br and zstd can be read`,
    );
  }
  const codings = words.filter((word) => /^((x-)?gzip|deflate|br|zstd)$/.test(word));
  if (codings.length > MAX_CODINGS) {
    throw new PageError('encoding', `the body has ${codings.length} content codings, and the limit is ${MAX_CODINGS}`);
  }
  return codings.reverse();
}

/** Undoes a `Content-Encoding`, giving up as soon as the result passes `maxBytes`. */
export async function decodeBody(raw: Buffer, contentEncoding: string | undefined, maxBytes: number): Promise<Buffer> {
  if (raw.length === 0) return raw;
  // zlib refuses a limit of 0, or one beyond the largest Buffer.
  const options = { maxOutputLength: Math.min(Math.max(maxBytes, 1), 2 ** 32), chunkSize: CHUNK_SIZE };
  let body = raw;
  for (const coding of codingsIn(contentEncoding)) {
    try {
      body = await decoderFor(coding, body).whole(body, options);
    } catch (cause) {
      throw codeOf(cause) === 'ERR_BUFFER_TOO_LARGE' ? bodyTooLarge(maxBytes) : damaged(coding, cause);
    }
  }
  if (body.length > maxBytes) throw bodyTooLarge(maxBytes);
  return body;
}

/** Decodes as much as it can of a body of which only the start has arrived. */
export function decodeStart(raw: Buffer, contentEncoding: string): Buffer {
  try {
    return codingsIn(contentEncoding).reduce((bytes, coding) => {
      const finishFlush = FLUSHES[coding] ?? zlib.constants.Z_SYNC_FLUSH;
      return decoderFor(coding, bytes).sync(bytes.subarray(0, 1024), { finishFlush, maxOutputLength: 2 ** 24 });
    }, raw);
  } catch {
    return Buffer.alloc(0);
  }
}

/** As `decodeBody`, for a file. */
export function decodeStream(
  raw: AsyncIterable<Buffer>,
  contentEncoding: string,
  maxBytes: number,
): AsyncIterable<Buffer> {
  return codingsIn(contentEncoding).reduce((coded, coding) => upTo(maxBytes, undo(coding, coded)), upTo(maxBytes, raw));
}

async function* upTo(maxBytes: number, chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > maxBytes) throw fileTooLarge(maxBytes);
    yield chunk;
  }
}

async function* undo(coding: string, coded: AsyncGenerator<Buffer>): AsyncGenerator<Buffer> {
  const first = await coded.next();
  if (first.done) return;
  const decoder = decoderFor(coding, first.value).stream({ chunkSize: CHUNK_SIZE });
  decoder.write(first.value);
  try {
    yield* pipeline(Readable.from(coded, { objectMode: false }), decoder, () => {});
  } catch (cause) {
    throw cause instanceof PageError ? cause : damaged(coding, cause);
  }
}

function damaged(coding: string, cause: unknown): PageError {
  if (codeOf(cause) === 'Z_BUF_ERROR') return new PageError('cut-off', `the ${coding} body is cut off`, { cause });
  return new PageError('encoding', `the body is not the valid ${coding} that it claims to be`, { cause });
}

export function sizeInWords(bytes: number): string {
  const power = [3, 2, 1].find((each) => bytes >= 1024 ** each) ?? 0;
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${['bytes', 'KB', 'MB', 'GB'][power]}`;
}

export function bodyTooLarge(maxBytes: number): PageError {
  return new PageError('too-large', `the body is over ${sizeInWords(maxBytes)} once decompressed; raise http.maxBody`);
}

export function fileTooLarge(maxBytes: number): PageError {
  return new PageError('too-large', `the file is over ${sizeInWords(maxBytes)}; raise http.maxFile`);
}
