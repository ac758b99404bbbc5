// The cache's rules. They do no I/O and are given the time.
import type { CacheSettings } from '../../config/settings.js';
import { matchesGlob } from '../../url.js';
import { type CacheControl, cacheControlOf } from './cache-control.js';
import type { PageEntry } from './entry.js';

/** What the settings, and under `policy: http` the site, allow for one entry. */
type CacheTerms = Omit<CacheControl, 'neverStale'>;

/** `refresh-later`: serve it as stale now and revalidate in the background. */
export type Freshness = 'fresh' | 'refresh-later' | 'ask';

/** Statuses that describe the page itself. Refusals and server errors may pass, so they are never stored. */
const CACHEABLE_STATUSES = new Set([200, 203, 204, 300, 301, 302, 303, 307, 308, 404, 410]);

/** RFC 9309, section 2.4. */
const ROBOTS_MAX_AGE = 24 * 3600 * 1000;

export function isCacheableStatus(status: number): boolean {
  return CACHEABLE_STATUSES.has(status);
}

export function ruleFor(url: string, settings: CacheSettings): CacheSettings['rules'][number] | undefined {
  return settings.rules.find((rule) => matchesGlob(rule.match, url));
}

/** Whether the entry was made for other cookies than those, given as a digest, that a request would send now. */
export function isOtherVariant(entry: PageEntry, settings: CacheSettings, cookies: () => string): boolean {
  return settings.policy === 'http' && entry.cookies !== undefined && entry.cookies !== cookies();
}

export function judge(entry: PageEntry, settings: CacheSettings, now: number): Freshness {
  if (entry.temporary || entry.invalidated) return 'ask';
  const terms = termsOf(entry, settings);
  const age = ageOf(entry, now);
  if (age < terms.fresh) return 'fresh';
  return age < terms.fresh + terms.staleWhileRevalidate ? 'refresh-later' : 'ask';
}

/** Whether `revisit` may use an expired entry without asking the site. A TTL of zero forbids that. */
export function maySpare(entry: PageEntry, settings: CacheSettings, now: number): boolean {
  if (isInvalidated(entry) || (ruleFor(entry.url, settings)?.ttl ?? settings.ttl) === 0) return false;
  return ageOf(entry, now) >= termsOf(entry, settings).fresh;
}

/** Release 0.2 stored an invalidated page as `temporary`, whatever its status. */
export function isInvalidated({ invalidated, temporary, status }: PageEntry): boolean {
  return invalidated === true || (temporary === true && (status < 300 || status >= 400));
}

export function canServeStale(entry: PageEntry, settings: CacheSettings, now: number): boolean {
  const { fresh, staleIfError } = termsOf(entry, settings);
  return staleIfError > 0 && ageOf(entry, now) < fresh + staleIfError;
}

/** How long to keep an entry that was just checked; 0 when it may not be stored. */
export function lifetimeOf(entry: PageEntry, settings: CacheSettings): number {
  const { storable, fresh, staleIfError, staleWhileRevalidate } = termsOf(entry, settings);
  return storable ? Math.max(fresh, 0) + Math.max(settings.keep, staleIfError, staleWhileRevalidate) : 0;
}

/** An entry can come from a machine whose clock is ahead. The absolute value keeps it from staying fresh until then. */
function ageOf(entry: PageEntry, now: number): number {
  return Math.abs(now - entry.checkedAt);
}

function termsOf(entry: PageEntry, settings: CacheSettings): CacheTerms {
  const terms = agreedTerms(entry, settings);
  return entry.url.endsWith('/robots.txt') ? { ...terms, fresh: Math.min(terms.fresh, ROBOTS_MAX_AGE) } : terms;
}

function agreedTerms(entry: PageEntry, settings: CacheSettings): CacheTerms {
  const { ttl, staleIfError, staleWhileRevalidate } = settings;
  const ruled = ruleFor(entry.url, settings)?.ttl;
  const site = settings.policy === 'http' ? cacheControlOf(entry) : undefined;
  // A rule's TTL overrides every header but no-store, so that `--ttl 0` revalidates everything.
  if (!site || (ruled !== undefined && site.storable)) {
    return { storable: true, fresh: ruled ?? ttl, staleIfError, staleWhileRevalidate };
  }
  return {
    storable: site.storable,
    fresh: site.fresh,
    staleIfError: site.neverStale ? 0 : Math.max(site.staleIfError, staleIfError),
    staleWhileRevalidate: site.neverStale ? 0 : Math.max(site.staleWhileRevalidate, staleWhileRevalidate),
  };
}
