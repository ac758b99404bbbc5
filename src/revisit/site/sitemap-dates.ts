import { KeyIndex } from '../../collections/key-index.js';
import type { PageRow } from '../ids.js';
import { forEachSliced, type Sliced } from '../slices.js';
import { JsonColumn, PointerColumn } from '../storage/columns.js';
import type { PageTest } from '../storage/row-list.js';
import type { TempFile } from '../storage/temp-file.js';

type DatedPage = [page: PageRow, date: string];

/** Whether the pages have a sitemap's dates. `pending`: it has been read since they were last given any. */
type SitemapUse = 'pending' | 'applied' | 'unreachable';

/** The date that the sitemaps now give each page. */
export class SitemapDates {
  readonly #dates: JsonColumn<string | null>;
  /** By the sitemap's row. */
  readonly #entries: JsonColumn<DatedPage[]>;
  readonly #uses = new Map<PageRow, SitemapUse>();
  /** The URLs of pages whose id is not their URL's. The pages of each such URL form a linked list. */
  readonly #sharedUrls = new KeyIndex();
  readonly #lastAtUrl = new PointerColumn();
  readonly #previousAtUrl = new PointerColumn();

  /** `find` gives the row of a page that the run has met. `onChange` is told of each page whose date changes. */
  constructor(
    private readonly find: (id: string) => PageRow | undefined,
    tempFile: TempFile,
    private readonly onChange: (page: PageRow) => void,
  ) {
    this.#dates = new JsonColumn(tempFile, null);
    this.#entries = new JsonColumn(tempFile, []);
  }

  /** As of the last `apply`. Empty if a sitemap has the page without a date, and null if none has it. */
  get(page: PageRow): string | null {
    return this.#dates.get(page);
  }

  /** Lets a page whose id is not its URL's, such as the answer to a POST, get that URL's date. Call it once. */
  addAlias(page: PageRow, urlId: string): void {
    const url = this.#sharedUrls.add(urlId);
    this.#previousAtUrl.set(page, this.#lastAtUrl.get(url));
    this.#lastAtUrl.set(url, page);
  }

  /** Replaces a sitemap's entries. The pages get them at the next `apply`. */
  record(sitemap: PageRow, dates: Record<string, string>): void {
    const entries = Object.entries(dates).flatMap(([id, date]) =>
      this.#pagesAt(id).map((page): DatedPage => [page, date]),
    );
    this.#entries.set(sitemap, entries);
    this.#uses.set(sitemap, 'pending');
  }

  /** Gives each page the latest date that any reachable sitemap has for it. */
  *apply(everyRow: Iterable<PageRow>, isReachable: PageTest): Sliced {
    const useOf = (sitemap: PageRow): SitemapUse => (isReachable(sitemap) ? 'applied' : 'unreachable');
    if ([...this.#uses].every(([sitemap, use]) => use === useOf(sitemap))) return;
    yield* forEachSliced(everyRow, (page) => {
      if (this.#dates.has(page)) this.#set(page, null);
    });
    for (const sitemap of this.#uses.keys()) {
      this.#uses.set(sitemap, useOf(sitemap));
      yield* forEachSliced(isReachable(sitemap) ? this.#entries.get(sitemap) : [], ([page, date]) => {
        const known = this.get(page);
        if (known === null || date > known) this.#set(page, date);
      });
    }
  }

  #set(page: PageRow, date: string | null): void {
    this.#dates.set(page, date);
    this.onChange(page);
  }

  #pagesAt(urlId: string): PageRow[] {
    const plain = this.find(urlId);
    const pages = plain === undefined ? [] : [plain];
    const url = this.#sharedUrls.indexOf(urlId);
    const last = url < 0 ? undefined : this.#lastAtUrl.get(url);
    for (let page = last; page !== undefined; page = this.#previousAtUrl.get(page)) pages.push(page);
    return pages;
  }
}
