import { constants } from 'node:crypto';
import { isIP, isIPv4, type Socket } from 'node:net';
import { createSecureContext, type SecureContextOptions, type TLSSocket } from 'node:tls';
import { Agent, buildConnector, type Dispatcher } from 'undici';
import { withUsualAuthorities } from '../../config/authorities.js';
import { PageError } from '../../errors.js';
import type { HeaderMap } from '../fetcher.js';
import { type Resolver, systemResolver } from './addresses.js';
import { connectTimeout, dial } from './dial.js';
import { MAX_HEAD_BYTES } from './mend.js';
import { MendedSocket } from './mended-socket.js';
import { proxyFor } from './proxy-choice.js';
import type { NetworkRoute } from './route.js';
import { isSocks, proxyHeaders, tunnel } from './tunnel.js';

/** `http2` is used where a server offers it. `lenient` is HTTP/1.1 with a connection for each request. */
export type HttpMode = 'http2' | 'http1' | 'lenient';

export interface PoolOptions {
  mode: HttpMode;
  /** Covers the DNS look-up, the proxy and the handshakes together. */
  timeout: number;
  /** Gives the addresses of a site that may be connected to. */
  resolve: Resolver;
  /** Called for each origin that agrees to HTTP/2. */
  onHttp2?(origin: string): void;
}

export interface WireRequest extends Pick<Dispatcher.DispatchOptions, 'method' | 'body'> {
  url: string;
  headers: HeaderMap;
}

/** undici's own timeouts count idle time only; `exchange` times the whole attempt. */
const LIMITS = { headersTimeout: 0, bodyTimeout: 0, maxHeaderSize: MAX_HEAD_BYTES };

const LEGACY_TLS: SecureContextOptions = {
  secureOptions: constants.SSL_OP_LEGACY_SERVER_CONNECT,
  minVersion: 'TLSv1',
  ciphers: 'DEFAULT:@SECLEVEL=0',
};

/**
 * A connection pool. Each connection is dialled, tunnelled through any proxy and secured with TLS. In lenient mode its
 * response is also repaired.
 */
export class ConnectionPool {
  readonly #toSites: Agent;
  readonly #toProxies: Agent;
  readonly #handshakes = new Map<string, buildConnector.connector>();
  readonly #opening = new Set<AbortController>();

  constructor(
    private readonly route: NetworkRoute,
    private readonly terms: PoolOptions,
  ) {
    const agent = (open: (url: URL, signal: AbortSignal) => Promise<Socket>): Agent =>
      new Agent({ ...LIMITS, allowH2: terms.mode === 'http2', connect: this.#connector(open) });
    this.#toSites = agent((url, signal) => this.#openSite(url, signal));
    this.#toProxies = agent((url, signal) => this.#openProxy(url, signal));
  }

  /** Plain http is handed to a proxy as a whole URL, since many refuse to tunnel it. */
  prepare(request: WireRequest): {
    dispatcher: Dispatcher;
    options: Dispatcher.DispatchOptions & { origin: string };
    isForwarded: boolean;
  } {
    const target = new URL(request.url);
    const { origin, host, pathname, search, protocol } = target;
    const { method, body } = request;
    const reset = this.terms.mode === 'lenient' || undefined;
    const options = { method, body, headers: request.headers, origin, path: pathname + search, reset };
    const proxy = protocol === 'http:' && proxyFor(target, this.route);
    if (!proxy || isSocks(proxy)) return { dispatcher: this.#toSites, options, isForwarded: false };
    const headers = { host, ...request.headers, ...proxyHeaders(proxy) };
    const forwarded = { ...options, origin: proxy.origin, path: origin + options.path, headers };
    return { dispatcher: this.#toProxies, options: forwarded, isForwarded: true };
  }

  /** Lets the requests under way finish. */
  async close(): Promise<void> {
    await Promise.all([this.#toSites.close(), this.#toProxies.close()]);
  }

  async destroy(): Promise<void> {
    for (const opening of this.#opening) opening.abort(connectTimeout());
    await Promise.all([this.#toSites.destroy(), this.#toProxies.destroy()]);
  }

  #connector(open: (url: URL, signal: AbortSignal) => Promise<Socket>): buildConnector.connector {
    return ({ protocol, host }, done) => {
      const opening = new AbortController();
      const { signal } = opening;
      const deadline = setTimeout(() => opening.abort(connectTimeout()), this.terms.timeout);
      const givenUp = new Promise<never>((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));
      this.#opening.add(opening);
      Promise.race([open(new URL(`${protocol}//${host}`), signal), givenUp])
        .finally(() => {
          clearTimeout(deadline);
          this.#opening.delete(opening);
        })
        .then(
          (socket) => done(null, this.terms.mode === 'lenient' ? (new MendedSocket(socket) as never) : socket),
          (error: Error) => done(error, null),
        );
    };
  }

  async #openSite(url: URL, signal: AbortSignal): Promise<Socket> {
    const proxy = proxyFor(url, this.route);
    const socket = await (proxy ? this.#tunnelTo(url, proxy, signal) : reach(url, this.terms.resolve, signal));
    return this.#secure(socket, url, this.terms.mode === 'http2');
  }

  /** SOCKS4 carries only an IPv4 address. Every other kind of proxy is given the name, and resolves it. */
  async #tunnelTo(url: URL, proxy: URL, signal: AbortSignal): Promise<Socket> {
    const name = nameOf(url);
    const host = proxy.protocol === 'socks4:' ? (await this.terms.resolve(name)).find(isIPv4) : name;
    if (!host) {
      throw new PageError('proxy', `${name} has no IPv4 address, which a socks4 proxy needs; try socks4a or socks5`);
    }
    return tunnel(await this.#openProxy(proxy, signal), proxy, host, portOf(url));
  }

  /** The user named the proxy, so its address needs no guard. */
  async #openProxy(proxy: URL, signal: AbortSignal): Promise<Socket> {
    return this.#secure(await reach(proxy, systemResolver, signal), proxy, false);
  }

  #secure(socket: Socket, url: URL, allowH2: boolean): Socket | Promise<Socket> {
    if (url.protocol !== 'https:') return socket;
    const rejectUnauthorized = !this.route.insecureHosts.some((host) => host === url.host || host === url.hostname);
    const kind = `${allowH2} ${rejectUnauthorized}`;
    const handshake = this.#handshakes.getOrInsertComputed(kind, () =>
      buildConnector({ allowH2, timeout: 0, ...(!rejectUnauthorized && { rejectUnauthorized }), ...tlsOf(this.route) }),
    );
    const { protocol, host, port } = url;
    return new Promise((resolve, reject) => {
      handshake({ protocol, host, port, hostname: nameOf(url), httpSocket: socket }, (error, secured) => {
        if ((secured as TLSSocket | null)?.alpnProtocol === 'h2') this.terms.onHttp2?.(url.origin);
        if (secured) return resolve(secured);
        socket.destroy();
        reject(error);
      });
    });
  }
}

/** The context is made once, since loading all the certificate authorities takes longer than a handshake. */
function tlsOf({ ca, legacyTls }: NetworkRoute): object {
  if (!ca && !legacyTls) return {};
  return {
    secureContext: createSecureContext({ ...(ca && { ca: withUsualAuthorities(ca) }), ...(legacyTls && LEGACY_TLS) }),
  };
}

async function reach(url: URL, resolve: Resolver, signal: AbortSignal): Promise<Socket> {
  const name = nameOf(url);
  const socket = await dial(isIP(name) ? [name] : await resolve(name), portOf(url), signal);
  signal.addEventListener('abort', () => socket.destroy());
  return socket;
}

function nameOf({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$/g, '');
}

function portOf({ port, protocol }: URL): number {
  return Number(port) || (protocol === 'https:' ? 443 : 80);
}
