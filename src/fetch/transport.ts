import { Agent, type Dispatcher, EnvHttpProxyAgent, Pool } from 'undici';
import { Body } from '../cache/body.js';
import type { Clock } from '../clock.js';
import type { HttpSettings } from '../config/settings.js';
import { codeOf, PageError } from '../errors.js';
import { hostOf } from '../url.js';
import { VERSION } from '../version.js';
import { AddressGuard, type Resolver, systemResolver } from './addresses.js';
import { ACCEPT_ENCODING, decodeBody } from './codings.js';
import { exchange, type RawResponse } from './exchange.js';
import { type FetchRequest, type FetchResponse, type HeaderMap, isSuccess } from './fetcher.js';
import { explainFault } from './network-faults.js';
import { proxyOptions, type Route, trustedCertificates } from './route.js';

// Added last, so that they are no part of a cache key and a new release finds the old entries.
const USUAL_HEADERS: HeaderMap = {
  'user-agent': `warmcrawl/${VERSION}`,
  accept: 'text/html,application/xhtml+xml,application/json;q=0.9,*/*;q=0.8',
  'accept-encoding': ACCEPT_ENCODING,
};

/** These describe the connection or the session, not the page. */
const DROPPED_HEADERS = /^(:|(connection|keep-alive|(transfer|content)-encoding|set-cookie2?|.*authentication-info)$)/;

/** The faults on which we stop listening to an answer. */
const ABANDONED = new Set<unknown>(['timeout', 'too-large']);

const MIN_CONNECT_TIMEOUT = 5000;

/** undici's own timeouts count idle time only; `exchange` times the whole attempt. */
const CONNECTION_LIMITS = { headersTimeout: 0, bodyTimeout: 0, maxHeaderSize: 256 * 1024 };

/** Sends one request over the network, once. */
export class Transport {
  readonly #guard: AddressGuard;
  // Two pools, so that a guarded request never gets a connection that an unguarded one opened.
  readonly #dispatchers = new Map<boolean, Dispatcher>();
  readonly #retiring = new Set<Dispatcher>();
  readonly #isProxied: boolean;
  readonly #connectTimeout: number;

  constructor(
    private readonly http: HttpSettings,
    private readonly route: Route,
    private readonly clock: Clock,
    resolver: Resolver = systemResolver,
  ) {
    this.#isProxied = Boolean(route.httpProxy || route.httpsProxy);
    this.#connectTimeout = Math.max(MIN_CONNECT_TIMEOUT, http.timeout / 6);
    this.#guard = new AddressGuard(resolver, this.#isProxied, Math.min(this.#connectTimeout, http.timeout));
  }

  readonly fetch = async (request: FetchRequest): Promise<FetchResponse> => {
    const allowPrivate = this.http.allowPrivate || (await this.#guard.isPrivate(hostOf(`${request.startOrigin}/`)));
    if (!allowPrivate) await this.#guard.check(hostOf(request.url));

    const { origin, pathname, search } = new URL(request.url);
    const options: Dispatcher.DispatchOptions = {
      origin,
      path: pathname + search,
      method: request.method ?? 'GET',
      headers: { ...USUAL_HEADERS, ...request.headers },
      body: request.body ?? null,
    };
    const limits = { timeout: this.http.timeout, maxBody: request.maxBody ?? this.http.maxBody };
    const dispatcher = this.#dispatcher(allowPrivate);
    const raw = await exchange(dispatcher, options, limits).catch((error: unknown) => {
      const mayBeHttp2 = this.http.http2 && origin.startsWith('https:');
      if (mayBeHttp2 && ABANDONED.has(codeOf(error))) this.#retire(allowPrivate, dispatcher);
      throw explainFault(error, hostOf(request.url), this.#isProxied);
    });
    return this.#decode(request.url, raw, limits.maxBody);
  };

  async close(): Promise<void> {
    await Promise.all([...this.#dispatchers.values(), ...this.#retiring].map((dispatcher) => dispatcher.destroy()));
  }

  async #decode(url: string, raw: RawResponse, maxBody: number): Promise<FetchResponse> {
    const headers: HeaderMap = {};
    for (const [name, value = ''] of Object.entries(raw.headers)) {
      if (!DROPPED_HEADERS.test(name)) headers[name] = joined(name, value);
    }
    if (headers.location) headers.location = escapeRawBytes(headers.location);

    const coding = raw.headers['content-encoding'];
    const bytes = await decodeBody(raw.bytes, coding && joined('', coding), maxBody).catch((error: unknown) => {
      // The status of a redirect or an error says more than a fault in its body.
      if (isSuccess(raw.status) || !(error instanceof PageError)) throw error;
      return Buffer.alloc(0);
    });
    if (headers['content-length']) headers['content-length'] = String(bytes.length);

    return {
      url,
      status: raw.status,
      headers,
      body: Body.of(bytes),
      source: 'network',
      reason: 'the cache is off',
      fetchedAt: this.clock.now(),
      cookies: [raw.headers['set-cookie'] ?? []].flat(),
    };
  }

  #dispatcher(allowPrivate: boolean): Dispatcher {
    const dispatcher = this.#dispatchers.get(allowPrivate) ?? this.#createDispatcher(allowPrivate);
    this.#dispatchers.set(allowPrivate, dispatcher);
    return dispatcher;
  }

  /**
   * undici keeps an HTTP/2 connection after a request on it was abandoned, though it may be dead or clogged, and
   * offers no way to drop just that one. So later requests get new connections, while those under way finish.
   */
  #retire(allowPrivate: boolean, dispatcher: Dispatcher): void {
    if (this.#dispatchers.get(allowPrivate) !== dispatcher) return;
    this.#dispatchers.delete(allowPrivate);
    this.#retiring.add(dispatcher);
    dispatcher.close(() => this.#retiring.delete(dispatcher));
  }

  #createDispatcher(allowPrivate: boolean): Dispatcher {
    const tls = {
      timeout: this.#connectTimeout,
      ...trustedCertificates(this.route),
    };
    const options: Agent.Options = {
      allowH2: this.http.http2,
      ...CONNECTION_LIMITS,
      connect: { ...tls, allowH2: this.http.http2, lookup: this.#guard.lookup(allowPrivate) },
    };
    if (!this.#isProxied) return new Agent(options);
    // Left to itself, undici sends all plain http through one connection to the proxy, with its own limits.
    const factory = (origin: string | URL, poolOptions: object): Dispatcher =>
      new Pool(origin, { ...poolOptions, ...CONNECTION_LIMITS });
    return new EnvHttpProxyAgent({ ...options, ...proxyOptions(this.route), factory, proxyTls: tls });
  }
}

/** A header that can have only one value keeps its last. */
function joined(name: string, value: string | string[]): string {
  if (typeof value === 'string') return value;
  return /^(location|content-type|date|expires|etag|last-modified|age|retry-after)$/.test(name)
    ? (value.at(-1) ?? '')
    : value.join(', ');
}

/** Header values arrive as one character for each byte. Like browsers, keep those bytes whatever their charset. */
function escapeRawBytes(location: string): string {
  return location.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
}
