// What a response's headers allow a private cache, by RFC 9111 and RFC 5861. Entries are never shared between identities.
import type { PageEntry } from './page-entry.js';

/** All in milliseconds. */
export interface SiteTerms {
  storable: boolean;
  /** From `checkedAt`. Negative for a response that arrived stale. */
  fresh: number;
  neverStale: boolean;
  staleWhileRevalidate: number;
  staleIfError: number;
}

type Directives = Map<string, string>;

const HEURISTIC_SHARE = 0.1;
/** A page that has not changed for years would otherwise be trusted for months, on a guess. */
const LONGEST_HEURISTIC = 24 * 3600 * 1000;

export function siteTerms({ headers, checkedAt }: Pick<PageEntry, 'headers' | 'checkedAt'>): SiteTerms {
  const directives = directivesOf(
    headers['cache-control'] ?? (/no-cache/i.test(headers.pragma ?? '') ? 'no-cache' : ''),
  );
  const storable = !directives.has('no-store');
  const asksEachTime = !storable || directives.has('no-cache') || /(^|,)\s*\*/.test(headers.vary ?? '');
  const sentAt = httpDate(headers.date) ?? checkedAt;
  // Date is in whole seconds, so up to one second of apparent age is rounding.
  const initialAge = Math.max(checkedAt - sentAt - 1000, deltaSeconds(headers.age?.split(',')[0]));
  return {
    storable,
    fresh: asksEachTime ? 0 : freshnessLifetime(directives, headers, sentAt) - initialAge,
    neverStale: asksEachTime || directives.has('must-revalidate'),
    staleWhileRevalidate: deltaSeconds(directives.get('stale-while-revalidate')),
    staleIfError: deltaSeconds(directives.get('stale-if-error')),
  };
}

/** Section 4.2.1: the first source that is present decides, and one that cannot be read means stale. */
function freshnessLifetime(directives: Directives, headers: PageEntry['headers'], sentAt: number): number {
  if (directives.has('max-age')) return deltaSeconds(directives.get('max-age'));
  if (headers.expires !== undefined) return Math.max(0, (httpDate(headers.expires) ?? sentAt) - sentAt);
  const unchangedFor = Math.max(0, sentAt - (httpDate(headers['last-modified']) ?? sentAt));
  return Math.min(unchangedFor * HEURISTIC_SHARE, LONGEST_HEURISTIC);
}

/** Of a repeated directive the first counts. A quoted value may hold commas. */
function directivesOf(header: string): Directives {
  const directives: Directives = new Map();
  const found = header.toLowerCase().matchAll(/([^\s,;="]+)(?:=(?:"((?:[^"\\]|\\.)*)"|([^\s,;]*)))?/g);
  for (const [, name = '', quoted, plain] of found) {
    if (!directives.has(name)) directives.set(name, quoted ?? plain ?? '');
  }
  return directives;
}

/** Section 1.2.2, in milliseconds. Anything but digits is 0. */
function deltaSeconds(text = ''): number {
  return /^\s*\d+\s*$/.test(text) ? Math.min(Number(text), 2 ** 31) * 1000 : 0;
}

/** Reads the three date forms of RFC 9110. All are in GMT, though the oldest does not say so. */
export function httpDate(text: string | undefined): number | undefined {
  if (!text || !/[a-z]{3}.*\d\d:\d\d:\d\d/i.test(text)) return undefined;
  const time = Date.parse(/(GMT|UTC|[+-]\d{4})\s*$/i.test(text) ? text : `${text} GMT`);
  return Number.isNaN(time) ? undefined : time;
}
