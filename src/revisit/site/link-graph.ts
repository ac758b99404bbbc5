import type { KeyIndex } from '../../collections/key-index.js';
import type { PageRow } from '../ids.js';
import { FlagColumn, NONE, PointerColumn, RowsColumn } from '../storage/columns.js';
import { type PageTest, type ReadonlyRowList, RowList } from '../storage/row-list.js';
import type { TempFile } from '../storage/temp-file.js';
import type { LinkTrace } from '../trace.js';
import type { ReadonlyVisits } from './visit-table.js';

export type ReadonlyLinks = Omit<LinkGraph, 'addRoot' | 'record' | 'settleDroppedLinks'>;

/** Which page links to which, by each page's latest visit. */
export class LinkGraph {
  readonly #roots = new RowList();
  readonly #links: RowsColumn;
  /** The links that a page has lost since `settleDroppedLinks` last saw it. */
  readonly #dropped: RowsColumn;
  readonly #parent = new PointerColumn();
  readonly #isHub = new FlagColumn();
  readonly #isDatesOnly = new FlagColumn();
  readonly #hasLostLink = new FlagColumn();
  readonly #hasChangedReach = new FlagColumn();

  /** `onChange` is told of each page whose `hasLostLink` changes. */
  constructor(
    private readonly ids: KeyIndex,
    private readonly visits: ReadonlyVisits,
    tempFile: TempFile,
    private readonly onChange: (page: PageRow) => void,
  ) {
    this.#links = new RowsColumn(tempFile);
    this.#dropped = new RowsColumn(tempFile);
  }

  /** The pages that need no link to be crawled: the start URLs, and each robots.txt that is read for dates. */
  get roots(): ReadonlyRowList {
    return this.#roots;
  }

  /** The pages that it links to. */
  from(page: PageRow): readonly PageRow[] {
    return this.#links.get(page);
  }

  /** The page that first linked to it, and so gave it its carried fields. */
  parent(page: PageRow): PageRow | undefined {
    return this.#parent.get(page);
  }

  /** A hub lists other pages: it is asked for in every run, as a listing is, or has several records of one kind. */
  isHub(page: PageRow): boolean {
    return this.#isHub.get(page);
  }

  /** A robots.txt or sitemap that the job takes no URLs from. It is read only for its dates. */
  isDatesOnly(page: PageRow): boolean {
    return this.#isDatesOnly.get(page);
  }

  /** A page whose cached copy linked to it no longer does. */
  hasLostLink(page: PageRow): boolean {
    return this.#hasLostLink.get(page);
  }

  /** It has gained the first link to some page, or lost the last one. That counts as a change, like other records. */
  hasChangedReach(page: PageRow): boolean {
    return this.#hasChangedReach.get(page);
  }

  addRoot(page: PageRow, isDatesOnly: boolean): void {
    this.#roots.push(page);
    this.#isDatesOnly.set(page, isDatesOnly);
  }

  /** Replaces the page's links, and returns the new ones. Call it after `VisitTable.record`. */
  record(page: PageRow, { links: ids, found }: LinkTrace): readonly PageRow[] {
    const { visits } = this;
    const isHub = visits.isAlwaysAsked(page) || visits.repeated(page) !== undefined;
    this.#isHub.set(page, visits.outcome(page) === 'page' && isHub);
    // A sitemap that is read only for its dates leads to further sitemaps, and to no page.
    const isDatesOnly = this.isDatesOnly(page);
    const followed = isDatesOnly ? ids.filter((_, at) => found?.[at]?.role === 'sitemap') : ids;
    const links = followed.map((id) => this.ids.add(id));
    // Only in a later round can the page have been read before.
    if (found) this.#compare(page, links);
    this.#links.set(page, links);
    for (const link of links) {
      if (this.parent(link) === undefined) this.#parent.set(link, page);
      if (isDatesOnly && !visits.isVisited(link)) this.#isDatesOnly.set(link, true);
    }
    return links;
  }

  /** Whether a dropped link was the last one to its target is known only after a survey, which `isCutOff` draws on. */
  settleDroppedLinks(page: PageRow, isCutOff: PageTest): void {
    const dropped = this.#dropped.get(page);
    if (dropped.length === 0) return;
    if (dropped.some(isCutOff)) this.#hasChangedReach.set(page, true);
    this.#dropped.set(page, NONE);
  }

  #compare(page: PageRow, links: readonly PageRow[]): void {
    const [before, now] = [new Set(this.from(page)), new Set(links)];
    const dropped = [...before].filter((link) => !now.has(link));
    for (const link of dropped) {
      this.#hasLostLink.set(link, true);
      this.onChange(link);
    }
    if (dropped.length > 0) this.#dropped.set(page, [...this.#dropped.get(page), ...dropped]);
    const hasNewTarget = links.some((link) => !this.visits.isVisited(link) && !before.has(link));
    this.#hasChangedReach.set(page, hasNewTarget);
  }
}
