import type { JobRequest } from '../job/request.js';
import type { Page } from './page.js';

/** What one round asks for. Its requests are made only as they are needed, since there may be a million. */
export interface Round {
  pages: Iterable<Page>;
  requestFor(page: Page): JobRequest | undefined;
  /** Called once the page has had its chance of an answer. */
  writeOff(page: Page): void;
}

/** A queue remembers every URL that it was given, so a larger round goes through several, one after another. */
export const BATCH_SIZE = 50_000;

/** The rows of the round's pages, a batch at a time. */
export function* batchesOf({ pages }: Round): Generator<number[], void> {
  const rows: number[] = [];
  for (const { row } of pages) if (rows.push(row) === BATCH_SIZE) yield rows.splice(0);
  if (rows.length > 0) yield rows;
}
