// Sorts and shuffles pages in eight bytes each. An entry has a score in its high half and the page's position in its
// low half, because a typed array sorts in place only when it is given no comparer.

import type { PageRow } from '../ids.js';
import { forEachSliced, type Sliced } from '../slices.js';
import type { PageTest, ReadonlyRowList } from './row-list.js';

const HALF = 32n;
const LOW = 0xffffffff;
/** Room for the pages that later rounds find. */
const SLACK = 1.05;

const float = new Float32Array(1);
const floatBits = new Uint32Array(float.buffer);

/** Floats that are not negative sort as their bits do. They are inverted to put the highest first. */
function entryOf(score: number, position: number): bigint {
  float[0] = Math.max(0, score);
  return (BigInt(LOW - (floatBits[0] as number)) << HALF) | BigInt(position);
}

/** Each method orders the pages that pass a test. All orders share one array, so making one invalidates the last. */
export class PageSorter {
  #entries = new BigUint64Array(0);

  constructor(private readonly pages: ReadonlyRowList) {}

  *inOrder(test: PageTest): Sliced<PageOrder> {
    return new PageOrder(this.pages, yield* this.#enter(test));
  }

  *shuffled(test: PageTest, random: () => number): Sliced<PageOrder> {
    const entries = yield* this.#enter(test);
    for (let at = entries.length - 1; at > 0; at--) {
      const other = Math.floor(random() * (at + 1));
      [entries[at], entries[other]] = [entries[other] as bigint, entries[at] as bigint];
    }
    return new PageOrder(this.pages, entries);
  }

  /** Highest score first, to seven digits. Pages that tie keep their order. */
  *ranked(test: PageTest, scoreOf: (page: PageRow) => number): Sliced<PageOrder & { totalScore: number }> {
    let totalScore = 0;
    const entries = yield* this.#enter(test, (page) => {
      const score = scoreOf(page);
      totalScore += score;
      return score;
    });
    return Object.assign(new PageOrder(this.pages, entries.sort()), { totalScore });
  }

  *#enter(test: PageTest, scoreOf: (page: PageRow) => number = () => 0): Sliced<BigUint64Array> {
    const { pages } = this;
    let length = 0;
    yield* forEachSliced(pages, (page, position) => {
      if (!test(page)) return;
      if (this.#entries.length < pages.length) this.#entries = new BigUint64Array(Math.ceil(pages.length * SLACK));
      this.#entries[length++] = entryOf(scoreOf(page), position);
    });
    return this.#entries.subarray(0, length);
  }
}

export class PageOrder implements Iterable<PageRow> {
  constructor(
    private readonly pages: ReadonlyRowList,
    private readonly entries: BigUint64Array,
  ) {}

  get length(): number {
    return this.entries.length;
  }

  at(position: number): PageRow {
    return this.pages.at(Number(BigInt.asUintN(32, this.entries[position] as bigint)));
  }

  first(count: number): PageOrder {
    return new PageOrder(this.pages, this.entries.subarray(0, count));
  }

  /** The stretches of pages that have the same score. */
  *ties(): Generator<PageOrder, void> {
    const { entries } = this;
    for (let start = 0, end = 1; start < entries.length; start = end++) {
      const nextScore = (((entries[start] as bigint) >> HALF) + 1n) << HALF;
      while (end < entries.length && (entries[end] as bigint) < nextScore) end++;
      yield new PageOrder(this.pages, entries.subarray(start, end));
    }
  }

  *[Symbol.iterator](): Iterator<PageRow> {
    for (let position = 0; position < this.length; position++) yield this.at(position);
  }
}
