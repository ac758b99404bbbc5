// What this run has seen of the site. Each fact has one owner, and only this class calls the owners' writing methods:
//
//   When a visit arrives (`record`)         Before a round is planned (`resurvey`)
//   1. VisitTable: what the page gave       1. Survey: what the roots lead to
//   2. LinkGraph: where it links            2. SitemapDates: each page's date
//   3. CardTable: the cards of its links    3. LinkGraph: which dropped links were the last to their target
//   4. SitemapDates: a sitemap's entries
import type { KeyIndex } from '../../collections/key-index.js';
import type { Visit } from '../../visit/outcome.js';
import { type PageRow, pageId, urlId } from '../ids.js';
import { isInFirstRound, mayBeLeaving, type Reason } from '../reasons.js';
import type { Clues } from '../signals/clues.js';
import { forEachSliced, type Sliced } from '../slices.js';
import { FlagColumn } from '../storage/columns.js';
import type { ReadonlyRowList } from '../storage/row-list.js';
import type { TempFile } from '../storage/temp-file.js';
import type { Trace } from '../trace.js';
import { CardTable } from './card-table.js';
import { LinkGraph, type ReadonlyLinks } from './link-graph.js';
import { SitemapDates } from './sitemap-dates.js';
import { type ReadonlySurvey, Survey } from './survey.js';
import { type ReadonlyVisits, VisitTable } from './visit-table.js';

export interface RecordedVisit {
  page: PageRow;
  /** It is the page's first visit in this run. */
  isFirst: boolean;
  /** The page needs no link to be crawled. */
  isRoot: boolean;
}

export type ReadonlySite = Omit<SiteGraph, 'record' | 'closeRequest' | 'resurvey' | 'rowFor' | 'forEachDirty'>;

/** For `PageDiffs`, which also has to know which of its cached diffs are out of date. */
export type DiffableSite = ReadonlySite & Pick<SiteGraph, 'forEachDirty'>;

export class SiteGraph {
  readonly #visits: VisitTable;
  readonly #links: LinkGraph;
  readonly #survey: Survey;
  readonly #cards: CardTable;
  readonly #dates: SitemapDates;
  /** The pages whose visit or clues have changed since `forEachDirty` last gave them. */
  readonly #isDirty = new FlagColumn();

  /** `ids` gives each page its row. It also holds the pages that only the history has. */
  constructor(
    private readonly ids: KeyIndex,
    tempFile: TempFile,
  ) {
    const onChange = (page: PageRow): void => this.#isDirty.set(page, true);
    this.#visits = new VisitTable(ids, tempFile);
    this.#links = new LinkGraph(ids, this.#visits, tempFile, onChange);
    this.#survey = new Survey(this.#visits, this.#links, onChange);
    this.#cards = new CardTable(tempFile, onChange);
    this.#dates = new SitemapDates((id) => this.find(id), tempFile, onChange);
  }

  get visits(): ReadonlyVisits {
    return this.#visits;
  }

  get links(): ReadonlyLinks {
    return this.#links;
  }

  get survey(): ReadonlySurvey {
    return this.#survey;
  }

  /** The visited pages that a root led to at the last survey, nearest first. The planner looks only at these. */
  get pages(): ReadonlyRowList {
    return this.#survey.pages;
  }

  /** Includes the pages that only the history has. */
  *everyRow(): Generator<PageRow, void> {
    for (let page = 0; page < this.ids.size; page++) yield page;
  }

  /** Undefined for a page that this run has neither visited nor seen a link to. */
  find(id: string): PageRow | undefined {
    const page = this.ids.indexOf(id);
    return page >= 0 && this.#isMet(page) ? page : undefined;
  }

  /** Gives the page a row if it has none yet. */
  rowFor(id: string): PageRow {
    return this.ids.add(id);
  }

  /** What other pages now say of this one. It reads from the temporary file. */
  clues(page: PageRow): Clues {
    return {
      hubs: this.#survey.hubs(page),
      card: this.#cards.get(page),
      date: this.date(page),
      hasLostLink: this.#links.hasLostLink(page),
    };
  }

  date(page: PageRow): string | null {
    return this.#dates.get(page);
  }

  /** Whether every sitemap was read and some page is in one. Only then does absence from them mean anything. */
  areSitemapsWhole(): boolean {
    const { visits, links, pages } = this;
    const isUnread = (page: PageRow): boolean =>
      (visits.isSitemap(page) && visits.outcome(page) === 'failed') ||
      (links.isDatesOnly(page) && links.from(page).some((part) => !visits.isVisited(part)));
    return !pages.some(isUnread) && pages.some((page) => !visits.isSitemap(page) && this.date(page) !== null);
  }

  /** Gives each of `pages` whose visit or clues have changed since it was last given. */
  *forEachDirty(act: (page: PageRow) => void): Sliced {
    const dirty = this.pages.where((page) => this.#isDirty.get(page));
    yield* forEachSliced(dirty, (page) => {
      this.#isDirty.set(page, false);
      act(page);
    });
  }

  /** Takes in a visit, in place of any earlier one of the same page. */
  record(visit: Visit, trace: Trace): RecordedVisit {
    const { request } = trace;
    const id = pageId(request);
    const page = this.rowFor(id);
    const isFirst = !this.#visits.isVisited(page);
    const isRoot = !this.#isMet(page) || request.role === 'start';
    // The only roots that a later round adds are the robots.txt files that are read for dates.
    if (isFirst && isRoot) this.#links.addRoot(page, !isInFirstRound(request));
    const idOfUrl = isFirst ? urlId(request.url) : id;
    if (idOfUrl !== id) this.#dates.addAlias(page, idOfUrl);

    this.#visits.record(page, { id, visit, trace, isRoot });
    this.#isDirty.set(page, true);
    // A page that failed keeps the links of its cached copy, since nothing says that they have gone.
    if (visit.outcome !== 'failed' || trace.links.length > 0) this.#recordLinksAndClues(page, trace);
    return { page, isFirst, isRoot };
  }

  closeRequest(page: PageRow, reason: Reason): void {
    this.#visits.closeRequest(page, reason);
  }

  /** Brings `pages`, `survey` and the clues up to date with the visits that have arrived. */
  *resurvey(): Sliced {
    const { visits, survey } = this;
    yield* this.#survey.walk(this.everyRow());
    yield* this.#dates.apply(this.everyRow(), (page) => survey.isReachable(page));
    // A page that has left its hubs was going anyway, so dropping a link to it is no change in the linking page.
    const isCutOff = (page: PageRow): boolean =>
      !survey.isReachable(page) && visits.outcome(page) === 'page' && !mayBeLeaving(visits.reason(page));
    yield* forEachSliced(this.everyRow(), (page) => this.#links.settleDroppedLinks(page, isCutOff));
  }

  #isMet(page: PageRow): boolean {
    return this.#visits.isVisited(page) || this.#links.parent(page) !== undefined;
  }

  #recordLinksAndClues(page: PageRow, trace: Trace): void {
    const targets = this.#links.record(page, trace);
    const seenOn = this.#links.isHub(page) ? 'hub' : 'other';
    for (const [at, target] of targets.entries()) {
      const digest = trace.cards?.[at];
      if (digest && target !== page) this.#cards.add(target, seenOn, digest);
    }
    if (trace.dates) this.#dates.record(page, trace.dates);
  }
}
