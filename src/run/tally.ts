import { createHistogram, type RecordableHistogram } from 'node:perf_hooks';
import { SENT_AGAIN, SOURCES, type Source } from '../fetch/fetcher.js';
import { ExpectationCheck } from '../guard/expectations.js';
import type { Plan } from '../job/plan.js';
import type { Limit, ScrapedRecord } from '../job/request.js';
import type { RunQueue } from '../queue/queue.js';
import type { RunStatus, Summary, UrlProblem } from '../report/summary.js';
import type { PageVisit, Visit } from '../visit/outcome.js';
import { RuleCheck } from './rule-check.js';

const MAX_LISTED = 1000;
const MAX_SAMPLES = 10;
const HOSTS_NAMED = 3;

/** Adds up a run's visits, in memory that does not grow with them. */
export class Tally {
  readonly counts = {
    pages: 0,
    records: 0,
    failed: 0,
    broken: 0,
    skipped: 0,
    parsed: 0,
    rendered: 0,
    resumed: 0,
    rechecked: 0,
  };
  /** The pages of which the cache had a copy, whether or not it was used. */
  cachedPages = 0;
  readonly samples: ScrapedRecord[] = [];
  readonly warnings: string[] = [];
  readonly #problems = { failed: [] as UrlProblem[], broken: [] as UrlProblem[], skipped: [] as UrlProblem[] };
  readonly #sources = new Map<Source, { bytes: number; microseconds: RecordableHistogram }>();
  readonly rules: RuleCheck;
  readonly #leftFor = new Map<string, number>();
  readonly #expectations: ExpectationCheck;
  readonly #started = performance.now();
  #shell: string | undefined;

  constructor(
    private readonly plan: Plan,
    private readonly startedAt: number,
    private readonly warn: (message: string) => void,
  ) {
    this.#expectations = new ExpectationCheck(plan);
    this.rules = new RuleCheck(plan);
  }

  add(visit: Visit, isResumed: boolean): void {
    const { warning } = visit;
    if (warning && !this.warnings.includes(warning)) this.warn(warning);
    if (visit.outcome === 'page') this.#addPage(visit, isResumed);
    else if (visit.outcome === 'failed' || visit.outcome === 'broken' || visit.outcome === 'skipped') {
      if (this.counts[visit.outcome]++ < MAX_LISTED) {
        this.#problems[visit.outcome].push({ url: visit.url, reason: visit.reason });
      }
    }
  }

  /** Takes a page that was counted before, with only the records that its first answer lacked. */
  addRecheck(visit: Visit): void {
    this.counts.rechecked++;
    if (visit.outcome === 'page' && visit.records.length > 0) this.#addRecords(visit);
  }

  readonly addWarning = (message: string): void => {
    if (this.warnings.length < MAX_LISTED) this.warnings.push(message);
  };

  /** The fields that fell short of `expect`. */
  get missedFields(): string[] {
    return this.#expectations.missedFields();
  }

  /** What went wrong on the whole, which shows only once every page has been seen. */
  verdicts(): string[] {
    const { pages, records, failed } = this.counts;
    // Rules cannot be blamed for pages that never came.
    if (pages === 0 || (records === 0 && failed > pages)) return [];
    const shell = this.#shell && (records === 0 || !this.plan.records) ? this.#shell : undefined;
    const advice = 'shows next to nothing without JavaScript. Try --render, or render: true in the job.';
    return [...this.rules.verdicts(), ...(shell ? [`${shell} ${advice}`] : [])];
  }

  summary(queue: Pick<RunQueue, 'cache' | 'wasHeldUp'>, interrupted: boolean, limits: Limit[]): Summary {
    const { pages, failed, records } = this.counts;
    const missedExpectations = interrupted || pages === 0 ? [] : this.#expectations.missed(records);
    const hasFaults = failed > 0 || missedExpectations.length > 0;
    const status: RunStatus = interrupted ? 'interrupted' : pages === 0 ? 'failed' : hasFaults ? 'partial' : 'done';
    const pagesFrom = (source: Source): number => this.#sources.get(source)?.microseconds.count ?? 0;
    return {
      job: this.plan.name,
      status,
      complete: !interrupted && pages > 0 && failed === 0 && limits.length === 0,
      interrupted,
      limits,
      startedAt: new Date(this.startedAt).toISOString(),
      durationMs: Math.round(performance.now() - this.#started),
      ...this.counts,
      ...(queue.wasHeldUp && { heldUp: true }),
      sources: Object.fromEntries(SOURCES.map((source) => [source, pagesFrom(source)])) as Summary['sources'],
      bySource: Object.fromEntries(
        [...this.#sources].map(([source, { bytes, microseconds }]) => [
          source,
          {
            pages: pagesFrom(source),
            bytes,
            medianMs: microseconds.percentile(50) / 1000,
            p95Ms: microseconds.percentile(95) / 1000,
          },
        ]),
      ),
      hitRate: pages > 0 ? (pages - pagesFrom('network') - pagesFrom('replay')) / pages : 0,
      ...queue.cache,
      failures: this.#problems.failed,
      brokenLinks: this.#problems.broken,
      skips: this.#problems.skipped,
      unreadable: this.rules.unreadable,
      fields: this.rules.fields,
      leftFor: Object.fromEntries([...this.#leftFor].sort(([, a], [, b]) => b - a).slice(0, HOSTS_NAMED)),
      hints: [],
      warnings: this.warnings,
      missedExpectations,
    };
  }

  #addPage(visit: PageVisit, isResumed: boolean): void {
    this.counts.pages++;
    if (visit.source !== 'network' || visit.reason.includes(SENT_AGAIN)) this.cachedPages++;
    if (visit.parsed) this.counts.parsed++;
    if (visit.rendered) this.counts.rendered++;
    for (const missed of visit.missedFiles ?? []) this.add(missed, isResumed);
    if (isResumed) this.counts.resumed++;

    const figures = this.#sources.get(visit.source) ?? { bytes: 0, microseconds: createHistogram() };
    this.#sources.set(visit.source, figures);
    figures.bytes += visit.bytes;
    figures.microseconds.record(Math.max(1, Math.round(visit.latencyMs * 1000)));

    this.#addRecords(visit);
    const { isShell, leftFor = {} } = visit;
    if (isShell) this.#shell ??= visit.finalUrl;
    for (const [host, count] of Object.entries(leftFor)) {
      if (this.#leftFor.size < MAX_LISTED || this.#leftFor.has(host))
        this.#leftFor.set(host, (this.#leftFor.get(host) ?? 0) + count);
    }
  }

  #addRecords(visit: PageVisit): void {
    this.counts.records += visit.records.length;
    this.rules.add(visit);
    for (const record of visit.records) {
      this.#expectations.add(record);
      if (this.samples.length < MAX_SAMPLES) this.samples.push(record);
    }
  }
}
