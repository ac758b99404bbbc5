import type { KeyIndex } from '../collections/key-index.js';
import type { Past, Remembered } from './memory.js';
import type { Page } from './page.js';
import type { Evidence } from './planning/rates.js';
import { Column } from './storage/column.js';
import { Stored } from './storage/fields.js';
import type { Scratch } from './storage/scratch.js';
import { viewsOf } from './storage/table.js';

/** The part of a past that every round reads. */
export type Pace = Evidence & Pick<Past, 'askedAt' | 'doubt'>;

type Rest = [id: string, content: string, wasEmptied: boolean, listings: number, card: string, date: string | null];

/** The pasts of all pages, in the rows that the graph has them in. */
export class Pasts {
  readonly #rest: Stored<Rest | undefined>;
  readonly #paceAt = viewsOf<Pace>({
    askedAt: new Column(),
    doubt: new Column('rough'),
    quiet: new Column('rough'),
    changes: new Column('rough'),
    changeTime: new Column('rough'),
  });

  constructor(
    private readonly ids: KeyIndex,
    scratch: Scratch,
  ) {
    this.#rest = new Stored(scratch, undefined);
  }

  set(id: string, { content, wasEmptied, listings, card, date, ...pace }: Past): void {
    const row = this.ids.add(id);
    this.#rest.set(row, [id, content, wasEmptied, listings, card, date]);
    Object.assign(this.#paceAt(row), pace);
  }

  has({ row }: Page): boolean {
    return this.#rest.has(row);
  }

  /** A view, so it is quick and can be written to. All is 0 for a page that has no past. */
  paceOf({ row }: Page): Pace {
    return this.#paceAt(row);
  }

  /** A copy of the whole. */
  get(page: Page): Past | undefined {
    return this.entryOf(page)?.[1];
  }

  entryOf({ row }: Page): Remembered | undefined {
    const rest = this.#rest.get(row);
    if (!rest) return undefined;
    const [id, content, wasEmptied, listings, card, date] = rest;
    const { askedAt, doubt, quiet, changes, changeTime } = this.#paceAt(row);
    return [id, { askedAt, content, wasEmptied, doubt, listings, card, date, quiet, changes, changeTime }];
  }
}
