// The cache's rules. They do no I/O and are given the time.
import CachePolicy from 'http-cache-semantics';
import type { CacheSettings } from '../config/settings.js';
import { matchesGlob } from '../url.js';
import type { PageEntry } from './page-entry.js';

/** What the settings, and under `policy: http` the site, allow for one entry. All in milliseconds. */
interface Terms {
  storable: boolean;
  /** From `checkedAt`. Negative for a response that arrived stale. */
  fresh: number;
  staleWhileRevalidate: number;
  staleIfError: number;
}

/** `refresh-later`: serve it as stale now and revalidate in the background. */
export type Verdict = 'fresh' | 'refresh-later' | 'ask';

/** Answers about the page itself. Refusals and server errors say nothing lasting, so they are never stored. */
const LASTING_STATUSES = new Set([200, 203, 204, 300, 301, 302, 303, 307, 308, 404, 410]);

/** RFC 9309, section 2.4. */
const ROBOTS_MAX_AGE = 24 * 3600 * 1000;

export function isLasting(status: number): boolean {
  return LASTING_STATUSES.has(status);
}

export function ruleFor(url: string, settings: CacheSettings): CacheSettings['rules'][number] | undefined {
  return settings.rules.find((rule) => matchesGlob(rule.match, url));
}

/** `cookies` gives the digest of the cookies that a request would send now. */
export function judge(entry: PageEntry, settings: CacheSettings, now: number, cookies: () => string): Verdict {
  if (entry.temporary) return 'ask';
  if (settings.policy === 'http' && entry.cookies !== undefined && entry.cookies !== cookies()) return 'ask';
  const terms = termsOf(entry, settings);
  const age = ageOf(entry, now);
  if (age < terms.fresh) return 'fresh';
  return age < terms.fresh + terms.staleWhileRevalidate ? 'refresh-later' : 'ask';
}

export function mayStandIn(entry: PageEntry, settings: CacheSettings, now: number): boolean {
  const { fresh, staleIfError } = termsOf(entry, settings);
  return staleIfError > 0 && ageOf(entry, now) < fresh + staleIfError;
}

/** How long to keep an entry that was just checked; 0 when it may not be stored. */
export function lifetimeOf(entry: PageEntry, settings: CacheSettings): number {
  const { storable, fresh, staleIfError, staleWhileRevalidate } = termsOf(entry, settings);
  return storable ? Math.max(fresh, 0) + Math.max(settings.keep, staleIfError, staleWhileRevalidate) : 0;
}

/** Machines that share a store disagree a little about the time, so an entry can come from the future. */
function ageOf(entry: PageEntry, now: number): number {
  return Math.max(0, now - entry.checkedAt);
}

function termsOf(entry: PageEntry, settings: CacheSettings): Terms {
  const { ttl, staleIfError, staleWhileRevalidate } = settings;
  const configured = { storable: true, fresh: ttl, staleIfError, staleWhileRevalidate };
  const terms = settings.policy === 'http' ? siteTerms(entry, configured) : configured;
  const fresh = ruleFor(entry.url, settings)?.ttl ?? terms.fresh;
  return { ...terms, fresh: entry.url.endsWith('/robots.txt') ? Math.min(fresh, ROBOTS_MAX_AGE) : fresh };
}

/** RFC 9111 for a private cache: entries are never shared between identities. */
function siteTerms({ status, headers, checkedAt }: PageEntry, configured: Terms): Terms {
  const control = headers['cache-control']?.toLowerCase();
  const sentAt = httpDate(headers.date) ?? checkedAt;
  const policy = new CachePolicy(
    { headers: {} },
    {
      status,
      headers: {
        ...headers,
        'cache-control': control,
        date: new Date(sentAt).toUTCString(),
        // An Expires that is no date, such as "0", means already expired.
        expires: headers.expires === undefined ? undefined : new Date(httpDate(headers.expires) ?? 0).toUTCString(),
      },
    },
    { shared: false, immutableMinTimeToLive: 0 },
  );
  const variesByAnything = /(^|,)\s*\*/.test(headers.vary ?? '');
  // Date is in whole seconds, so up to one second of apparent age is rounding.
  const initialAge = Math.max(0, checkedAt - sentAt - 1000, (Number.parseInt(headers.age ?? '', 10) || 0) * 1000);
  const neverStale = variesByAnything || /\b(no-cache|no-store|must-revalidate)\b/.test(control ?? '');
  const window = (directive: string, own: number): number =>
    neverStale ? 0 : Math.max(own, Number(new RegExp(`${directive}="?(\\d+)`).exec(control ?? '')?.[1] ?? 0) * 1000);
  return {
    storable: !/\bno-store\b/.test(control ?? ''),
    fresh: variesByAnything ? 0 : Math.min(policy.maxAge(), 2 ** 31) * 1000 - initialAge,
    staleIfError: window('stale-if-error', configured.staleIfError),
    staleWhileRevalidate: window('stale-while-revalidate', configured.staleWhileRevalidate),
  };
}

/** Reads the three date forms of RFC 9110. All are in GMT, though the oldest does not say so. */
export function httpDate(text: string | undefined): number | undefined {
  if (!text || !/[a-z]{3}.*\d\d:\d\d:\d\d/i.test(text)) return undefined;
  const time = Date.parse(/(GMT|UTC|[+-]\d{4})\s*$/i.test(text) ? text : `${text} GMT`);
  return Number.isNaN(time) ? undefined : time;
}
