import { UniqueRecords } from '../extract/records/unique.js';
import type { Plan } from '../job/plan.js';
import type { RunQueue } from '../queue/queue.js';
import type { Summary } from '../report/summary.js';
import type { Resources } from '../resources/resources.js';
import { masked } from '../secrets.js';
import type { Visit } from '../visit/outcome.js';
import type { OpenQueue } from './queues.js';
import { Tally } from './tally.js';
import type { Collapse } from './verdict/guard.js';
import { Suspicions } from './verdict/suspicions.js';

/** How far a run has come. */
export interface Progress {
  pages: number;
  records: number;
  failed: number;
  /** URLs that are known and not yet done. */
  waiting: number;
}

export interface CrawlOptions {
  /** Stops the run once the requests in flight have finished. */
  signal?: AbortSignal | undefined;
  /** Hears what became of each URL. */
  onVisit?: ((visit: Visit, progress: Progress) => void) | undefined;
}

/** Whether a run's records may replace the last run's. */
export function isGood({ status, missedExpectations, heldBack }: Summary): boolean {
  return status !== 'interrupted' && status !== 'failed' && missedExpectations.length === 0 && !heldBack;
}

/** Follows a run's visits, with or without files: its figures, its warnings, and what its verdict means for the cache. */
export class RunWatch {
  readonly tally: Tally;
  readonly #suspicions: Suspicions;
  readonly #stopListening: () => void;

  constructor(
    private readonly resources: Resources,
    private readonly plan: Plan,
    private readonly options: CrawlOptions,
  ) {
    this.tally = new Tally(plan, resources.clock.now(), (message) => resources.warn(message, plan.name));
    this.#suspicions = new Suspicions(resources, plan, this.tally.rules.isEverFilled);
    this.#stopListening = resources.listenForWarnings(plan.name, this.tally.addWarning);
    for (const warning of plan.warnings ?? []) resources.warn(warning, plan.name);
  }

  async *visits(queue: RunQueue): AsyncGenerator<Visit, void> {
    const unique = new UniqueRecords(this.plan);
    for await (const { visit, isResumed } of queue.visits()) {
      if (visit.outcome === 'page') visit.records = unique.keep(visit.records);
      this.tally.add(visit, isResumed);
      this.#suspicions.add(visit);
      const { pages, records, failed } = this.tally.counts;
      this.options.onVisit?.(visit, { pages, records, failed, waiting: queue.waiting });
      yield visit;
    }
  }

  /** Warns of what came to nothing, has the run judged, and leaves the cache and `revisit` as that verdict says. */
  async conclude(queue: OpenQueue, judge?: (summary: Summary) => Collapse | undefined): Promise<Summary> {
    if (queue.isFinished) for (const verdict of this.tally.verdicts()) this.resources.warn(verdict, this.plan.name);
    const summary = this.tally.summary(queue);
    const collapse = judge?.(summary);
    if (collapse) {
      const { reason, mayBeRedesign } = collapse;
      Object.assign(summary, { status: 'partial', complete: false, heldBack: { reason, mayBeRedesign } });
    }
    if (queue.isFinished && queue.revisit) summary.revisit = queue.revisit.figures;

    if (isGood(summary)) await Promise.all([this.#suspicions.dismiss(), queue.revisit?.remember()]);
    else if (queue.isFinished) {
      const emptied = collapse?.fields.map((id) => id.slice(id.indexOf('.') + 1)) ?? [];
      await this.#suspicions.doubt([...emptied, ...this.tally.missedFields]);
    }
    return masked(summary);
  }

  end(): void {
    this.#stopListening();
  }
}
