/** A set of small whole numbers, in one bit each. */
export class Bits {
  #bytes = new Uint8Array(64);

  has(number: number): boolean {
    return ((this.#bytes[number >>> 3] ?? 0) & (1 << (number & 7))) !== 0;
  }

  add(number: number): void {
    const at = number >>> 3;
    if (at >= this.#bytes.length) {
      const bytes = new Uint8Array(2 * at);
      bytes.set(this.#bytes);
      this.#bytes = bytes;
    }
    this.#bytes[at] = (this.#bytes[at] as number) | (1 << (number & 7));
  }
}
