import { deflateRawSync, inflateRawSync } from 'node:zlib';

const BLOCK_CHARS = 64 * 1024;

/** A long list of URLs, compressed and outside the heap. It can be iterated any number of times. */
export class PackedUrls implements Iterable<string> {
  readonly #blocks: Buffer[] = [];
  #open = '';
  #length = 0;

  get length(): number {
    return this.#length;
  }

  /** `href` is as `URL` gives it, so it is ASCII with no line break. */
  add(href: string): void {
    this.#length++;
    this.#open += `${href}\n`;
    if (this.#open.length < BLOCK_CHARS) return;
    // zlib's result is a slice of a larger buffer, which the copy frees.
    this.#blocks.push(Buffer.from(deflateRawSync(this.#open, { level: 1 })));
    this.#open = '';
  }

  *[Symbol.iterator](): Generator<string, void> {
    for (const block of [...this.#blocks, Buffer.alloc(0)]) {
      const bytes = block.length > 0 ? inflateRawSync(block) : Buffer.from(this.#open);
      // Each is decoded alone: a slice of a string would keep the whole block alive.
      for (let from = 0, to = bytes.indexOf(0x0a); to >= 0; from = to + 1, to = bytes.indexOf(0x0a, from)) {
        yield bytes.toString('latin1', from, to);
      }
    }
  }
}
