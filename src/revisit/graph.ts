// The pages of one run and the links between them.
import type { Trace, Visit } from '../visit/outcome.js';
import { joinCards, SEEN_ON, type Signs } from './planning/signals.js';
import { placeId, type Reason } from './trace.js';

export interface PageNode extends Signs {
  readonly id: string;
  /** `linked`: no visit of it has come. */
  state: Trace['how'] | 'linked';
  outcome: Visit['outcome'] | undefined;
  /** It is asked for in every run: a start URL, or a listing. */
  isFixed: boolean;
  /** Its links are a site's word on what it has. */
  isList: boolean;
  isSitemap: boolean;
  /** A sitemap that is read only for its dates. */
  isSignal: boolean;
  /** Pages of one group are taken to be alike. */
  group: string;
  kinds: string[];
  records: number;
  content: string;
  fetchedAt: number | undefined;
  /** The id of the page that it ends on. */
  landing: string;
  /** The page that first led to it, and gave it its carried fields. */
  parent: PageNode | undefined;
  links: PageNode[];
  rows: Trace['rows'];
  /** A page without records, or a sitemap, links to it. */
  isListed: boolean;
  /** How many pages that nothing lists are found through it. */
  leadsTo: number;
  /** A page that was read in this run links to it. */
  hasLiveLink: boolean;
  /** It has gained a link to a page that nothing else led to, or lost the only link to one. */
  movedLinks: boolean;
  why: Reason | undefined;
  /** A page whose visit is final has led to it, and whether its own visit has been given out. */
  isReached: boolean;
  isGiven: boolean;
}

const NONE: never[] = [];

export class Graph {
  /** Some page could be spared in a later run. */
  hasSparable = false;
  readonly #pages = new Map<string, PageNode>();
  /** The pages whose id is not that of their URL, such as the answers to a POST. */
  readonly #byPlace = new Map<string, PageNode[]>();
  readonly #roots: PageNode[] = [];
  readonly #shared = new Map<string, { group: string; kinds: string[] }>();
  /** What each sitemap now says of the pages that the run knows. */
  readonly #dates = new Map<PageNode, { pages: PageNode[]; dates: string[] }>();
  readonly #dropped: [from: PageNode, to: PageNode][] = [];

  get(id: string): PageNode | undefined {
    return this.#pages.get(id);
  }

  /** Takes in a visit, in place of an earlier one of the same page. */
  add(id: string, visit: Visit, trace: Trace): PageNode {
    const { request } = trace;
    const isRoot = !this.#pages.has(id) || request.role === 'start';
    const page = this.#page(id);
    const isFirst = page.state === 'linked';
    if (isRoot && isFirst) this.#roots.push(page);
    page.isReached ||= isRoot;
    const place = placeId(request.url);
    if (isFirst && place !== id) this.#byPlace.set(place, [...(this.#byPlace.get(place) ?? []), page]);

    const records = visit.outcome === 'page' ? visit.records.length : 0;
    const isListing = visit.outcome === 'page' && records === 0 && trace.links.length > 0;
    const { content, fetchedAt, rows, landing = id } = trace;
    if (page.state !== 'asked') page.state = trace.how;
    Object.assign(page, { outcome: visit.outcome, records, content, fetchedAt, rows, landing }, this.#groupOf(trace));
    page.isSitemap = request.role === 'sitemap';
    page.isFixed = isRoot || isListing || Boolean(request.paging ?? request.form);
    this.hasSparable ||= !page.isFixed && !page.isSitemap;
    page.isSignal ||= isRoot && request.asked !== undefined;
    // What a failed page linked to is still there, for all we know.
    if (visit.outcome === 'failed' && trace.links.length === 0) return page;
    page.isList = visit.outcome === 'page' && (page.isFixed || rows !== undefined);
    this.#link(page, trace);
    return page;
  }

  /** The visited pages that a start URL still leads to, with the signs of their links brought up to date. */
  survey(): PageNode[] {
    for (const page of this.#pages.values())
      Object.assign(page, { listings: 0, isListed: false, leadsTo: 0, hasLiveLink: false, date: null });
    const reached = new Set(this.#roots);
    const finders: (PageNode | undefined)[] = this.#roots.map(() => undefined);
    for (const page of reached) {
      for (const link of page.links.filter((other) => other !== page)) {
        if (!reached.has(link)) finders.push(page);
        reached.add(link);
        if (page.isList) link.listings++;
        if (page.records === 0 && page.outcome !== 'duplicate') link.isListed = true;
        // Two pages that have left together do not hold each other.
        if (page.state !== 'spared' && (page.why !== 'gone' || page.hasLiveLink)) link.hasLiveLink = true;
      }
    }
    for (const [at, page] of [...reached].entries()) {
      const finder = finders[at];
      if (finder && !page.isListed && page.state !== 'linked') finder.leadsTo++;
    }
    for (const [sitemap, { pages, dates }] of this.#dates) {
      for (const [at, page] of reached.has(sitemap) ? pages.entries() : NONE) {
        // A page may stand in several sitemaps, which come in any order.
        const date = dates[at] as string;
        if (page.date === null || date > page.date) page.date = date;
      }
    }
    for (const [from, to] of this.#dropped.splice(0))
      from.movedLinks ||= !reached.has(to) && to.outcome === 'page' && to.why !== 'gone';
    return [...reached].filter(({ state }) => state !== 'linked');
  }

  /** The pages of each list that runs over several, first page first. */
  series(pages: PageNode[]): PageNode[][] {
    const seriesOf = new Map<PageNode, PageNode[]>();
    for (const page of pages) {
      const { rows } = page;
      // Whatever its URL, more of the same rows that no listing leads to can only be a further page of them.
      const isNext = ({ id, kinds, isListed }: PageNode): boolean =>
        rows !== undefined && kinds.includes(rows.kind) && (!isListed || rows.nextPages.includes(id));
      for (const next of rows ? page.links.filter(isNext) : NONE) {
        const [own, other] = [seriesOf.get(page) ?? [page], seriesOf.get(next) ?? [next]];
        if (own === other || next === page) continue;
        seriesOf.set(page, own);
        for (const member of other) {
          seriesOf.set(member, own);
          own.push(member);
        }
      }
    }
    return [...new Set(seriesOf.values())];
  }

  #link(page: PageNode, trace: Trace): void {
    // A sitemap that only gives signals leads to its parts, and to no page.
    const ids = page.isSignal ? trace.links.filter((_, at) => trace.found?.[at]?.role === 'sitemap') : trace.links;
    const links = ids.map((id) => this.#page(id));
    if (trace.found) {
      const [before, now] = [new Set(page.links), new Set(links)];
      for (const old of page.links.filter((link) => !now.has(link))) {
        old.lostLink = true;
        this.#dropped.push([page, old]);
      }
      page.movedLinks = links.some((link) => link.state === 'linked' && !before.has(link));
    }
    page.links = links;

    const seenOn = page.isList ? SEEN_ON.listing : SEEN_ON.other;
    for (const [at, link] of links.entries()) {
      link.parent ??= page;
      link.isSignal ||= page.isSignal && link.state === 'linked';
      const card = trace.cards?.[at];
      if (card && link !== page) link.card = joinCards(link.card, seenOn, card);
    }
    if (!trace.dates) return;
    const listed = Object.entries(trace.dates).flatMap(([place, date]) =>
      [this.#pages.get(place) ?? NONE, this.#byPlace.get(place) ?? NONE].flat().map((dated) => ({ dated, date })),
    );
    this.#dates.set(page, { pages: listed.map(({ dated }) => dated), dates: listed.map(({ date }) => date) });
  }

  /** One object for all the pages of a group, since there may be a million. */
  #groupOf({ request, kinds }: Trace): { group: string; kinds: string[] } {
    const [, , host, ...segments] = request.url.replace(/\?.*/, '').split('/');
    const folder = segments.length > 1 ? segments[0]?.replace(/\d+/g, '0') : '';
    const group = [host, folder, segments.length, ...kinds].join(' ');
    const shared = this.#shared.get(group) ?? { group, kinds };
    this.#shared.set(group, shared);
    return shared;
  }

  #page(id: string): PageNode {
    const page: PageNode = this.#pages.get(id) ?? {
      id,
      state: 'linked',
      outcome: undefined,
      isFixed: false,
      isList: false,
      isSitemap: false,
      isSignal: false,
      landing: id,
      parent: undefined,
      isReached: false,
      isGiven: false,
      group: '',
      kinds: NONE,
      records: 0,
      content: '',
      fetchedAt: undefined,
      links: NONE,
      rows: undefined,
      isListed: false,
      leadsTo: 0,
      hasLiveLink: false,
      movedLinks: false,
      why: undefined,
      listings: 0,
      card: '',
      date: null,
      lostLink: false,
    };
    this.#pages.set(id, page);
    return page;
  }
}
