const FIRST_CAPACITY = 256;

/**
 * Numbers distinct texts from 0, in about 20 bytes each and outside the heap, where a `Map` of a million URLs takes
 * 150 MB. It keeps a 64-bit hash of each: among ten million, two are taken for one in about 1 of 370,000 runs.
 */
export class KeyIndex {
  size = 0;
  /** Each key's hash, as two 32-bit halves. */
  #hashes = new Int32Array(2 * FIRST_CAPACITY);
  /** Open addressing, at most half full. A slot holds a number plus 1. */
  #slots = new Uint32Array(2 * FIRST_CAPACITY);
  #high = 0;
  #low = 0;

  /** -1 for a text that was never added. */
  indexOf(key: string): number {
    return (this.#slots[this.#slotFor(key)] as number) - 1;
  }

  has(key: string): boolean {
    return this.indexOf(key) >= 0;
  }

  /** Gives the text's number, which is the old `size` if the text is new. */
  add(key: string): number {
    if (2 * this.size === this.#slots.length) this.#grow();
    const slot = this.#slotFor(key);
    if (this.#slots[slot] === 0) {
      this.#hashes[2 * this.size] = this.#high;
      this.#hashes[2 * this.size + 1] = this.#low;
      this.#slots[slot] = ++this.size;
    }
    return (this.#slots[slot] as number) - 1;
  }

  /** Whether the text was new. */
  addNew(key: string): boolean {
    const { size } = this;
    return this.add(key) === size;
  }

  /** Frees the memory at once, where dropping the index would keep it until a full collection. */
  clear(): void {
    for (const { buffer } of [this.#hashes, this.#slots]) buffer.transfer(0);
    this.#hashes = new Int32Array(2 * FIRST_CAPACITY);
    this.#slots = new Uint32Array(2 * FIRST_CAPACITY);
    this.size = 0;
  }

  #slotFor(key: string): number {
    let high = 0x243f6a88;
    let low = 0x13198a2e;
    for (let at = 0; at < key.length; at++) {
      const code = key.charCodeAt(at);
      high = Math.imul(high ^ code, 0x85ebca6b);
      low = Math.imul(low ^ code, 0xc2b2ae35);
      high ^= high >>> 13;
      low = ((low ^ (low >>> 16)) + high) | 0;
    }
    this.#high = high;
    this.#low = low;
    return this.#probe(high, low);
  }

  #probe(high: number, low: number): number {
    const mask = this.#slots.length - 1;
    for (let slot = (Math.imul(low, 0x9e3779b1) >>> 4) & mask; ; slot = (slot + 1) & mask) {
      const at = 2 * ((this.#slots[slot] as number) - 1);
      if (at < 0 || (this.#hashes[at] === high && this.#hashes[at + 1] === low)) return slot;
    }
  }

  #grow(): void {
    const hashes = new Int32Array(2 * this.#hashes.length);
    hashes.set(this.#hashes);
    this.#hashes = hashes;
    this.#slots = new Uint32Array(2 * this.#slots.length);
    for (let index = 0; index < this.size; index++) {
      this.#slots[this.#probe(hashes[2 * index] as number, hashes[2 * index + 1] as number)] = index + 1;
    }
  }
}
