import type { JobRequest } from '../job/request.js';
import type { Signal } from './signals/signals.js';

/** Why a page is asked for, as `--verbose` says it. Each kind of signal needs an entry. Checkpoints store the keys. */
export const REASONS = {
  start: 'a start URL',
  listing: 'a listing',
  unknown: 'no history of it',
  differs: 'the cached copy is not the one last seen',
  date: 'its date moved',
  card: 'its card changed',
  link: 'a link to it has gone',
  gone: 'its link has gone',
  gateway: 'it is the only way to other pages',
  linksToGone: 'it links to a page that has left its listing',
  broken: 'it was broken, and is still linked',
  empty: 'it had lost its record',
  blank: 'it has been blank',
  series: 'another page of its list is asked for',
  redirect: 'the page that it redirected to has moved',
  sitemap: 'a sitemap that may have changed',
  due: 'its turn has come',
  sample: 'a random check',
  likely: 'likely to have changed',
  widened: 'more has changed than expected',
} as const satisfies Record<Signal['kind'], string> & Record<string, string>;

export type Reason = keyof typeof REASONS;

/** The page was asked for because it has lost a link (`link`), or has left all its hubs or sitemaps (`gone`). */
export function mayBeLeaving(reason: Reason | undefined): boolean {
  return reason === 'link' || reason === 'gone';
}

/** Nothing pointed to the page, so a change that it shows is one that the signals missed. */
export function isCheck(reason: Reason | undefined): boolean {
  return reason === 'due' || reason === 'sample' || reason === 'likely' || reason === 'widened';
}

// `JobRequest.asked` is a stored key, and does not say that the site was asked. It is unset in the first round. In a
// later one it is the planner's `Reason`, or `FOUND_LATE`. Read it through the functions below.

/** The request was found in a later round, and may be spared like any other. */
export const FOUND_LATE = 'late';

export const isInFirstRound = ({ asked }: JobRequest): boolean => asked === undefined;

export const wasFoundLate = ({ asked }: JobRequest): boolean => asked === FOUND_LATE;

/** Why the planner chose the request. Undefined in the first round, and for a request that was found late. */
export function chosenFor({ asked }: JobRequest): Reason | undefined {
  return asked === FOUND_LATE ? undefined : (asked as Reason | undefined);
}

/** What `revisit` did in a run. */
export interface RevisitFigures {
  /** The estimated share of records that are up to date, from 0 to 1. */
  current: number;
  /** A share of the records that is up to date in 19 runs of 20. It too is an estimate. */
  atLeast: number;
  /** The fields that this job's runs have often found changed with no signal. Their changes may be seen late. */
  unannounced: string[];
  /** How many known pages could not be spared, since the cache had no copy to give. */
  notCached: number;
  /** How many pages past their TTL were asked for after all, by reason. It leaves out the first round. */
  asked: Record<string, number>;
}
