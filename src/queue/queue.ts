import type { Limit } from '../job/request.js';
import type { CacheFacts, Visit } from '../visit/outcome.js';

/** What a run needs of its queue, whether the pages are visited in this process or by workers. */
export interface RunQueue {
  /**
   * What became of each request, once each. A resumed run first gives again what it had done. When the run's
   * signal aborts, this ends after the visits in flight.
   */
  visits(): AsyncIterable<{ visit: Visit; isResumed: boolean }>;
  /** URLs that are known and not yet done. */
  readonly waiting: number;
  /** Whether `visits` ran to the end. */
  readonly isFinished: boolean;
  /** The limits that left pages unvisited. */
  readonly limits: Limit[];
  /** Whether it has had to wait for workers or for their Redis. */
  readonly wasHeldUp: boolean;
  /** The cache of those who visit. */
  readonly cache: CacheFacts;
  /** Stops the run if it still runs, and waits for its visits, background refreshes and cache writes. */
  settle(): Promise<void>;
  /** Forgets the run, so that the next one starts over. */
  discard(): Promise<void>;
  /** Settles, and lets go of files and connections. */
  close(): Promise<void>;
}
