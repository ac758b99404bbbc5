import { type Task, taskKey } from '../crawl/task.js';
import { digest } from '../digest.js';
import { canonicalUrl } from '../url.js';

/** What a visit tells the planner. It is plain JSON, since it goes through checkpoints and from workers. */
export interface Trace {
  task: Task;
  /** `kept`: it was within its TTL. */
  how: 'asked' | 'spared' | 'kept';
  /** When its body was downloaded. */
  fetchedAt?: number | undefined;
  /** A digest of its records, or of a sitemap's entries. */
  content: string;
  /** The ids of the requests that it leads to. */
  links: string[];
  /** For each of `links`. A spared page has none, since its cards are no news. */
  cards?: string[] | undefined;
  /** The id of the page that its redirects ended on, if that is another. */
  landing?: string | undefined;
  /** The kinds of record on it. */
  kinds: string[];
  /** The kind of which it has several, and those of `links` that look like the next page of them. */
  rows?: { kind: string; nextPages: string[] } | undefined;
  /** Of a sitemap: the `lastmod` of each URL, by its `placeId`. Empty where it gives none. */
  dates?: Record<string, string> | undefined;
  /** In a later round the queue follows no links, and the requests for `links` come here. */
  found?: Task[] | undefined;
}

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

/** As `Task.asked`: the request was found in a later round, and may be spared like any other. */
export const FOUND_LATE = 'late';

/** 66 bits, which a billion pages would not fill. */
const ID_LENGTH = 11;

export const pageId = (task: Task): string => shortDigest(taskKey(task));

/** Equal to `pageId` for a plain GET of the URL. */
export const placeId = (url: string): string => shortDigest(canonicalUrl(url));

export function shortDigest(text: string): string {
  return digest(text).slice(0, ID_LENGTH);
}
