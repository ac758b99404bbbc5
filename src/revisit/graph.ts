// The pages of one run and the links between them.

import { KeyIndex } from '../collections/key-index.js';
import type { Trace, Visit } from '../visit/outcome.js';
import { SitemapDates } from './dates.js';
import { isVisited, type Page, type PageList, pageTable, setSign } from './page.js';
import { joinCards, SEEN_ON } from './planning/signals.js';
import { forEachInSteps, type Steps } from './steps.js';
import { Column } from './storage/column.js';
import type { Scratch } from './storage/scratch.js';
import { RowList } from './storage/table.js';
import { placeId } from './trace.js';

export class Graph {
  /** Some page could be spared in a later run. */
  hasSparable = false;
  readonly at: (row: number) => Page;
  /** The visited pages that a start URL led to at the last survey, nearest first. */
  readonly pages: PageList;
  readonly #roots: PageList;
  readonly #groups = new KeyIndex();
  readonly #dates: SitemapDates;
  /** The survey's count, so far, of the listings that link to each page. */
  readonly #listings = new Column();

  /** `ids` gives each page its row. It also holds those that only the memory has. */
  constructor(
    private readonly ids: KeyIndex,
    scratch: Scratch,
  ) {
    this.at = pageTable(scratch);
    this.pages = new RowList(this.at);
    this.#roots = new RowList(this.at);
    this.#dates = new SitemapDates(this, scratch);
  }

  /** Undefined for a page that the run has not met. */
  get(id: string): Page | undefined {
    const row = this.ids.indexOf(id);
    const page = row < 0 ? undefined : this.at(row);
    return page?.state === 'unmet' ? undefined : page;
  }

  pageFor(id: string): Page {
    return this.at(this.ids.add(id));
  }

  *all(): Generator<Page, void> {
    for (let row = 0; row < this.ids.size; row++) yield this.at(row);
  }

  linksOf(page: Page): Page[] {
    return page.links.map(this.at);
  }

  /** Takes in a visit, in place of an earlier one of the same page. */
  add(id: string, visit: Visit, trace: Trace): Page {
    const { request, content, fetchedAt, rows } = trace;
    const page = this.pageFor(id);
    const isRoot = page.state === 'unmet' || request.role === 'start';
    const isFirst = !isVisited(page);
    if (isRoot && isFirst) this.#roots.push(page);
    page.isReached ||= isRoot;
    const place = isFirst ? placeId(request.url) : id;
    if (place !== id) this.#dates.notePlace(page, place);

    if (page.state !== 'asked') page.state = trace.how;
    page.hasNews = true;
    page.outcome = visit.outcome;
    page.records = visit.outcome === 'page' ? visit.records.length : 0;
    page.copy = { id, content, fetchedAt };
    page.landing = trace.landing;
    page.kinds = trace.kinds;
    page.group = this.#groups.add(groupOf(trace));
    page.repeats = rows && { kind: rows.kind, nextPages: rows.nextPages.map((next) => this.ids.add(next)) };
    page.isSitemap = request.role === 'sitemap';
    const isListing = visit.outcome === 'page' && page.records === 0 && trace.links.length > 0;
    page.isFixed = isRoot || isListing || Boolean(request.paging ?? request.form);
    this.hasSparable ||= !page.isFixed && !page.isSitemap;
    page.isSignal ||= isRoot && request.asked !== undefined;
    // What a failed page linked to is still there, for all we know.
    if (visit.outcome === 'failed' && trace.links.length === 0) return page;
    page.isList = visit.outcome === 'page' && (page.isFixed || rows !== undefined);
    this.#link(page, trace);
    if (trace.dates) this.#dates.set(page, trace.dates);
    return page;
  }

  /** Brings `pages`, and the signs that links and sitemaps give, up to date. */
  *survey(): Steps {
    yield* forEachInSteps(this.all(), (page) => {
      page.isFound = false;
      page.isListed = false;
      page.hasLiveLink = false;
      page.leadsTo = 0;
    });
    this.#listings.clear();
    this.pages.clear();
    yield* forEachInSteps(this.#roots, (root) => this.#find(root));
    yield* forEachInSteps(this.pages, (page) => this.#follow(page));
    yield* this.#discountListed();
    yield* this.#dates.apply();
    yield* forEachInSteps(this.all(), (page) => {
      setSign(page, 'listings', this.#listings.get(page.row));
      this.#weighDroppedLinks(page);
    });
  }

  #find(page: Page): void {
    page.isFound = true;
    if (isVisited(page)) this.pages.push(page);
  }

  #follow(page: Page): void {
    const links = this.linksOf(page);
    if (links.length === 0) return;
    const { isList } = page;
    const isBare = page.records === 0 && page.outcome !== 'duplicate';
    // Two pages that have left together do not hold each other.
    const isLive = page.state !== 'spared' && (page.why !== 'gone' || page.hasLiveLink);
    const foundBefore = this.pages.length;
    for (const link of links) {
      if (link.row === page.row) continue;
      if (!link.isFound) this.#find(link);
      if (isList) this.#listings.set(link.row, this.#listings.get(link.row) + 1);
      if (isBare) link.isListed = true;
      if (isLive) link.hasLiveLink = true;
    }
    page.leadsTo = this.pages.length - foundBefore;
  }

  /** Takes the listed pages out of `leadsTo`. Those that were found through one page stand together in `pages`. */
  *#discountListed(): Steps {
    let position = this.#roots.length;
    yield* forEachInSteps(this.pages, (page) => {
      const end = position + page.leadsTo;
      while (position < end) if (this.pages.at(position++).isListed) page.leadsTo--;
    });
  }

  #weighDroppedLinks(page: Page): void {
    const dropped = page.droppedLinks;
    if (dropped.length === 0) return;
    page.movedLinks ||= dropped.map(this.at).some((to) => !to.isFound && to.outcome === 'page' && to.why !== 'gone');
    page.droppedLinks = [];
  }

  #link(page: Page, trace: Trace): void {
    // A sitemap that only gives signals leads to its parts, and to no page.
    const ids = page.isSignal ? trace.links.filter((_, at) => trace.found?.[at]?.role === 'sitemap') : trace.links;
    const links = ids.map((id) => this.pageFor(id));
    if (trace.found) this.#compareLinks(page, links);
    page.links = links.map(({ row }) => row);

    const { isSignal } = page;
    const seenOn = page.isList ? SEEN_ON.listing : SEEN_ON.other;
    for (const [at, link] of links.entries()) {
      if (link.state === 'unmet') link.state = 'linked';
      link.parent ??= page.row;
      if (isSignal && link.state === 'linked') link.isSignal = true;
      const card = trace.cards?.[at];
      if (card && link.row !== page.row) setSign(link, 'card', joinCards(link.card, seenOn, card));
    }
  }

  #compareLinks(page: Page, links: Page[]): void {
    const [before, now] = [new Set(page.links), new Set(links.map(({ row }) => row))];
    const dropped = [...before].filter((row) => !now.has(row));
    for (const row of dropped) setSign(this.at(row), 'lostLink', true);
    if (dropped.length > 0) page.droppedLinks = [...page.droppedLinks, ...dropped];
    page.movedLinks = links.some((link) => !isVisited(link) && !before.has(link.row));
  }
}

function groupOf({ request, kinds }: Trace): string {
  const [, , host, ...segments] = request.url.replace(/\?.*/, '').split('/');
  const folder = segments.length > 1 ? segments[0]?.replace(/\d+/g, '0') : '';
  return [host, folder, segments.length, ...kinds].join(' ');
}
