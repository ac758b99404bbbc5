// Asks for pages a second time within a run, and lays the answers over the staged ones.
import { KeyIndex } from '../collections/key-index.js';
import { knownPage } from '../database/pages.js';
import { keyOf, type StagedVisit } from '../database/staging/staged-run.js';
import { type JobRequest, type Limit, requestKey, type ScrapedRecord } from '../job/request.js';
import { PackedQueue } from '../queue/packed-queue.js';
import { asDuplicate, landingKey, type Visit } from '../visit/outcome.js';
import type { Visiting } from '../visit/visit.js';
import { markBlankPages } from './blank-pages.js';
import type { GuardTerms } from './terms.js';

/** What a recheck needs of the run. */
export interface RecheckParts {
  /** Visits just these requests. It ends with false if the run was stopped. */
  ask(requests: Iterable<JobRequest>): AsyncGenerator<Visit, boolean>;
  /** Gets each answer, with only the records that are new to the run. `isNewPage`: the run had not counted the page. */
  onVisit(visit: Visit, isNewPage: boolean): Promise<void> | undefined;
  /** The limit that forbids following this link, if any. */
  limitFor(link: JobRequest): Limit | undefined;
}

/** The half that runs where pages are visited. A recheck goes past `revisit`, which would spare the page. */
export function withRechecks(usual: Visiting, unspared: Visiting): Visiting {
  return async (given, steps) => {
    if (!given.recheck) return usual(given, steps);
    const { recheck, ...request } = given;
    const fetch: typeof steps.fetch = (outgoing) =>
      steps.fetch(recheck === 'again' && !outgoing.spare ? { ...outgoing, refresh: true } : outgoing);
    const { visit, links } = await unspared(request, { ...steps, fetch });
    if (visit.placement) visit.placement.found = links;
    if (visit.outcome === 'page' && recheck === 'again') visit.reason = `asked again to be sure; ${visit.reason}`;
    return { visit, links: [] };
  };
}

export class Recheck {
  /** The limits that kept it from following a link. */
  readonly limits = new Set<Limit>();
  /** The ids of the visits whose second answer brought records or links that the run had not had. */
  readonly fruitful: number[] = [];
  readonly #queued = new KeyIndex();
  readonly #followed = new KeyIndex();
  readonly #unreached = new KeyIndex();
  readonly #waiting = new PackedQueue<JobRequest>();

  constructor(
    private readonly terms: GuardTerms,
    private readonly parts: RecheckParts,
  ) {}

  get isIdle(): boolean {
    return this.#waiting.size === 0;
  }

  /** Each page is asked for again at most once. */
  add(requests: Iterable<JobRequest>): void {
    for (const request of requests) {
      const key = requestKey(request);
      if (!this.#queued.addNew(key)) continue;
      if (!this.terms.staged.has(key)) this.#unreached.add(key);
      this.#waiting.enqueue({ ...request, asked: undefined, recheck: 'again' });
    }
  }

  /** Asks for all that was added, and for the new pages that those lead to. Gives false if the run was stopped. */
  async run(): Promise<boolean> {
    while (!this.isIdle) {
      const visits = this.parts.ask(this.#take(this.#waiting.size));
      try {
        for (let next = await visits.next(); next.value !== true; next = await visits.next()) {
          if (next.value === false) return false;
          await this.#accept(next.value);
        }
      } finally {
        await visits.return(false);
      }
    }
    return true;
  }

  *#take(count: number): Generator<JobRequest, void> {
    for (let taken = 0; taken < count; taken++) yield this.#waiting.dequeue() as JobRequest;
  }

  #accept(answer: Visit): Promise<void> | undefined {
    const { staged } = this.terms;
    const key = keyOf(answer);
    const landing = answer.outcome === 'page' ? landingKey(answer) : key;
    const isDuplicate = answer.outcome === 'page' && landing !== key && staged.visit(landing)?.outcome === 'page';
    const visit = isDuplicate ? asDuplicate(answer) : answer;
    const first = staged.visit(key);
    const withOnly = (records: ScrapedRecord[]): Visit => (visit.outcome === 'page' ? { ...visit, records } : visit);

    if (!first && this.#unreached.has(key) && !this.#followed.has(key)) {
      const page = knownPage(staged.database, key);
      if (page && this.#showsMissing(visit)) staged.addUnlinked(page);
      return this.parts.onVisit(withOnly([]), false);
    }
    if (first && this.#isWorse(visit, first)) {
      // The first answer stands, but the site has not confirmed what it lacks.
      if (!first.trouble) staged.distrust(first, visit.suspects);
      return this.parts.onVisit(withOnly([]), false);
    }

    const newRecords = first ? staged.merge(visit, first) : undefined;
    if (!first) staged.add(visit);
    markBlankPages(this.terms, staged.visit(key)?.id);
    const newLinks = visit.outcome === 'duplicate' ? 0 : this.#follow(visit.placement?.found ?? []);
    if (first && newLinks + (newRecords?.length ?? 0) > 0) this.fruitful.push(first.id);
    const isNewPage = !first || (first.outcome !== 'page' && visit.outcome === 'page');
    return this.parts.onVisit(newRecords ? withOnly(newRecords) : visit, isNewPage);
  }

  #isWorse(second: Visit, first: StagedVisit): boolean {
    if (second.outcome === 'failed' || second.outcome === 'skipped') return true;
    if (second.outcome === 'page' && second.source === 'stale') return true;
    const records = second.outcome === 'page' ? second.records : [];
    if (records.some((record) => !this.terms.staged.identity.isHollow(record))) return false;
    return first.records > 0 || (first.links > 0 && !second.placement?.links);
  }

  /** Whether a page has one of the records that the run lacks, or a link to one. */
  #showsMissing(visit: Visit): boolean {
    const { database, identity } = this.terms.staged;
    const { sql } = database;
    sql.exec(`CREATE INDEX IF NOT EXISTS work.missing_by_key ON missing (key);
      CREATE INDEX IF NOT EXISTS work.missing_by_page ON missing (page)`);
    const isMissing = (record: ScrapedRecord): unknown => {
      const { key, hasKey, digest } = identity.of(record);
      return sql.get('SELECT 1 FROM missing WHERE key = ? AND (? OR digest = ?)', key, Number(hasKey), digest);
    };
    const leadsToMissing = (link: JobRequest): unknown =>
      !this.terms.staged.has(requestKey(link)) &&
      !visit.placement?.nextPages?.includes(requestKey(link)) &&
      sql.get('SELECT 1 FROM missing WHERE page = ?', requestKey(link));
    return (
      visit.outcome === 'page' && (visit.records.some(isMissing) || !!visit.placement?.found?.some(leadsToMissing))
    );
  }

  /** Gives the number of links that are new to the run. */
  #follow(links: JobRequest[]): number {
    const { staged } = this.terms;
    const unvisited = links.filter((link) => (staged.visit(requestKey(link))?.outcome ?? 'unlinked') === 'unlinked');
    for (const link of unvisited) {
      const limit = this.parts.limitFor(link);
      if (limit) this.limits.add(limit);
      else if (this.#followed.addNew(requestKey(link))) this.#waiting.enqueue({ ...link, recheck: 'new' });
    }
    return unvisited.length;
  }
}
