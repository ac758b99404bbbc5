import type { Change, Summary } from '../report/summary.js';
import type { Visit } from '../visit/outcome.js';

/** `changes` may be read more than once, until the promise settles. */
export type Deliver = (summary: Summary, changes: Iterable<Change>) => Promise<void>;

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
  /** Called with what became of each URL. */
  onVisit?: ((visit: Visit, progress: Progress) => void) | undefined;
}

export interface RunOptions extends CrawlOptions {
  /** Starts over even if an interrupted run could be resumed. */
  fresh?: boolean | undefined;
  /** Takes the site as this run finds it, even where the guard would hold the run back or keep records unchecked. */
  accept?: boolean | undefined;
  /** Crawls and finds the changes, but commits, writes and sends nothing. It may fill the cache. */
  dryRun?: boolean | undefined;
  /** Writes every response to this WARC file. */
  record?: string | undefined;
  /** Called when a run resumes, starts over or waits for workers. */
  onNotice?: ((message: string) => void) | undefined;
  /** Called for each change that this run has found, also in a dry run. */
  onChange?: ((change: Change) => void) | undefined;
  /** Gets the run's summary and all changes since it last took any. If it rejects, it gets them again after the next run. */
  deliver?: Deliver | undefined;
  /** @internal The scheduler has started it, so the job's `webhook` is posted to. */
  isScheduled?: boolean | undefined;
}
