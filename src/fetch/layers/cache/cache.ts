import { withAge } from '../../../cache/pages/cache-control.js';
import { encodePage, newerKey, type PageEntry, pageKey } from '../../../cache/pages/entry.js';
import { fileIdentity } from '../../../cache/pages/file-identity.js';
import {
  canServeStale,
  type Freshness,
  isCacheableStatus,
  isInvalidated,
  isOtherVariant,
  judge,
  lifetimeOf,
  maySpare,
  ruleFor,
} from '../../../cache/pages/freshness.js';
import { type PageStore, pagesIn, type StoredPage } from '../../../cache/pages/store.js';
import type { SingleFlight } from '../../../cache/single-flight.js';
import type { Tiers } from '../../../cache/tiers.js';
import type { Usage } from '../../../cache/usage.js';
import type { Clock } from '../../../clock.js';
import type { CacheSettings } from '../../../config/settings.js';
import { messageOf, PageError } from '../../../errors.js';
import {
  type Fetcher,
  type FetchResponse,
  type HttpRequest,
  isRedirect,
  type Layer,
  onlyReads,
  SENT_AGAIN,
  type Source,
} from '../../fetcher.js';
import type { CacheOptions, DownloadOptions } from '../../request/options.js';
import type { Background } from './background.js';
import { renewedHeaders, validatorsOf } from './validators.js';

type CacheRequest = HttpRequest & CacheOptions & DownloadOptions;

export interface CacheParts {
  tiers: Tiers;
  /** The requests in flight, shared by all users of the tiers. One that was aborted resolves with undefined. */
  flights: SingleFlight<FetchResponse | undefined>;
  usage: Usage;
  settings: CacheSettings;
  clock: Clock;
  background: Background;
  identityOf(request: CacheRequest): string;
  /** A digest of the cookies that a request for `url` would send now. */
  cookiesFor(url: string): string;
}

interface CacheHit extends StoredPage {
  key: string;
  latencyMs: number;
}

export function cacheLayer(parts: CacheParts): Layer<CacheOptions & DownloadOptions> {
  return (next) => {
    const cache = new PageCache(parts, next);
    const unlessOffline: Fetcher = (request) =>
      parts.settings.offline
        ? Promise.reject(
            new PageError(
              'not-cached',
              `a ${request.method} like this one is never cached, so it cannot be made offline`,
            ),
          )
        : next(request);
    return async (request) => {
      if (!onlyReads(request)) return unlessOffline(request);
      const response = await cache.fetch(request);
      parts.usage[response.source === 'network' ? 'misses' : 'hits']++;
      return response;
    };
  };
}

/** Carries out what `cache/pages/freshness.ts` decides. */
class PageCache {
  constructor(
    private readonly parts: CacheParts,
    private readonly next: Fetcher,
  ) {}

  async fetch(request: CacheRequest): Promise<FetchResponse> {
    const { tiers, settings, clock, background, identityOf } = this.parts;
    const key = pageKey(request.url, request.download ? fileIdentity(identityOf(request)) : identityOf(request));
    const setsBefore = tiers.sets;
    const hit = await this.lookUp(key);
    const freshness = this.freshnessOf(hit, request);

    if (hit && freshness === 'fresh') return this.answer(request, hit, hit.tier, 'still fresh');
    if (settings.offline) {
      if (hit)
        return this.answer(request, hit, isRedirect(hit.entry) && hit.entry.temporary ? hit.tier : 'stale', 'offline');
      throw new PageError('not-cached', 'not in the cache; crawl it once without --offline');
    }
    const fits = hit && !this.isOtherVariant(hit.entry, request);
    const isOverdue = hit && clock.now() - hit.entry.checkedAt >= (request.download?.spareFor ?? Infinity);
    if (fits && request.spare && !request.refresh && !isOverdue && maySpare(hit.entry, settings, clock.now())) {
      return this.answer(request, hit, 'spared', 'past its TTL, and spared');
    }
    // A download is never refreshed in the background: the file would change after its record was written.
    if (hit && freshness === 'refresh-later' && !request.download) {
      background.add(key, `Refreshing ${request.url}`, () => this.refresh(key, request));
      return this.answer(request, hit, 'stale', 'expired, and being refreshed in the background');
    }

    const staleHit = fits && canServeStale(hit.entry, settings, clock.now()) ? hit : undefined;
    try {
      // The cache is normally read again just before the site is asked. That can be skipped if this read reached the
      // store, no other process shares the store, and nothing has been written since.
      const isLatest = !tiers.isShared && tiers.sets === setsBefore && hit?.tier !== 'memory';
      const response = await this.askOnce(key, request, hit, isLatest);
      if (!staleHit || isCacheableStatus(response.status)) return response;
      return this.answer(request, staleHit, 'stale', `${whyAsked(request)}, and the site answered ${response.status}`);
    } catch (error) {
      if (!staleHit || !(error instanceof PageError)) throw error;
      return this.answer(request, staleHit, 'stale', `${whyAsked(request)}, and the site failed: ${messageOf(error)}`);
    }
  }

  private async lookUp(key: string, find = (pages: PageStore) => pages.get(key)): Promise<CacheHit | undefined> {
    const started = performance.now();
    const page = await find(pagesIn(this.parts.tiers));
    if (!page) return undefined;
    const { entry, place, tier, expiresAt } = page;
    return { entry, place, tier, expiresAt, key, latencyMs: performance.now() - started };
  }

  private answer({ url }: CacheRequest, hit: CacheHit, source: Source, reason: string): FetchResponse {
    const { settings, clock } = this.parts;
    const { status, body, fetchedAt } = hit.entry;
    const headers = settings.policy === 'http' ? withAge(hit.entry, clock.now()) : hit.entry.headers;
    const stored = { key: hit.key, until: hit.expiresAt };
    return { url, status, headers, body, fetchedAt, source, reason, latencyMs: hit.latencyMs, stored };
  }

  private isOtherVariant(entry: PageEntry, { url }: CacheRequest): boolean {
    return isOtherVariant(entry, this.parts.settings, () => this.parts.cookiesFor(url));
  }

  private freshnessOf(hit: CacheHit | undefined, request: CacheRequest): Freshness {
    if (!hit || request.refresh || this.isOtherVariant(hit.entry, request)) return 'ask';
    return judge(hit.entry, this.parts.settings, this.parts.clock.now());
  }

  private async refresh(key: string, request: CacheRequest): Promise<void> {
    const hit = await this.lookUp(key);
    if (this.freshnessOf(hit, request) === 'fresh') return;
    const { status } = await this.askOnce(key, { ...request, signal: this.parts.background.signal }, hit);
    if (!isCacheableStatus(status)) throw new Error(`the site answered ${status}`);
  }

  /** Asks the site once, however many requests want this page at the same moment, here or in other processes. */
  private async askOnce(
    key: string,
    request: CacheRequest,
    hit: CacheHit | undefined,
    isLatest = false,
  ): Promise<FetchResponse> {
    const { flights, tiers } = this.parts;
    const { signal } = request;
    const joins = flights.has(key);
    const flight = flights.run(key, () =>
      tiers
        .exclusively(
          key,
          (waited) => (isLatest && !waited ? this.ask(key, request, hit) : this.askUnlessFetched(key, request, hit)),
          signal,
        )
        .catch((error: unknown) => {
          if (error instanceof PageError || !signal?.aborted) throw error;
          return undefined;
        }),
    );
    const response = await (joins && signal ? unlessAborted(flight, signal) : flight);
    if (!response) {
      // The request that was asking the site has been aborted. One of those that were waiting for it takes over.
      signal?.throwIfAborted();
      return this.askOnce(key, request, hit);
    }
    const isShared = joins && isCacheableStatus(response.status);
    return isShared ? { ...response, source: 'memory', reason: 'shared with a request in flight' } : response;
  }

  private async askUnlessFetched(
    key: string,
    request: CacheRequest,
    hit: CacheHit | undefined,
  ): Promise<FetchResponse> {
    const latest = await this.lookUp(key, (pages) =>
      hit ? pages.get(key, { skipMemory: true }) : pages.at(newerKey(key)),
    );
    const isNewer = latest && (!hit || latest.entry.checkedAt > hit.entry.checkedAt);
    if (isNewer && this.freshnessOf(latest, request) === 'fresh') {
      return this.answer(request, latest, latest.tier, 'just fetched by another request');
    }
    return this.ask(key, request, isNewer ? latest : hit);
  }

  private async ask(key: string, request: CacheRequest, hit: CacheHit | undefined): Promise<FetchResponse> {
    const old = hit?.entry;
    const { tiers, settings, clock, cookiesFor } = this.parts;
    // An invalidated entry is not revalidated. It may be an error page that is newer than the real page, and the site
    // would then answer 304.
    const validators = old && !isInvalidated(old) ? validatorsOf(old, this.isOtherVariant(old, request)) : undefined;
    const sentCookies = cookiesFor(request.url);
    const response = await this.next(
      validators ? { ...request, headers: { ...request.headers, ...validators } } : request,
    );

    const confirmed = validators && response.status === 304 ? old : undefined;
    if (!confirmed && !isCacheableStatus(response.status))
      return { ...response, reason: 'an answer that is never cached' };

    const { status, body, fetchedAt } = confirmed ?? response;
    const headers = confirmed ? renewedHeaders(confirmed.headers, response.headers) : response.headers;
    const entry: PageEntry = {
      url: request.url,
      status,
      headers,
      body,
      fetchedAt,
      checkedAt: clock.now(),
      tags: ruleFor(request.url, settings)?.tags ?? [],
      temporary: isTemporaryRedirect(response) || undefined,
      cookies: /\bcookie\b/i.test(headers.vary ?? '') ? sentCookies : undefined,
    };
    const lifetime = lifetimeOf(entry, settings);
    const isReplaced = old && (old.status !== status || old.body.hash !== body.hash);
    if (lifetime > 0) request.onStore?.(key, isReplaced ? encodePage(old) : undefined);
    await pagesIn(tiers).set(key, entry, entry.checkedAt, lifetime, hit);

    return {
      ...response,
      status,
      headers,
      body,
      fetchedAt,
      source: confirmed ? 'revalidated' : 'network',
      reason: old
        ? `${isInvalidated(old) ? 'invalidated after a bad answer' : whyAsked(request)}, and ${confirmed ? 'the site confirmed it' : SENT_AGAIN}`
        : 'not in the cache',
      stored: lifetime > 0 ? { key, until: entry.checkedAt + lifetime } : undefined,
    };
  }
}

function whyAsked({ refresh }: CacheRequest): string {
  return refresh ? 'a refresh was asked for' : 'expired';
}

/** Resolves with undefined as soon as `signal` aborts. */
function unlessAborted<Result>(work: Promise<Result>, signal: AbortSignal): Promise<Result | undefined> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => resolve(undefined);
    if (signal.aborted) giveUp();
    signal.addEventListener('abort', giveUp);
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', giveUp));
  });
}

/**
 * A redirect that sets a cookie counts as temporary whatever its status: with the cookie, the site answers otherwise.
 */
function isTemporaryRedirect(response: FetchResponse): boolean {
  return isRedirect(response) && (![301, 308].includes(response.status) || Boolean(response.cookies?.length));
}
