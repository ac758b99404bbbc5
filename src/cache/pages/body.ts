import { digest } from '../../digest.js';
import { deflated, type Packing, pack, unpack } from '../packing.js';

/** A response body that is hashed, compressed or decompressed only when someone needs that form. */
export class Body {
  #bytes: Buffer | undefined;
  #packing: Packing | undefined;
  #hash: string | undefined;

  private constructor(readonly size: number) {}

  static of(bytes: Buffer): Body {
    const body = new Body(bytes.length);
    body.#bytes = bytes;
    return body;
  }

  /** Without `method`, the bytes are raw deflate with no dictionary. */
  static ofPacked(packed: Buffer, size: number, hash: string, method?: Omit<Packing, 'bytes'>): Body {
    const body = new Body(size);
    body.#packing = { bytes: packed, coding: method?.coding, dictionary: method?.dictionary };
    body.#hash = hash;
    return body;
  }

  get bytes(): Buffer {
    this.#bytes ??= unpack(this.packing, this.size);
    return this.#bytes;
  }

  /** The compressed form that was stored, or else raw deflate with no dictionary. */
  get packing(): Packing {
    this.#packing ??= { bytes: deflated(this.bytes) };
    return this.#packing;
  }

  /** Raw deflate with no dictionary. */
  get packed(): Buffer {
    const { bytes, coding, dictionary } = this.packing;
    return coding || dictionary ? deflated(this.bytes) : bytes;
  }

  get hash(): string {
    this.#hash ??= digest(this.bytes);
    return this.#hash;
  }

  /** The same content, compressed now in the way that suits its size. */
  async packedWith(dictionary: Body | undefined): Promise<Body> {
    const packing = await pack(this.bytes, dictionary);
    return Body.ofPacked(packing.bytes, this.size, this.hash, packing);
  }
}
