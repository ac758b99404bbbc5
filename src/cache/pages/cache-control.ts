// What a response's headers allow a private cache, by RFC 9111 and RFC 5861. Entries are never shared between identities.
import type { PageEntry } from './entry.js';

/** All in milliseconds. */
export interface CacheControl {
  storable: boolean;
  /** From `checkedAt`. Negative for a response that arrived stale. */
  fresh: number;
  neverStale: boolean;
  staleWhileRevalidate: number;
  staleIfError: number;
}

type Directives = Map<string, string>;

const HEURISTIC_SHARE = 0.1;
/** Caps heuristic freshness. A page that has not changed for years would otherwise count as fresh for months. */
const LONGEST_HEURISTIC = 24 * 3600 * 1000;

export function cacheControlOf({ headers, checkedAt }: Pick<PageEntry, 'headers' | 'checkedAt'>): CacheControl {
  const directives = directivesOf(
    headers['cache-control'] ?? (/no-cache/i.test(headers.pragma ?? '') ? 'no-cache' : ''),
  );
  const storable = !directives.has('no-store');
  const asksEachTime = !storable || directives.has('no-cache') || /(^|,)\s*\*/.test(headers.vary ?? '');
  const sentAt = httpDate(headers.date) ?? checkedAt;
  return {
    storable,
    fresh: asksEachTime ? 0 : freshnessLifetime(directives, headers, sentAt) - initialAge(headers, checkedAt),
    neverStale: asksEachTime || directives.has('must-revalidate'),
    staleWhileRevalidate: deltaSeconds(directives.get('stale-while-revalidate')),
    staleIfError: deltaSeconds(directives.get('stale-if-error')),
  };
}

/** The headers of an entry as it is served at `now`, with its age (section 5.1). */
export function withAge(
  { headers, checkedAt }: Pick<PageEntry, 'headers' | 'checkedAt'>,
  now: number,
): PageEntry['headers'] {
  const age = initialAge(headers, checkedAt) + Math.max(0, now - checkedAt);
  return { ...headers, age: String(Math.floor(age / 1000)) };
}

/** If Age is repeated, the first counts. Date is in whole seconds, so one second of apparent age is only rounding. */
function initialAge({ date, age }: PageEntry['headers'], checkedAt: number): number {
  return Math.max(checkedAt - (httpDate(date) ?? checkedAt) - 1000, deltaSeconds(age?.split(/[,;]/)[0]));
}

/** Section 4.2.1: the first source that is present decides, and one that cannot be read means stale. */
function freshnessLifetime(directives: Directives, headers: PageEntry['headers'], sentAt: number): number {
  if (directives.has('max-age')) return deltaSeconds(directives.get('max-age'));
  if (headers.expires !== undefined) return Math.max(0, (exactDate(headers.expires, sentAt) ?? sentAt) - sentAt);
  const unchangedFor = Math.max(0, sentAt - (httpDate(headers['last-modified']) ?? sentAt));
  return Math.min(unchangedFor * HEURISTIC_SHARE, LONGEST_HEURISTIC);
}

/** If a directive is repeated, the first counts. A quoted value may hold commas. */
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

const DATE_FORMS = [
  /^[a-z]{3}, (?<day>\d\d) (?<month>[a-z]{3}) (?<year>\d{4}) (?<time>\d\d:\d\d:\d\d) GMT$/i,
  /^[a-z]{6,9}, (?<day>\d\d)-(?<month>[a-z]{3})-(?<year>\d\d) (?<time>\d\d:\d\d:\d\d) GMT$/i,
  /^[a-z]{3} (?<month>[a-z]{3}) (?<day>[ \d]\d) (?<time>\d\d:\d\d:\d\d) (?<year>\d{4})$/i,
];

/** Accepts only the three date formats of RFC 9110, strictly. A two-digit year is at most 50 years after `now`. */
function exactDate(text: string, now: number): number | undefined {
  const parts = DATE_FORMS.map((form) => form.exec(text.trim())?.groups).find(Boolean);
  if (!parts) return undefined;
  const { day, month, year = '', time } = parts;
  const latest = new Date(now).getUTCFullYear() + 50;
  const fullYear = year.length === 4 ? year : latest - ((latest - Number(year)) % 100);
  const date = new Date(`${day} ${month} ${fullYear} ${time} GMT`);
  return date.getUTCDate() === Number(day) ? date.getTime() : undefined;
}

/** Reads HTTP dates leniently. All are in GMT, though the asctime format does not say so. */
export function httpDate(text: string | undefined): number | undefined {
  if (!text || !/[a-z]{3}.*\d\d:\d\d:\d\d/i.test(text)) return undefined;
  const time = Date.parse(/(GMT|UTC|[+-]\d{4})\s*$/i.test(text) ? text : `${text} GMT`);
  return Number.isNaN(time) ? undefined : time;
}
