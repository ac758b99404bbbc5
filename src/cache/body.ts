import { promisify } from 'node:util';
import { deflateRaw, deflateRawSync, inflateRawSync, type ZlibOptions } from 'node:zlib';
import { digest } from '../digest.js';

/** On HTML, nearly as small as the default level 6 and faster. */
const LEVEL = 4;
/** From this size on, compressing costs the main thread more than handing the work to Node's thread pool does. */
const POOLED_BYTES = 32 * 1024;
const SMALLEST_CHUNK = 1024;

const deflateInPool = promisify(deflateRaw);

/** A response body that is hashed, compressed or decompressed only when someone needs that form. */
export class Body {
  #bytes: Buffer | undefined;
  #packed: Buffer | undefined;
  #dictionary: Body | undefined;
  #hash: string | undefined;

  private constructor(readonly size: number) {}

  static of(bytes: Buffer): Body {
    const body = new Body(bytes.length);
    body.#bytes = bytes;
    return body;
  }

  static ofPacked(packed: Buffer, size: number, hash: string, dictionary?: Body): Body {
    const body = new Body(size);
    body.#packed = packed;
    body.#hash = hash;
    body.#dictionary = dictionary;
    return body;
  }

  get bytes(): Buffer {
    // With a byte to spare, zlib sees the end without asking for a second chunk.
    this.#bytes ??= inflateRawSync(this.#packed as Buffer, zlibOptions(this.size + 1, this.#dictionary));
    return this.#bytes;
  }

  /** Deflated, against `dictionary` if there is one. */
  get packed(): Buffer {
    this.#packed ??= deflateRawSync(this.bytes, zlibOptions(this.size / 3));
    return this.#packed;
  }

  /** The text that `packed` refers to, and cannot be read without. */
  get dictionary(): Body | undefined {
    return this.#dictionary;
  }

  get hash(): string {
    this.#hash ??= digest(this.bytes);
    return this.#hash;
  }

  /** The same content, compressed now. */
  async packedWith(dictionary: Body | undefined): Promise<Body> {
    const { bytes, size, hash } = this;
    const options = zlibOptions(size / 3, dictionary);
    const packed = size < POOLED_BYTES ? deflateRawSync(bytes, options) : await deflateInPool(bytes, options);
    return Body.ofPacked(packed, size, hash, dictionary);
  }
}

function zlibOptions(expectedBytes: number, dictionary?: Body): ZlibOptions {
  return { level: LEVEL, chunkSize: Math.max(Math.ceil(expectedBytes), SMALLEST_CHUNK), dictionary: dictionary?.bytes };
}
