import type { Page } from '../page.js';
import { Labels } from '../storage/fields.js';
import type { Reason } from '../trace.js';

/** The pages that a round is to ask for, each with its reason. */
export class Choice {
  size = 0;
  readonly #reasons = new Labels<Reason | undefined>(undefined);

  has(page: Page): boolean {
    return this.get(page) !== undefined;
  }

  get({ row }: Page): Reason | undefined {
    return this.#reasons.get(row);
  }

  set(page: Page, why: Reason): void {
    if (!this.has(page)) this.size++;
    this.#reasons.set(page.row, why);
  }
}
