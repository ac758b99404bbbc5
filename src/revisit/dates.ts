// What the sitemaps now say of the pages that the run knows.

import { KeyIndex } from '../collections/key-index.js';
import { type Page, setSign } from './page.js';
import { forEachInSteps, type Steps } from './steps.js';
import { Pointers, Stored } from './storage/fields.js';
import type { Scratch } from './storage/scratch.js';

type Entry = [row: number, date: string];

interface Pages {
  get(id: string): Page | undefined;
  at(row: number): Page;
  all(): Iterable<Page>;
}

export class SitemapDates {
  readonly #entries: Stored<Entry[]>;
  /** By row: whether the pages have the sitemap's dates. Undefined if they may have older ones of it. */
  readonly #isApplied = new Map<number, boolean | undefined>();
  /** The URLs of pages that have another id. The pages of each form a chain. */
  readonly #places = new KeyIndex();
  readonly #lastAtPlace = new Pointers();
  readonly #previousAtPlace = new Pointers();

  constructor(
    private readonly pages: Pages,
    scratch: Scratch,
  ) {
    this.#entries = new Stored(scratch, []);
  }

  /** Hears, once, of a page whose id is not that of its URL, such as the answer to a POST. */
  notePlace(page: Page, placeId: string): void {
    const place = this.#places.add(placeId);
    this.#previousAtPlace.set(page.row, this.#lastAtPlace.get(place));
    this.#lastAtPlace.set(place, page.row);
  }

  /** Takes in a sitemap's dates, in place of its earlier ones. */
  set(sitemap: Page, dates: Record<string, string>): void {
    const entries = Object.entries(dates).flatMap(([id, date]) => this.#rowsAt(id).map((row): Entry => [row, date]));
    this.#entries.set(sitemap.row, entries);
    this.#isApplied.set(sitemap.row, undefined);
  }

  /** Gives each page its date, by the sitemaps that a start URL leads to. */
  *apply(): Steps {
    if ([...this.#isApplied].every(([row, isApplied]) => isApplied === this.pages.at(row).isFound)) return;
    yield* forEachInSteps(this.pages.all(), (page) => setSign(page, 'date', null));
    for (const sitemap of this.#isApplied.keys()) {
      const { isFound } = this.pages.at(sitemap);
      this.#isApplied.set(sitemap, isFound);
      yield* forEachInSteps(isFound ? this.#entries.get(sitemap) : [], ([row, date]) => {
        // A page may stand in several sitemaps, which come in any order.
        const page = this.pages.at(row);
        if (page.date === null || date > page.date) setSign(page, 'date', date);
      });
    }
  }

  #rowsAt(placeId: string): number[] {
    const page = this.pages.get(placeId);
    const rows = page ? [page.row] : [];
    const place = this.#places.indexOf(placeId);
    const last = place < 0 ? undefined : this.#lastAtPlace.get(place);
    for (let row = last; row !== undefined; row = this.#previousAtPlace.get(row)) rows.push(row);
    return rows;
  }
}
