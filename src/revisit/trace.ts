// What `revisit` learns from a visit. tracing.ts writes it where the page is visited, and the queue takes it off again.
// It is plain JSON and a stored format, since it goes through checkpoints and comes from workers.
import type { CardDigest } from '../extract/links/card-parts.js';
import type { JobRequest } from '../job/request.js';
import type { Visit } from '../visit/outcome.js';

/**
 * Where the page came from. `asked`: from the site. `kept`: from the cache, within its TTL. `spared`: from the cache,
 * past its TTL. Only a spared page can still be chosen.
 */
export type Obtained = 'asked' | 'kept' | 'spared';

/** What the page holds. `VisitTable` reads this part. */
export interface ContentTrace {
  how: Obtained;
  /** When its body was downloaded. */
  fetchedAt?: number | undefined;
  /** A digest of its records and their files, or of a sitemap's entries. */
  content: string;
  /** The id of the page that its redirects ended on, if that is another. */
  landing?: string | undefined;
  /** The kinds of record on it. */
  kinds: string[];
  /** It answered with no link to follow, and with no record that has a value. */
  isBlank?: true | undefined;
  /**
   * Its repeated records: the kind of which it has several, and the ids of the links that look like the next page of
   * them. The key is stored, and has nothing to do with a `PageRow`.
   */
  rows?: { kind: string; nextPages: string[] } | undefined;
}

/** Where the page leads. `LinkGraph` reads this part. */
export interface LinkTrace {
  /** The ids of the requests that it leads to, in document order. An id may repeat. */
  links: string[];
  /** The requests themselves. Only a later round sends them, since its queue follows no links. */
  found?: JobRequest[] | undefined;
}

/** What the page says of other pages. Signals are made from this part and from the links. */
export interface ClueTrace {
  /** One for each of `links`. A spared page gives none, since its cards are old. */
  cards?: CardDigest[] | undefined;
  /** Of a sitemap: the `lastmod` of each URL, by its `urlId`. Empty where it gives none. */
  dates?: Record<string, string> | undefined;
}

export interface Trace extends ContentTrace, LinkTrace, ClueTrace {
  request: JobRequest;
}

/**
 * Whether a start URL is an item's page, and so may be spared like any other. One with repeated records is taken for
 * a listing, where new items appear, unless the user has put it in a list of URLs.
 */
export function isItemStart({ request, kinds, isBlank, rows, links }: Trace): boolean {
  const holdsItem = kinds.length > 0 && !isBlank && (rows === undefined || request.isListed === true);
  return request.role === 'start' && holdsItem && links.length === 0;
}

/** A worker that could not even start on a request gives a visit without a trace. */
export function detachTrace({ trace, ...visit }: Visit): { visit: Visit; trace: Trace | undefined } {
  return { visit, trace: trace as Trace | undefined };
}
