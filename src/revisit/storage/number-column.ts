type TypedBlock = Uint8Array | Uint32Array | Float32Array | Float64Array;
type TypedBlockClass = new (length: number) => TypedBlock;

const BLOCK_BITS = 12;
const BLOCK_ROWS = 1 << BLOCK_BITS;

/** Narrowest first. V8 reads fastest from at most four types of array, which leaves out the one of two bytes. */
const BLOCK_TYPES = {
  exact: [Uint8Array, Uint32Array, Float64Array],
  /** Seven significant digits. */
  rough: [Float32Array],
} satisfies Record<string, TypedBlockClass[]>;

/**
 * A number for each row, 0 until it is set. It grows a block at a time, so growing copies nothing. A block takes no
 * room while it holds only zeros, and after that no more than its widest number needs.
 */
export class NumberColumn {
  readonly #blocks: (TypedBlock | undefined)[] = [];
  readonly #types: TypedBlockClass[];

  constructor(precision: keyof typeof BLOCK_TYPES = 'exact') {
    this.#types = BLOCK_TYPES[precision];
  }

  get(row: number): number {
    return this.#blocks[row >>> BLOCK_BITS]?.[row & (BLOCK_ROWS - 1)] ?? 0;
  }

  set(row: number, value: number): void {
    const block = this.#blocks[row >>> BLOCK_BITS];
    if (!block && value === 0) return;
    const at = row & (BLOCK_ROWS - 1);
    if (block) block[at] = value;
    if (block?.[at] !== value) this.#blockFor(row, value)[at] = value;
  }

  /** Zeroes the blocks in place. New ones would double the memory until the next garbage collection. */
  clear(): void {
    for (const block of this.#blocks) block?.fill(0);
  }

  #blockFor(row: number, value: number): TypedBlock {
    const old = this.#blocks[row >>> BLOCK_BITS];
    const Type = this.#types.find(
      (Candidate, at) => at === this.#types.length - 1 || new Candidate(1).fill(value)[0] === value,
    ) as TypedBlockClass;
    if (old instanceof Type) return old;
    const block = new Type(BLOCK_ROWS);
    if (old) block.set(old);
    this.#blocks[row >>> BLOCK_BITS] = block;
    return block;
  }
}
