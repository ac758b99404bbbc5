import type { JobRequest } from '../job/request.js';

/** Why a page is asked for, as `--verbose` says it. */
export const REASONS = {
  start: 'a start URL',
  listing: 'a listing',
  unknown: 'no history of it',
  differs: 'the cached copy is not the one last seen',
  date: 'its date moved',
  card: 'its card changed',
  gone: 'its link has gone',
  linksToGone: 'it links to a page that has left its listing',
  broken: 'it was broken, and is still linked',
  empty: 'it had lost its record',
  series: 'another page of its list is asked for',
  redirect: 'the page that it redirected to has moved',
  sitemap: 'a sitemap that may have changed',
  due: 'its turn has come',
  sample: 'a random check',
  likely: 'likely to have changed',
  widened: 'more has changed than expected',
} as const;

export type Reason = keyof typeof REASONS;

/** As `JobRequest.asked`: the request was found in a later round, and may be spared like any other. */
export const FOUND_LATE = 'late';

/** Why the planner chose the request. Undefined in the first round, and for a request that was found late. */
export function chosenFor({ asked }: JobRequest): Reason | undefined {
  return asked === FOUND_LATE ? undefined : (asked as Reason | undefined);
}

/** What `revisit` did in a run. */
export interface RevisitFigures {
  /** The estimated share of records that are up to date, from 0 to 1. */
  current: number;
  /** How many pages past their TTL were asked for after all, by reason. It leaves out the first round. */
  asked: Record<string, number>;
}
