import type { JobRequest } from '../job/request.js';
import type { PageRow } from './ids.js';

/** What one round asks for. Its requests are made only as they are needed, since there may be a million. */
export interface Round {
  pages: Iterable<PageRow>;
  requestFor(page: PageRow): JobRequest | undefined;
  /** Called when the page's batch has ended. A request that got no traced visit must not come round again. */
  finish(page: PageRow): void;
}

/** A queue remembers every URL that it was given, so a larger round goes through several, one after another. */
export const BATCH_SIZE = 50_000;

export function* batchesOf({ pages }: Round): Generator<PageRow[], void> {
  const batch: PageRow[] = [];
  for (const page of pages) if (batch.push(page) === BATCH_SIZE) yield batch.splice(0);
  if (batch.length > 0) yield batch;
}

export function* requestsOf(round: Round, batch: PageRow[]): Generator<JobRequest, void> {
  for (const page of batch) {
    const request = round.requestFor(page);
    if (request) yield request;
  }
}
