import { LRUCache } from 'lru-cache';
import type { Clock } from '../../clock.js';
import type { HttpSettings } from '../../config/settings.js';
import { codeOf, WarmcrawlError } from '../../errors.js';
import { encodeText } from '../../extract/links/url-encoding.js';
import { hostOf, originOf } from '../../url.js';
import { VERSION } from '../../version.js';
import { type FetchResponse, type HeaderMap, onlyReads, type TransportRequest } from '../fetcher.js';
import { AddressGuard, type Resolver, systemResolver } from './addresses.js';
import { ACCEPT_ENCODING } from './codings.js';
import { ConnectionPool, type HttpMode } from './connections.js';
import { exchange } from './exchange.js';
import { fallbackFor } from './fallback.js';
import { explainFault, proxyRefusal } from './network-faults.js';
import { receive } from './receive.js';
import type { NetworkRoute } from './route.js';

// Added here, below the cache, so that they are not part of its keys and a new release finds the old entries.
const USUAL_HEADERS: HeaderMap = {
  'user-agent': `warmcrawl/${VERSION}`,
  accept: 'text/html,application/xhtml+xml,application/json;q=0.9,*/*;q=0.8',
  'accept-encoding': ACCEPT_ENCODING,
};
const FILE_HEADERS: HeaderMap = { ...USUAL_HEADERS, accept: '*/*', 'accept-encoding': 'identity' };

/** The errors on which we abandon a response while it may still be arriving. */
const ABANDONED = new Set<unknown>(['timeout', 'too-large', 'unwanted']);

const MIN_CONNECT_TIMEOUT = 5000;
const MAX_ORIGINS = 10_000;
/** One for each `HttpMode`. */
const MAX_SENDS = 3;

/** Sends one request over the network. It is sent again only if the server needs another `HttpMode`. */
export class Transport {
  readonly #guard: AddressGuard;
  // Pools are separate by mode and by guard, so that a guarded request never reuses an unguarded connection.
  readonly #pools = new Map<string, ConnectionPool>();
  readonly #retiring = new Set<ConnectionPool>();
  readonly #modes = new LRUCache<string, HttpMode>({ max: MAX_ORIGINS });
  readonly #offersHttp2 = new LRUCache<string, true>({ max: MAX_ORIGINS });
  readonly #startsPrivately = new LRUCache<string, boolean>({ max: MAX_ORIGINS });
  readonly #isProxied: boolean;
  readonly #connectTimeout: number;

  constructor(
    private readonly http: HttpSettings,
    private readonly route: NetworkRoute,
    private readonly clock: Clock,
    resolver: Resolver = systemResolver,
  ) {
    this.#isProxied = Boolean(route.httpProxy || route.httpsProxy);
    this.#connectTimeout = Math.max(MIN_CONNECT_TIMEOUT, http.timeout / 6);
    this.#guard = new AddressGuard(resolver, this.#isProxied, Math.min(this.#connectTimeout, http.timeout));
  }

  readonly fetch = async (request: TransportRequest): Promise<FetchResponse> => {
    const { startOrigin } = request;
    const allowPrivate =
      this.http.allowPrivate || (this.#startsPrivately.get(startOrigin) ?? (await this.#judge(startOrigin)));
    if (!allowPrivate) await this.#guard.check(hostOf(request.url));

    const origin = originOf(request.url);
    // A request that is unsafe to repeat uses the lenient mode, which never needs a second try.
    let mode = onlyReads(request) ? (this.#modes.get(origin) ?? (this.http.http2 ? 'http2' : 'http1')) : 'lenient';
    for (let sent = 1; ; sent++) {
      try {
        return await this.#send(request, mode, allowPrivate);
      } catch (error) {
        if (request.download) request.signal?.throwIfAborted();
        const fallback = fallbackFor(error, mode, mode === 'http2' && this.#offersHttp2.has(origin));
        const mayRepeat = sent < MAX_SENDS && (fallback === 'http2' ? this.http.http2 : onlyReads(request));
        if (!fallback || !mayRepeat) {
          throw error instanceof WarmcrawlError ? error : explainFault(error, hostOf(request.url), this.#isProxied);
        }
        mode = this.#modes.get(origin) === 'lenient' && fallback === 'http1' ? 'lenient' : fallback;
        this.#modes.set(origin, mode);
      }
    }
  };

  async close(): Promise<void> {
    await Promise.all([...this.#pools.values(), ...this.#retiring].map((pool) => pool.destroy()));
  }

  async #judge(startOrigin: string): Promise<boolean> {
    const isPrivate = await this.#guard.isPrivate(hostOf(`${startOrigin}/`));
    this.#startsPrivately.set(startOrigin, isPrivate);
    return isPrivate;
  }

  #poolFor(name: string, mode: HttpMode, allowPrivate: boolean): ConnectionPool {
    const resolve: Resolver = (host) => this.#guard.reachable(host, allowPrivate);
    const onHttp2 = (origin: string): void => void this.#offersHttp2.set(origin, true);
    const pool = new ConnectionPool(this.route, { mode, resolve, onHttp2, timeout: this.#connectTimeout });
    this.#pools.set(name, pool);
    return pool;
  }

  async #send(request: TransportRequest, mode: HttpMode, allowPrivate: boolean): Promise<FetchResponse> {
    const { url, method = 'GET', body: text = null, charset, download } = request;
    const body = text && charset ? encodeText(text, charset) : text;
    const name = `${mode} ${allowPrivate}`;
    const pool = this.#pools.get(name) ?? this.#poolFor(name, mode, allowPrivate);
    const prepared = pool.prepare({ url, method, body, headers: headersOf(request) });
    const maxBody = (download ? undefined : request.maxBody) ?? this.http.maxBody;
    try {
      const raw = await exchange(request, prepared, { timeout: this.http.timeout, maxBody });
      if (raw.status === 407 && prepared.isForwarded) throw proxyRefusal('407', true);
      const content = await receive(request, raw, maxBody);
      const cookies = raw.headers['set-cookie'] ?? [];
      return {
        url,
        status: raw.status,
        headers: content.headers,
        body: content.body,
        source: 'network',
        reason: 'the cache is off',
        fetchedAt: this.clock.now(),
        cookies: typeof cookies === 'string' ? [cookies] : cookies,
      };
    } catch (error) {
      if (mode === 'http2' && this.#offersHttp2.has(originOf(url)) && ABANDONED.has(codeOf(error)))
        this.#retire(name, pool);
      throw error;
    }
  }

  /**
   * undici keeps an HTTP/2 connection after a request on it was abandoned, though it may be dead or clogged, and
   * offers no way to drop just that one. So later requests get new connections, while those under way finish.
   */
  #retire(name: string, pool: ConnectionPool): void {
    if (this.#pools.get(name) !== pool) return;
    this.#pools.delete(name);
    this.#retiring.add(pool);
    const forget = (): boolean => this.#retiring.delete(pool);
    pool.close().then(forget, forget);
  }
}

function headersOf({ headers, download }: TransportRequest): HeaderMap {
  if (!download) return { ...USUAL_HEADERS, ...headers };
  const { 'if-none-match': _etag, 'if-modified-since': _date, ...unconditional } = headers;
  return { ...FILE_HEADERS, ...(download.isUnconditional ? unconditional : headers) };
}
