import type { PageRow } from '../ids.js';
import type { Reason } from '../reasons.js';
import { EnumColumn } from '../storage/columns.js';

/** The pages that a round is to ask for, each with its reason. */
export class Choice {
  readonly #reasons = new EnumColumn<Reason | undefined>(undefined);
  #size = 0;

  get size(): number {
    return this.#size;
  }

  has(page: PageRow): boolean {
    return this.reasonFor(page) !== undefined;
  }

  reasonFor(page: PageRow): Reason | undefined {
    return this.#reasons.get(page);
  }

  /** A page that is chosen already keeps its first reason. */
  add(page: PageRow, reason: Reason): void {
    if (!this.has(page)) this.replace(page, reason);
  }

  /** As `add`, but the new reason stands. */
  replace(page: PageRow, reason: Reason): void {
    if (!this.has(page)) this.#size++;
    this.#reasons.set(page, reason);
  }
}
