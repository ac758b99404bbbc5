import type { Engine } from '../crawl/engine.js';
import type { Plan } from '../crawl/plan.js';
import type { Visit } from '../crawl/task.js';
import { UniqueRecords } from '../extract/unique.js';
import type { Layer } from '../fetch/fetcher.js';
import type { Checkpoint } from '../queue/checkpoint.js';
import { frontierRules } from '../queue/frontier.js';
import { type LocalEntry, LocalQueue } from '../queue/local.js';
import type { CrawlQueue } from '../queue/queue.js';
import type { Summary } from '../report/summary.js';
import { masked } from '../secrets.js';
import { Tally } from './tally.js';

/** How far a crawl has come. */
export interface Progress {
  pages: number;
  records: number;
  failed: number;
  /** URLs that are known and not yet done. */
  waiting: number;
}

export interface CrawlOptions {
  /** Stops the crawl once the requests in flight have finished. */
  signal?: AbortSignal | undefined;
  /** Hears what became of each URL. */
  onVisit?: ((visit: Visit, progress: Progress) => void) | undefined;
}

export async function openLocalQueue(
  engine: Engine,
  plan: Plan,
  extras: { signal?: AbortSignal | undefined; record?: Layer | undefined; checkpoint?: Checkpoint<LocalEntry> },
): Promise<CrawlQueue> {
  // A replay gives its records in the same order every time, so that tests can compare them.
  const rules = frontierRules(plan, engine.config.replay !== undefined);
  return new LocalQueue(plan.starts, rules, await engine.visitor(plan, extras), extras.checkpoint);
}

/** One pass over a queue, with its figures. */
export class Pass {
  readonly tally: Tally;
  readonly #stopListening: () => void;

  constructor(
    private readonly engine: Engine,
    private readonly plan: Plan,
    private readonly options: CrawlOptions,
  ) {
    this.tally = new Tally(plan, engine.clock.now());
    this.#stopListening = engine.listenForWarnings(plan.name, this.tally.addWarning);
  }

  async *visits(queue: CrawlQueue): AsyncGenerator<Visit, void> {
    const unique = new UniqueRecords(this.plan);
    for await (const { visit, isResumed } of queue.visits()) {
      if (visit.outcome === 'page') visit.records = unique.keep(visit.records);
      this.tally.add(visit, isResumed);
      const { pages, records, failed } = this.tally.counts;
      this.options.onVisit?.(visit, { pages, records, failed, waiting: queue.waiting });
      yield visit;
    }
  }

  /** Gives the summary, after warning of rules that came to nothing. */
  conclude(queue: CrawlQueue): Summary {
    if (queue.isFinished) for (const verdict of this.tally.verdictsOnRules()) this.engine.warn(verdict, this.plan.name);
    return masked(this.tally.summary(queue));
  }

  end(): void {
    this.#stopListening();
  }
}
