import type { Fetcher } from '../fetch/fetcher.js';
import type { Reader } from './reader.js';

/** The two steps of a visit. They are given with each one, so that rendering and `revisit` can wrap them. */
export interface VisitSteps {
  fetch: Fetcher;
  read: Reader;
}
