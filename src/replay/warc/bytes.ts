import { readSync } from 'node:fs';
import { createInflateRaw, inflateRawSync } from 'node:zlib';

const STEP = 64 * 1024;
const TRAILER = 8;
const FLAGS = { checksum: 2, extra: 4, name: 8, comment: 16 };

/** Gives fewer bytes than `length` at the end of the file. */
export function readAt(file: number, position: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  return bytes.subarray(0, readSync(file, bytes, 0, length, position));
}

export function isGzip(bytes: Buffer): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

/**
 * Streams the one gzip member at `start` to `take`, which returns false to stop. Gives the offset of the
 * member's end, or undefined if it was stopped, is cut off or is damaged. zlib's own gunzip runs on into the
 * next member and never tells where one ended.
 */
export async function inflateMember(
  file: number,
  start: number,
  take: (chunk: Buffer) => boolean,
): Promise<number | undefined> {
  const first = readAt(file, start, STEP);
  const headerLength = gzipHeaderLength(first);
  if (headerLength === undefined) return undefined;
  const small = inflateAtOnce(first.subarray(headerLength));
  if (small && !take(small.buffer)) return undefined;
  const length = small ? small.engine.bytesWritten : await inflateInSteps(file, start + headerLength, take);
  if (length === undefined) return undefined;
  const trailer = start + headerLength + length;
  return readAt(file, trailer, TRAILER).length === TRAILER ? trailer + TRAILER : undefined;
}

/** What zlib gives when asked for `info`, which its types leave out. */
interface Inflated {
  buffer: Buffer;
  engine: { bytesWritten: number };
}

/** Most members fit in one read, and a stream for each would cost several times the inflating itself. */
function inflateAtOnce(data: Buffer): Inflated | undefined {
  try {
    return inflateRawSync(data, { info: true, maxOutputLength: 16 * STEP }) as unknown as Inflated;
  } catch {
    return undefined;
  }
}

/** Gives the length of the deflate stream at `start`, if it reaches its end. */
function inflateInSteps(file: number, start: number, take: (chunk: Buffer) => boolean): Promise<number | undefined> {
  const inflater = createInflateRaw({ chunkSize: STEP });
  return new Promise<number | undefined>((resolve, reject) => {
    let fed = 0;
    function feed(): void {
      try {
        const input = readAt(file, start + fed, STEP);
        fed += input.length;
        if (input.length === 0) resolve(undefined);
        // Input is left over only once the stream has ended, and the trailer always follows it.
        else inflater.write(input, () => inflater.bytesWritten === fed && !inflater.destroyed && feed());
      } catch (fault) {
        reject(fault);
      }
    }
    inflater.on('data', (chunk: Buffer) => take(chunk) || resolve(undefined));
    inflater.on('end', () => resolve(inflater.bytesWritten)).on('error', () => resolve(undefined));
    feed();
  }).finally(() => inflater.destroy());
}

/** RFC 1952, section 2.3. */
function gzipHeaderLength(bytes: Buffer): number | undefined {
  if (!isGzip(bytes) || bytes.length < 12) return undefined;
  const flags = bytes.readUInt8(3);
  let length = 10;
  if (flags & FLAGS.extra) length += 2 + bytes.readUInt16LE(length);
  for (const text of [FLAGS.name, FLAGS.comment]) {
    if (flags & text) length = bytes.indexOf(0, length) + 1 || bytes.length;
  }
  if (flags & FLAGS.checksum) length += 2;
  return length < bytes.length ? length : undefined;
}
