import { UniqueRecords } from '../extract/records/unique.js';
import { type Collapse, fieldName, type RunFigures } from '../guard/collapse.js';
import type { RecheckParts } from '../guard/recheck.js';
import { SuspectPages } from '../guard/suspect-pages.js';
import type { Plan } from '../job/plan.js';
import type { Limit, ScrapedRecord } from '../job/request.js';
import type { Summary } from '../report/summary.js';
import type { Resources } from '../resources/resources.js';
import { masked } from '../secrets.js';
import type { Suspects, Visit } from '../visit/outcome.js';
import type { CrawlOptions } from './options.js';
import type { OpenQueue } from './queues.js';
import { Tally } from './tally.js';

/** Whether a run's records may replace the last run's. */
export function isGood({ status, missedExpectations, heldBack }: Summary): boolean {
  return status !== 'interrupted' && status !== 'failed' && missedExpectations.length === 0 && !heldBack;
}

/** What a run with a database knows beyond what its queue does. */
interface RunEnding {
  isInterrupted?: boolean;
  limits?: Limit[];
  records?: number;
  /** Gives the collapse for which the run must be held back, if any. */
  judge?(figures: RunFigures): Collapse | undefined;
  /** The cache entries that must not be used again, even if the run is good. */
  distrusted?: Iterable<Suspects> | undefined;
}

/** Follows a run's visits, with or without files: its figures, its warnings, and what its end means for the cache. */
export class RunWatch {
  readonly startedAt: number;
  readonly tally: Tally;
  readonly #unique: UniqueRecords;
  readonly #suspects: SuspectPages;
  readonly #stopListening: () => void;

  constructor(
    private readonly resources: Resources,
    private readonly plan: Plan,
    private readonly options: CrawlOptions,
  ) {
    const { clock } = resources;
    this.startedAt = clock.now();
    this.tally = new Tally(plan, this.startedAt, this.warn);
    this.#unique = new UniqueRecords(plan);
    const cache = { clock, open: async () => (await resources.cacheFor(plan)).tiers };
    this.#suspects = new SuspectPages(plan, cache, this.tally.rules.isEverFilled);
    this.#stopListening = resources.listenForWarnings(plan.name, this.tally.addWarning);
    for (const warning of plan.warnings ?? []) this.warn(warning);
  }

  readonly warn = (message: string): void => this.resources.warn(message, this.plan.name);

  get figures(): RunFigures {
    const { counts, rules } = this.tally;
    return { records: counts.records, fields: rules.fields, unspared: rules.unsparedFields };
  }

  /** Counts a visit, and gives those of its records that `unique` lets through. `isRepeat`: its page was counted before. */
  add(
    { placement: _placement, ...visit }: Visit,
    { isResumed = false, isRepeat = false, waiting }: { isResumed?: boolean; isRepeat?: boolean; waiting: number },
  ): ScrapedRecord[] {
    if (visit.outcome === 'page') visit.records = this.#unique.keep(visit.records);
    if (isRepeat) this.tally.addRecheck(visit);
    else this.tally.add(visit, isResumed);
    this.#suspects.add(visit);
    const { pages, records, failed } = this.tally.counts;
    this.options.onVisit?.(visit, { pages, records, failed, waiting });
    return visit.outcome === 'page' ? visit.records : [];
  }

  /** For a run with no database. */
  async *records(queue: OpenQueue): AsyncGenerator<ScrapedRecord, void> {
    for await (const { visit, isResumed } of queue.visits())
      yield* this.add(visit, { isResumed, waiting: queue.waiting });
  }

  /** Lets the guard ask through the run's queue, and counts the answers. */
  rechecks(queue: OpenQueue, onRecords: (records: ScrapedRecord[]) => Promise<void> | undefined): RecheckParts {
    const { maxDepth = Infinity, maxPages = Infinity } = this.plan;
    return {
      ask: queue.ask,
      onVisit: (visit, isNewPage) => onRecords(this.add(visit, { isRepeat: !isNewPage, waiting: 0 })),
      limitFor: ({ depth }) =>
        depth > maxDepth ? 'maxDepth' : this.tally.counts.pages >= maxPages ? 'maxPages' : undefined,
    };
  }

  /** Warns of rules that came to nothing, has the run judged, and takes what it distrusts out of the cache. */
  async conclude(queue: OpenQueue, ending: RunEnding = {}): Promise<Summary> {
    const { isInterrupted = !queue.isFinished, limits = queue.limits, records, judge, distrusted = [] } = ending;
    if (records !== undefined) this.tally.counts.records = records;
    if (!isInterrupted) this.tally.verdicts().forEach(this.warn);
    const summary = this.tally.summary(queue, isInterrupted, limits);
    const collapse = summary.status === 'failed' ? undefined : judge?.(this.figures);
    if (collapse) {
      const { reason, mayBeRedesign } = collapse;
      Object.assign(summary, { status: 'partial', complete: false, heldBack: { reason, mayBeRedesign } });
    }
    if (!isInterrupted && queue.revisit) summary.revisit = queue.revisit.figures;

    const lackingFields = [...(collapse?.fields.map(fieldName) ?? []), ...this.tally.missedFields];
    if (isGood(summary)) await this.#suspects.acceptAllBut(distrusted);
    else if (!isInterrupted) await this.#suspects.invalidateAll(lackingFields);
    return masked(summary);
  }

  /** As far as it had come, for a run that ended with an error. */
  failedSummary(): Summary {
    const queue = { wasHeldUp: false, cache: { store: 'none', cacheFaults: { corrupt: 0, errors: 0 } } };
    return masked({ ...this.tally.summary(queue, false, []), status: 'failed', complete: false });
  }

  /** The summary with the warnings that have come since it was made. */
  withWarnings(summary: Summary): Summary {
    return { ...summary, warnings: [...this.tally.warnings] };
  }

  end(): void {
    this.#stopListening();
  }
}
