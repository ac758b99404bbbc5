import { deflateRawSync, inflateRawSync } from 'node:zlib';
import Queue from 'yocto-queue';
import { unpooled } from '../cache/memory.js';

/** This many wait at the front as they are, so that a run of ordinary size packs nothing. */
const UNPACKED = 4096;
const BLOCK = 256;

/**
 * First in, first out, for values that JSON can hold. A long queue keeps its middle deflated and outside the heap, where
 * a request takes about 20 bytes instead of 400.
 */
export class PackedQueue<Value> {
  size = 0;
  readonly #front = new Queue<Value>();
  #blocks: Queue<Buffer> | undefined;
  readonly #back: Value[] = [];

  enqueue(value: Value): void {
    if (this.size++ === this.#front.size && this.size <= UNPACKED) this.#front.enqueue(value);
    else if (this.#back.push(value) === BLOCK) {
      this.#blocks ??= new Queue();
      this.#blocks.enqueue(unpooled(deflateRawSync(JSON.stringify(this.#back.splice(0)), { level: 1 })));
    }
  }

  peek(): Value | undefined {
    if (this.#front.size === 0 && this.size > 0) {
      const block = this.#blocks?.dequeue();
      const values: Value[] = block ? JSON.parse(inflateRawSync(block).toString()) : this.#back.splice(0);
      for (const value of values) this.#front.enqueue(value);
    }
    return this.#front.peek();
  }

  dequeue(): Value | undefined {
    if (this.size === 0) return undefined;
    this.peek();
    this.size--;
    return this.#front.dequeue();
  }
}
