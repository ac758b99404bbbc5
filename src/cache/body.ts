import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { digest } from '../digest.js';

/** On HTML, nearly as small as the default level 6 and faster. */
const LEVEL = 4;

/** A response body that is hashed, compressed or decompressed only when someone needs that form. */
export class Body {
  #bytes: Buffer | undefined;
  #packed: Buffer | undefined;
  #hash: string | undefined;

  private constructor(readonly size: number) {}

  static of(bytes: Buffer): Body {
    const body = new Body(bytes.length);
    body.#bytes = bytes;
    return body;
  }

  static ofPacked(packed: Buffer, size: number, hash: string): Body {
    const body = new Body(size);
    body.#packed = packed;
    body.#hash = hash;
    return body;
  }

  get bytes(): Buffer {
    this.#bytes ??= inflateRawSync(this.#packed as Buffer);
    return this.#bytes;
  }

  get packed(): Buffer {
    this.#packed ??= deflateRawSync(this.bytes, { level: LEVEL });
    return this.#packed;
  }

  get hash(): string {
    this.#hash ??= digest(this.bytes);
    return this.#hash;
  }
}
