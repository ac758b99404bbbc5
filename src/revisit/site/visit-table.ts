import { KeyIndex } from '../../collections/key-index.js';
import type { Visit } from '../../visit/outcome.js';
import type { PageRow } from '../ids.js';
import { chosenFor, type Reason } from '../reasons.js';
import { EnumColumn, FlagColumn, InternedColumn, JsonColumn, NONE } from '../storage/columns.js';
import { NumberColumn } from '../storage/number-column.js';
import type { TempFile } from '../storage/temp-file.js';
import { isItemStart, type Obtained, type Trace } from '../trace.js';

/** A page starts `unvisited`. Each visit then sets its state, except that `asked` is never left. */
export type PageState = 'unvisited' | Obtained;

/** Which copy of the page a visit read. */
export interface PageCopy {
  id: string;
  /** A digest of its records. */
  content: string;
  fetchedAt?: number | undefined;
}

/** The kind of record of which a page has several, and the links that look like the next page of them. */
export interface RepeatedRecords {
  kind: string;
  nextPages: PageRow[];
}

export interface ArrivedVisit {
  id: string;
  visit: Visit;
  trace: Trace;
  isRoot: boolean;
}

export type ReadonlyVisits = Omit<VisitTable, 'record' | 'closeRequest'>;

/** What each page's latest visit gave. */
export class VisitTable {
  readonly #state = new EnumColumn<PageState>('unvisited');
  readonly #outcome = new EnumColumn<Visit['outcome'] | undefined>(undefined);
  readonly #reason = new EnumColumn<Reason | undefined>(undefined);
  readonly #records = new NumberColumn();
  readonly #group = new NumberColumn();
  readonly #groupNumbers = new KeyIndex();
  readonly #isAlwaysAsked = new FlagColumn();
  readonly #isBlank = new FlagColumn();
  readonly #isSitemap = new FlagColumn();
  readonly #copy: JsonColumn<PageCopy>;
  readonly #kinds: InternedColumn<readonly string[]>;
  readonly #landing: JsonColumn<string | undefined>;
  readonly #repeated: JsonColumn<RepeatedRecords | undefined>;
  #sparable = 0;

  constructor(
    private readonly ids: KeyIndex,
    tempFile: TempFile,
  ) {
    this.#copy = new JsonColumn(tempFile, { id: '', content: '' });
    this.#kinds = new InternedColumn<readonly string[]>(tempFile, NONE);
    this.#landing = new JsonColumn(tempFile, undefined);
    this.#repeated = new JsonColumn(tempFile, undefined);
  }

  /** How many pages could be spared in a later run. */
  get sparable(): number {
    return this.#sparable;
  }

  state(page: PageRow): PageState {
    return this.#state.get(page);
  }

  isVisited(page: PageRow): boolean {
    return this.state(page) !== 'unvisited';
  }

  /** Spared so far, and no sitemap. Most of the planner's rules choose among these. */
  isSparedPage(page: PageRow): boolean {
    return this.state(page) === 'spared' && this.outcome(page) !== 'sitemap';
  }

  outcome(page: PageRow): Visit['outcome'] | undefined {
    return this.#outcome.get(page);
  }

  /** Why the planner had it asked for, in a round that is over. */
  reason(page: PageRow): Reason | undefined {
    return this.#reason.get(page);
  }

  /** How many records it gave. */
  records(page: PageRow): number {
    return this.#records.get(page);
  }

  /** Pages of one group are taken to change at similar rates. See `groupOf`. */
  group(page: PageRow): number {
    return this.#group.get(page);
  }

  /** It is asked for in every run, so its changes need no predicting. See `isAlwaysAsked` below. */
  isAlwaysAsked(page: PageRow): boolean {
    return this.#isAlwaysAsked.get(page);
  }

  /** It was asked for although it may be spared and no rule chose it, so the cache had no copy to give. */
  hadNoCopy(page: PageRow): boolean {
    const isUnchosen = this.reason(page) === undefined && !this.isAlwaysAsked(page);
    return isUnchosen && this.state(page) === 'asked' && this.outcome(page) === 'page';
  }

  /** It answered with no link to follow, and with no record that has a value. */
  isBlank(page: PageRow): boolean {
    return this.#isBlank.get(page);
  }

  /** It was requested as a sitemap, whether or not it could be read. */
  isSitemap(page: PageRow): boolean {
    return this.#isSitemap.get(page);
  }

  copy(page: PageRow): PageCopy {
    return this.#copy.get(page);
  }

  /** The kinds of record on it. */
  kinds(page: PageRow): readonly string[] {
    return this.#kinds.get(page);
  }

  /** The id of the page that its redirects end on, if that is another. */
  landing(page: PageRow): string | undefined {
    return this.#landing.get(page);
  }

  repeated(page: PageRow): RepeatedRecords | undefined {
    return this.#repeated.get(page);
  }

  /** Replaces what an earlier visit of the page gave. */
  record(page: PageRow, arrived: ArrivedVisit): void {
    const { id, visit, trace } = arrived;
    const { request, how, content, fetchedAt, kinds, landing, rows: repeated } = trace;
    if (!this.isVisited(page) && !isAlwaysAsked(arrived) && request.role !== 'sitemap') this.#sparable++;
    if (this.state(page) !== 'asked') this.#state.set(page, how);
    this.#outcome.set(page, visit.outcome);
    this.#reason.set(page, chosenFor(request) ?? this.reason(page));
    this.#records.set(page, visit.outcome === 'page' ? visit.records.length : 0);
    this.#group.set(page, this.#groupNumbers.add(groupOf(request.url, kinds)));
    this.#isAlwaysAsked.set(page, isAlwaysAsked(arrived));
    this.#isBlank.set(page, trace.isBlank === true);
    this.#isSitemap.set(page, request.role === 'sitemap');
    this.#copy.set(page, { id, content, fetchedAt });
    this.#kinds.set(page, kinds);
    this.#landing.set(page, landing);
    const nextPages = repeated?.nextPages.map((next) => this.ids.add(next)) ?? [];
    this.#repeated.set(page, repeated && { kind: repeated.kind, nextPages });
  }

  /** Call when a chosen page has had its round. If no traced visit came, it counts as failed, and is not retried. */
  closeRequest(page: PageRow, reason: Reason): void {
    this.#reason.set(page, reason);
    if (this.state(page) !== 'spared') return;
    this.#state.set(page, 'asked');
    this.#outcome.set(page, 'failed');
  }
}

/** Most start URLs, listings, and the pages of a counter, a cursor or a form. ../tracing.ts never spares these. */
function isAlwaysAsked({ visit, trace, isRoot }: ArrivedVisit): boolean {
  const isListing = visit.outcome === 'page' && visit.records.length === 0 && trace.links.length > 0;
  // The planner chooses only spared pages, so a chosen start URL was an item's page. It stays one for this run.
  const isEntrance = isRoot && !isItemStart(trace) && !chosenFor(trace.request);
  return isEntrance || isListing || Boolean(trace.request.paging ?? trace.request.form);
}

/** Pages are alike if they share a host, a first folder, a depth of path and their kinds of record. */
function groupOf(url: string, kinds: string[]): string {
  const [, , host, ...segments] = url.replace(/\?.*/, '').split('/');
  const folder = segments.length > 1 ? segments[0]?.replace(/\d+/g, '0') : '';
  return [host, folder, segments.length, ...kinds].join(' ');
}
