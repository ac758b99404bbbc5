// Puts pages in another order, in eight bytes each. An entry has a score in its high half and a position in its low
// one, since only a sort without a comparer works in place.

import type { Page, PageList } from '../page.js';
import { forEachInSteps, type Steps } from '../steps.js';

type Test = (page: Page) => boolean;

const HALF = 32n;
const LOW = 0xffffffff;
/** Room for the pages that later rounds find. */
const SLACK = 1.05;

const float = new Float32Array(1);
const floatBits = new Uint32Array(float.buffer);

/** A float's bits rise as it does, if it is not negative. They are inverted to put the highest first. */
function entryOf(score: number, position: number): bigint {
  float[0] = Math.max(0, score);
  return (BigInt(LOW - (floatBits[0] as number)) << HALF) | BigInt(position);
}

/** All its lines share one array, so each holds only until the next is made. */
export class Lineup {
  #entries = new BigUint64Array(0);

  constructor(private readonly pages: PageList) {}

  *inOrder(test: Test): Steps<Line> {
    return new Line(this.pages, yield* this.#enter(test));
  }

  *shuffled(test: Test, random: () => number): Steps<Line> {
    const entries = yield* this.#enter(test);
    for (let at = entries.length - 1; at > 0; at--) {
      const other = Math.floor(random() * (at + 1));
      [entries[at], entries[other]] = [entries[other] as bigint, entries[at] as bigint];
    }
    return new Line(this.pages, entries);
  }

  /** Highest score first, to seven digits. Pages that tie keep their order. */
  *ranked(test: Test, scoreOf: (page: Page) => number): Steps<Line & { totalScore: number }> {
    let totalScore = 0;
    const entries = yield* this.#enter(test, (page) => {
      const score = scoreOf(page);
      totalScore += score;
      return score;
    });
    return Object.assign(new Line(this.pages, entries.sort()), { totalScore });
  }

  *#enter(test: Test, scoreOf: (page: Page) => number = () => 0): Steps<BigUint64Array> {
    const { pages } = this;
    let length = 0;
    yield* forEachInSteps(pages, (page, position) => {
      if (!test(page)) return;
      if (this.#entries.length < pages.length) this.#entries = new BigUint64Array(Math.ceil(pages.length * SLACK));
      this.#entries[length++] = entryOf(scoreOf(page), position);
    });
    return this.#entries.subarray(0, length);
  }
}

export class Line implements Iterable<Page> {
  constructor(
    private readonly pages: PageList,
    private readonly entries: BigUint64Array,
  ) {}

  get length(): number {
    return this.entries.length;
  }

  at(position: number): Page {
    return this.pages.at(Number(BigInt.asUintN(32, this.entries[position] as bigint)));
  }

  first(count: number): Line {
    return new Line(this.pages, this.entries.subarray(0, count));
  }

  /** The stretches of pages that have the same score. */
  *ties(): Generator<Line, void> {
    const { entries } = this;
    for (let start = 0, end = 1; start < entries.length; start = end++) {
      const nextScore = (((entries[start] as bigint) >> HALF) + 1n) << HALF;
      while (end < entries.length && (entries[end] as bigint) < nextScore) end++;
      yield new Line(this.pages, entries.subarray(start, end));
    }
  }

  *[Symbol.iterator](): Iterator<Page> {
    for (let position = 0; position < this.length; position++) yield this.at(position);
  }
}
