import type { Clock } from '../clock.js';
import type { Revisit } from '../config/job/revisit.js';
import type { CacheSettings, HttpSettings } from '../config/settings.js';
import { expandVariables, type Variables } from '../config/variables.js';
import { digest } from '../digest.js';
import { type Fetcher, type Layer, stack } from './fetcher.js';
import { asSentLayer } from './layers/as-sent.js';
import { Background } from './layers/cache/background.js';
import { type CacheParts, cacheLayer } from './layers/cache/cache.js';
import { Cookies } from './layers/cookies.js';
import { downloadLayer } from './layers/download.js';
import { Identity, type IdentitySettings } from './layers/identity.js';
import { loginLayer } from './layers/login/login.js';
import { redirectLayer } from './layers/redirect.js';
import { referrerLayer } from './layers/referrer.js';
import { refusalLayer } from './layers/refusal.js';
import { renewLayer } from './layers/renew.js';
import { retryLayer } from './layers/retry.js';
import { productToken, robotsLayer } from './layers/robots/robots.js';
import type { Throttle } from './layers/throttle/throttle.js';
import type { LoginOptions } from './request/options.js';
import type { Resolver } from './transport/addresses.js';
import { routeFor } from './transport/route.js';
import type { Transport } from './transport/transport.js';

export interface SessionSettings extends IdentitySettings {
  cache: CacheSettings;
  reject?: string | undefined;
  locale?: string | undefined;
  revisit?: Revisit | false | undefined;
}

export interface SessionParts {
  clock: Clock;
  variables: Variables;
  resolver: Resolver | undefined;
  throttle: Throttle;
  warn(message: string): void;
  signal?: AbortSignal | undefined;
  cache?: Pick<CacheParts, 'tiers' | 'flights' | 'usage'> | undefined;
  record?: Layer | undefined;
  /** Called once, when the first request for a whole page has been sent. */
  onDownload?: (() => void) | undefined;
  /** Replaces the cache and all beneath it. */
  replay?: Fetcher | undefined;
}

/** One visitor to the web, with its cookies, login and connections. */
export interface Session {
  fetch: Fetcher;
  /** The cookies that a page's script may read at this URL. */
  readableCookies?: ((url: string) => string[]) | undefined;
  /** Waits for background refreshes, then hangs up. */
  close(): Promise<void>;
}

/** Stacks the layers. Their order is written only here, outermost first. */
export function openSession(settings: SessionSettings, parts: SessionParts): Session {
  const { http } = settings;
  const { clock, variables, throttle } = parts;
  const robots = http.robots && robotsLayer(productToken(userAgentOf(http, variables)), clock);
  const outer = [redirectLayer, robots, parts.record];
  if (parts.replay) return { fetch: stack([...outer, timed], parts.replay), close: async () => {} };

  const identity = new Identity(settings, variables);
  const route = routeFor(http, variables);
  const cookies = new Cookies();
  const background = new Background(parts.warn, parts.signal);
  const cookiesFor = (url: string): string => {
    const header = cookies.headerFor(url);
    return header && digest(header);
  };

  let transport: Promise<Transport> | undefined;
  const network = async (): Promise<Fetcher> => {
    transport = import('./transport/transport.js').then(
      ({ Transport }) => new Transport(http, route, clock, parts.resolver),
    );
    return stack(
      [
        renewLayer,
        referrerLayer,
        identity.login && loginLayer(identity.login, identity.layer, settings.locale),
        retryLayer(http.retries, clock),
        refusalLayer(settings.reject),
        throttle.layer(http),
        asSentLayer,
        parts.onDownload && firstDownloadLayer(parts.onDownload),
        http.cookies && cookies.layer,
        timed,
      ],
      (await transport).fetch,
    );
  };
  const cache =
    parts.cache &&
    cacheLayer({
      ...parts.cache,
      settings: fittedToRevisit(settings),
      clock,
      background,
      identityOf: identity.of,
      cookiesFor,
    });

  async function close(): Promise<void> {
    await background.finish();
    await (await transport)?.close();
  }
  return {
    fetch: stack(
      [...outer, downloadLayer({ isRecorded: Boolean(parts.record) }), identity.layer, cache],
      whenNeeded(network),
    ),
    readableCookies: (url) => cookies.readableAt(url),
    close,
  };
}

/**
 * Fits the cache to `revisit.within`. A page must expire before that time, or it would never be asked for, and must be
 * kept well beyond it, in case a run comes late.
 */
function fittedToRevisit({ cache, revisit }: SessionSettings): CacheSettings {
  if (!revisit) return cache;
  const cut = (ttl: number): number => (ttl < revisit.within ? ttl : revisit.within / 2);
  const rules = cache.rules.map((rule) => (rule.ttl === undefined ? rule : { ...rule, ttl: cut(rule.ttl) }));
  return { ...cache, ttl: cut(cache.ttl), rules, keep: Math.max(cache.keep, 2 * revisit.within) };
}

function userAgentOf({ headers, userAgent }: HttpSettings, variables: Variables): string | undefined {
  const written = headers['user-agent'];
  try {
    return written === undefined ? userAgent : expandVariables(written, variables, []);
  } catch {
    // A replay needs no variables. In any other run, `Identity` reports the missing one.
    return undefined;
  }
}

/** A warm run never reaches the network, and should not pay for loading its libraries. */
function whenNeeded(load: () => Promise<Fetcher>): Fetcher {
  let loading: Promise<Fetcher> | undefined;
  let loaded: Fetcher | undefined;
  return (request) => {
    if (loaded) return loaded(request);
    loading ??= load();
    return loading.then((fetcher) => {
      loaded = fetcher;
      return fetcher(request);
    });
  };
}

/** undici writes a request within two turns of the event loop. */
const SENT_AFTER_MS = 3;

function firstDownloadLayer(onDownload: () => void): Layer<LoginOptions> {
  let isFirst = true;
  return (next) => (request) => {
    if (isFirst && !request.anonymous && !request.headers['if-none-match'] && !request.headers['if-modified-since']) {
      isFirst = false;
      setTimeout(onDownload, SENT_AFTER_MS).unref();
    }
    return next(request);
  };
}

const timed: Layer = (next) => async (request) => {
  const started = performance.now();
  const response = await next(request);
  response.latencyMs = performance.now() - started;
  return response;
};
