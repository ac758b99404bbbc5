import type { PageRow } from '../ids.js';
import { NumberColumn } from './number-column.js';

export type PageTest = (page: PageRow) => boolean;

export type ReadonlyRowList = Omit<RowList, 'push' | 'clear'>;

/** A list of pages, in four bytes each. A loop over it also meets those that are pushed meanwhile. */
export class RowList implements Iterable<PageRow> {
  readonly #rows = new NumberColumn();
  #length = 0;

  get length(): number {
    return this.#length;
  }

  at(position: number): PageRow {
    return this.#rows.get(position);
  }

  push(page: PageRow): void {
    this.#rows.set(this.#length++, page);
  }

  clear(): void {
    this.#length = 0;
  }

  [Symbol.iterator](): Iterator<PageRow> {
    return this.where(() => true);
  }

  /** Lazy: each page is tested only when the loop comes to it. */
  *where(test: PageTest): Generator<PageRow, void> {
    for (let position = this.#next(0, test); position >= 0; position = this.#next(position + 1, test))
      yield this.at(position);
  }

  some(test: PageTest): boolean {
    return this.#next(0, test) >= 0;
  }

  sum(amountOf: (page: PageRow) => number): number {
    let total = 0;
    for (let position = 0; position < this.#length; position++) total += amountOf(this.at(position));
    return total;
  }

  /** -1 if none is left. A plain loop skips pages faster than a generator does. */
  #next(from: number, test: PageTest): number {
    for (let position = from; position < this.#length; position++) if (test(this.at(position))) return position;
    return -1;
  }
}
