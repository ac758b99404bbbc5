import { encodePage, newerKey, type PageEntry, pageKey } from '../../../cache/pages/entry.js';
import { fileIdentity } from '../../../cache/pages/file-identity.js';
import {
  canServeStale,
  type Freshness,
  isCacheableStatus,
  isDoubted,
  isOtherVariant,
  judge,
  lifetimeOf,
  maySpare,
  ruleFor,
} from '../../../cache/pages/freshness.js';
import { withAge } from '../../../cache/pages/site-terms.js';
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
  type Source,
} from '../../fetcher.js';
import type { CacheOptions, DownloadOptions } from '../../request/options.js';
import type { Background } from './background.js';
import { renewedHeaders, validatorsOf } from './validators.js';

type CacheRequest = HttpRequest & CacheOptions & DownloadOptions;

export interface CacheParts {
  tiers: Tiers;
  /** The requests on their way to the site, shared by all who share the tiers. One that was given up gives nothing. */
  flights: SingleFlight<FetchResponse | undefined>;
  usage: Usage;
  settings: CacheSettings;
  clock: Clock;
  background: Background;
  identityOf(request: CacheRequest): string;
  /** A digest of the cookies that a request for `url` would send now. */
  cookiesFor(url: string): string;
}

interface Held extends StoredPage {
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
    const held = await this.look(key);
    const freshness = this.freshnessOf(held, request);

    if (held && freshness === 'fresh') return this.answer(request, held, held.tier, 'still fresh');
    if (settings.offline) {
      if (held)
        return this.answer(
          request,
          held,
          isRedirect(held.entry) && held.entry.temporary ? held.tier : 'stale',
          'offline',
        );
      throw new PageError('not-cached', 'not in the cache; crawl it once without --offline');
    }
    const fits = held && !this.isOtherVariant(held.entry, request);
    const isOverdue = held && clock.now() - held.entry.checkedAt >= (request.download?.spareFor ?? Infinity);
    if (fits && request.spare && !request.refresh && !isOverdue && maySpare(held.entry, settings, clock.now())) {
      return this.answer(request, held, 'spared', 'past its TTL, and spared');
    }
    // A file must not change behind its record.
    if (held && freshness === 'refresh-later' && !request.download) {
      background.add(key, `Refreshing ${request.url}`, () => this.refresh(key, request));
      return this.answer(request, held, 'stale', 'expired, and being refreshed in the background');
    }

    const standIn = fits && canServeStale(held.entry, settings, clock.now()) ? held : undefined;
    try {
      // Then a second look, as the one who asks the site, could show nothing new.
      const isLatest = !tiers.isShared && tiers.sets === setsBefore && held?.tier !== 'memory';
      const response = await this.askOnce(key, request, held, isLatest);
      if (!standIn || isCacheableStatus(response.status)) return response;
      return this.answer(request, standIn, 'stale', `${whyAsked(request)}, and the site answered ${response.status}`);
    } catch (error) {
      if (!standIn || !(error instanceof PageError)) throw error;
      return this.answer(request, standIn, 'stale', `${whyAsked(request)}, and the site failed: ${messageOf(error)}`);
    }
  }

  private async look(key: string, find = (pages: PageStore) => pages.get(key)): Promise<Held | undefined> {
    const started = performance.now();
    const page = await find(pagesIn(this.parts.tiers));
    if (!page) return undefined;
    const { entry, place, tier, expiresAt } = page;
    return { entry, place, tier, expiresAt, key, latencyMs: performance.now() - started };
  }

  private answer({ url }: CacheRequest, held: Held, source: Source, reason: string): FetchResponse {
    const { settings, clock } = this.parts;
    const { status, body, fetchedAt } = held.entry;
    const headers = settings.policy === 'http' ? withAge(held.entry, clock.now()) : held.entry.headers;
    const stored = { key: held.key, until: held.expiresAt };
    return { url, status, headers, body, fetchedAt, source, reason, latencyMs: held.latencyMs, stored };
  }

  private isOtherVariant(entry: PageEntry, { url }: CacheRequest): boolean {
    return isOtherVariant(entry, this.parts.settings, () => this.parts.cookiesFor(url));
  }

  private freshnessOf(held: Held | undefined, request: CacheRequest): Freshness {
    if (!held || request.refresh || this.isOtherVariant(held.entry, request)) return 'ask';
    return judge(held.entry, this.parts.settings, this.parts.clock.now());
  }

  private async refresh(key: string, request: CacheRequest): Promise<void> {
    const held = await this.look(key);
    if (this.freshnessOf(held, request) === 'fresh') return;
    const { status } = await this.askOnce(key, { ...request, signal: this.parts.background.signal }, held);
    if (!isCacheableStatus(status)) throw new Error(`the site answered ${status}`);
  }

  /** However many want this page at the same moment, here or in other processes, one of them asks the site. */
  private async askOnce(
    key: string,
    request: CacheRequest,
    held: Held | undefined,
    isLatest = false,
  ): Promise<FetchResponse> {
    const { flights, tiers } = this.parts;
    const { signal } = request;
    const joins = flights.has(key);
    const flight = flights.run(key, () =>
      tiers
        .exclusively(
          key,
          (waited) => (isLatest && !waited ? this.ask(key, request, held) : this.askUnlessFetched(key, request, held)),
          signal,
        )
        .catch((error: unknown) => {
          if (error instanceof PageError || !signal?.aborted) throw error;
          return undefined;
        }),
    );
    const response = await (joins && signal ? unlessAborted(flight, signal) : flight);
    if (!response) {
      // Whoever was asking has given up. Those who had joined have not, and one of them takes over.
      signal?.throwIfAborted();
      return this.askOnce(key, request, held);
    }
    const isShared = joins && isCacheableStatus(response.status);
    return isShared ? { ...response, source: 'memory', reason: 'shared with a request in flight' } : response;
  }

  private async askUnlessFetched(key: string, request: CacheRequest, held: Held | undefined): Promise<FetchResponse> {
    const latest = await this.look(key, (pages) =>
      held ? pages.get(key, { skipMemory: true }) : pages.at(newerKey(key)),
    );
    const isNews = latest && (!held || latest.entry.checkedAt > held.entry.checkedAt);
    if (isNews && this.freshnessOf(latest, request) === 'fresh') {
      return this.answer(request, latest, latest.tier, 'just fetched by another request');
    }
    return this.ask(key, request, isNews ? latest : held);
  }

  private async ask(key: string, request: CacheRequest, held: Held | undefined): Promise<FetchResponse> {
    const old = held?.entry;
    const { tiers, settings, clock, cookiesFor } = this.parts;
    // An error page's date may be later than the real page's, which the site would then call not modified.
    const validators = old && !isDoubted(old) ? validatorsOf(old, this.isOtherVariant(old, request)) : undefined;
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
    await pagesIn(tiers).set(key, entry, entry.checkedAt, lifetime, held);

    return {
      ...response,
      status,
      headers,
      body,
      fetchedAt,
      source: confirmed ? 'revalidated' : 'network',
      reason: old
        ? `${isDoubted(old) ? 'in doubt after a bad run' : whyAsked(request)}, and the site ${confirmed ? 'confirmed it' : 'sent it again'}`
        : 'not in the cache',
      stored: lifetime > 0 ? { key, until: entry.checkedAt + lifetime } : undefined,
    };
  }
}

function whyAsked({ refresh }: CacheRequest): string {
  return refresh ? 'a refresh was asked for' : 'expired';
}

/** Gives nothing as soon as `signal` aborts. */
function unlessAborted<Result>(work: Promise<Result>, signal: AbortSignal): Promise<Result | undefined> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => resolve(undefined);
    if (signal.aborted) giveUp();
    signal.addEventListener('abort', giveUp);
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', giveUp));
  });
}

/** One that sets a cookie answers differently once the cookie is sent back, whatever its status says. */
function isTemporaryRedirect(response: FetchResponse): boolean {
  return isRedirect(response) && (![301, 308].includes(response.status) || Boolean(response.cookies?.length));
}
