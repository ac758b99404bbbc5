import { isLasting, judge, lifetimeOf, mayStandIn, ruleFor } from '../cache/freshness.js';
import { decodePage, encodePage, type PageEntry, pageKey } from '../cache/page-entry.js';
import type { SingleFlight } from '../cache/single-flight.js';
import type { Tiers } from '../cache/tiers.js';
import type { Usage } from '../cache/usage.js';
import type { Clock } from '../clock.js';
import type { CacheSettings } from '../config/settings.js';
import { messageOf, PageError } from '../errors.js';
import type { Background } from './background.js';
import { type Fetcher, type FetchRequest, type FetchResponse, isRedirect, type Layer, type Source } from './fetcher.js';
import { renewedHeaders, validatorsOf } from './validators.js';

export interface CacheParts {
  tiers: Tiers;
  /** The requests on their way to the site, shared by all who share the tiers. */
  flights: SingleFlight<FetchResponse>;
  usage: Usage;
  settings: CacheSettings;
  clock: Clock;
  background: Background;
  identityOf(request: FetchRequest): string;
  /** A digest of the cookies that a request for `url` would send now. */
  cookiesFor(url: string): string;
}

interface Held {
  key: string;
  entry: PageEntry;
  tier: 'memory' | 'store';
  expiresAt: number;
  latencyMs: number;
}

export function cacheLayer(parts: CacheParts): Layer {
  return (next) => {
    const cache = new PageCache(parts, next);
    return async (request) => {
      const response = await cache.fetch(request);
      parts.usage[response.source === 'network' ? 'misses' : 'hits']++;
      return response;
    };
  };
}

/** Carries out what `cache/freshness.ts` decides. */
class PageCache {
  constructor(
    private readonly parts: CacheParts,
    private readonly next: Fetcher,
  ) {}

  async fetch(request: FetchRequest): Promise<FetchResponse> {
    const { settings, clock, background, identityOf } = this.parts;
    const key = pageKey(request.url, identityOf(request));
    const held = await this.look(key);
    const verdict = this.verdictOn(held, request);

    if (held && verdict === 'fresh') return answer(request, held, held.tier, 'still fresh');
    if (settings.offline) {
      if (held) return answer(request, held, held.entry.temporary ? held.tier : 'stale', 'offline');
      throw new PageError('not-cached', 'not in the cache; crawl it once without --offline');
    }
    if (held && verdict === 'refresh-later') {
      background.add(`Refreshing ${request.url}`, this.refresh(key, request, held));
      return answer(request, held, 'stale', 'expired, and being refreshed in the background');
    }

    const standIn = held && mayStandIn(held.entry, settings, clock.now()) ? held : undefined;
    try {
      const response = await this.askOnce(key, request, held);
      if (!standIn || isLasting(response.status)) return response;
      return answer(request, standIn, 'stale', `expired, and the site answered ${response.status}`);
    } catch (error) {
      if (!standIn || !(error instanceof PageError)) throw error;
      return answer(request, standIn, 'stale', `expired, and the site failed: ${messageOf(error)}`);
    }
  }

  private async look(key: string, skipMemory = false): Promise<Held | undefined> {
    const started = performance.now();
    const hit = await this.parts.tiers.get(key, { skipMemory });
    if (!hit) return undefined;
    const { value, tier, expiresAt } = hit;
    return { key, entry: decodePage(value), tier, expiresAt, latencyMs: performance.now() - started };
  }

  private verdictOn(held: Held | undefined, request: FetchRequest): ReturnType<typeof judge> {
    const { settings, clock, cookiesFor } = this.parts;
    return held && !request.refresh ? judge(held.entry, settings, clock.now(), () => cookiesFor(request.url)) : 'ask';
  }

  private async refresh(key: string, request: FetchRequest, held: Held): Promise<void> {
    const { status } = await this.askOnce(key, { ...request, signal: this.parts.background.signal }, held);
    if (!isLasting(status)) throw new Error(`the site answered ${status}`);
  }

  /** However many want this page at the same moment, here or in other processes, one of them asks the site. */
  private async askOnce(key: string, request: FetchRequest, held: Held | undefined): Promise<FetchResponse> {
    const { flights, tiers } = this.parts;
    const joins = flights.has(key);
    try {
      const response = await flights.run(key, () =>
        tiers.exclusively(key, () => this.askUnlessFetched(key, request, held), request.signal),
      );
      const isShared = joins && isLasting(response.status);
      return isShared ? { ...response, source: 'memory', reason: 'shared with a request in flight' } : response;
    } catch (error) {
      // The crawl that was asking has been stopped, but this one has not.
      if (joins && (error as Error).name === 'AbortError' && !request.signal?.aborted) {
        return this.askOnce(key, request, held);
      }
      throw error;
    }
  }

  private async askUnlessFetched(key: string, request: FetchRequest, held: Held | undefined): Promise<FetchResponse> {
    const latest = await this.look(key, held !== undefined);
    const isNews = latest && (!held || latest.entry.checkedAt > held.entry.checkedAt);
    if (isNews && this.verdictOn(latest, request) === 'fresh') {
      return answer(request, latest, latest.tier, 'just fetched by another request');
    }
    return this.ask(key, request, (isNews ? latest : held)?.entry);
  }

  private async ask(key: string, request: FetchRequest, old: PageEntry | undefined): Promise<FetchResponse> {
    const { tiers, settings, clock, cookiesFor } = this.parts;
    const validators = old && validatorsOf(old);
    const sentCookies = cookiesFor(request.url);
    const response = await this.next(
      validators ? { ...request, headers: { ...request.headers, ...validators } } : request,
    );

    const confirmed = validators && response.status === 304 ? old : undefined;
    if (!confirmed && !isLasting(response.status)) return { ...response, reason: 'an answer that is never cached' };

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
    await (lifetime > 0 ? tiers.set(key, encodePage(entry), lifetime) : tiers.drop(key));

    return {
      ...response,
      status,
      headers,
      body,
      fetchedAt,
      source: confirmed ? 'revalidated' : 'network',
      reason: confirmed
        ? 'expired, and the site confirmed it'
        : old
          ? 'expired, and the site sent it again'
          : 'not in the cache',
      stored: lifetime > 0 ? { key, until: entry.checkedAt + lifetime } : undefined,
    };
  }
}

/** One that sets a cookie answers differently once the cookie is sent back, whatever its status says. */
function isTemporaryRedirect(response: FetchResponse): boolean {
  return isRedirect(response) && (![301, 308].includes(response.status) || Boolean(response.cookies?.length));
}

function answer({ url }: FetchRequest, held: Held, source: Source, reason: string): FetchResponse {
  const { status, headers, body, fetchedAt } = held.entry;
  const stored = { key: held.key, until: held.expiresAt };
  return { url, status, headers, body, fetchedAt, source, reason, latencyMs: held.latencyMs, stored };
}
