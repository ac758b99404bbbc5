import { setMaxListeners } from 'node:events';
import { join, resolve } from 'node:path';
import { SingleFlight } from '../cache/single-flight.js';
import { openTiers, type StoreChoice, type Tiers } from '../cache/tiers.js';
import { saveUsage } from '../cache/usage.js';
import { type Clock, systemClock } from '../clock.js';
import { type RenderOptions, renderFor } from '../config/job/render.js';
import type { CheckedConfig } from '../config/schema.js';
import { checkStoreAddress } from '../config/store-address.js';
import { expandVariables, type Variables } from '../config/variables.js';
import { ConfigError, type ConfigProblem, messageOf } from '../errors.js';
import { headersRead } from '../extract/rule-tree.js';
import type { Fetcher, FetchRequest, FetchResponse, Layer } from '../fetch/fetcher.js';
import { type SharedGate, Throttle } from '../fetch/layers/throttle/throttle.js';
import { openSession, type Session, type SessionParts } from '../fetch/session.js';
import type { Resolver } from '../fetch/transport/addresses.js';
import { readCertificates } from '../fetch/transport/route.js';
import type { Downloads } from '../files/downloads.js';
import { openDownloads } from '../files/open.js';
import type { Settings } from '../job/plan.js';
import type { Tabs } from '../render/browser/tabs.js';
import type { Renderer } from '../render/renderer.js';
import type { Replay } from '../replay/open.js';
import { mask } from '../secrets.js';
import { splitFragment } from '../url.js';
import type { LocalVisitor } from '../visit/outcome.js';
import { preloadParser } from '../visit/parser.js';
import { createVisitor } from './visitor.js';

/** What a scraper takes from its surroundings. */
export interface ScraperOptions {
  /** Default: the system's. */
  clock?: Clock;
  /** For `${NAME}`, `REDIS_URL` and the proxy variables. Default: `process.env`. */
  env?: Variables;
  /** Gives the IP addresses of a host name. Default: the system's. */
  resolver?: Resolver;
  /** Hears of trouble that does not stop the work, such as a dead store. Default: `process.emitWarning`. */
  onWarning?: (message: string) => void;
  /** @internal The file that the config came from, to tell two configs that share a state folder apart. */
  configFile?: string | undefined;
}

export interface VisitorExtras {
  signal?: AbortSignal | undefined;
  record?: Layer | undefined;
  downloads?: Downloads | undefined;
  /** Says that no other process writes to this cache, so the memory tier need not be checked against the store. */
  trustsMemory?: boolean | undefined;
}

type OpenCache = NonNullable<SessionParts['cache']>;
type OpenSession = Session & { cache?: OpenCache };

/** Holds what the runs of one process share: the cache tiers, the hosts' pace, a replay archive and the browser. */
export class Resources {
  readonly clock: Clock;
  readonly variables: Variables;
  readonly stateFolder: string;
  readonly #throttle: Throttle;
  readonly #caches: { store: StoreChoice; namespace: string; terms: string; cache: Promise<OpenCache> }[] = [];
  readonly #listeners = new Set<{ job: string; hear(message: string): void }>();
  #replay: Promise<Replay> | undefined;
  #tabs: Promise<Tabs> | undefined;

  constructor(
    readonly config: CheckedConfig,
    readonly options: ScraperOptions,
    sharedGate?: SharedGate,
  ) {
    this.clock = options.clock ?? systemClock;
    this.variables = options.env ?? process.env;
    this.stateFolder = resolve(config.state ?? '.warmcrawl');
    this.#throttle = new Throttle(this.clock, sharedGate);
  }

  /** A warning that names no job, such as a store's, concerns every run in progress. */
  readonly warn = (text: string, job?: string): void => {
    const message = mask(text);
    for (const listener of this.#listeners) if (job === undefined || job === listener.job) listener.hear(message);
    if (this.options.onWarning) this.options.onWarning(message);
    else process.emitWarning(message, 'WarmcrawlWarning');
  };

  /** Gives a function that stops the listening. */
  listenForWarnings(job: string, hear: (message: string) => void): () => void {
    const listener = { job, hear };
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  storeFor({ store }: Settings['cache']): StoreChoice {
    if (store === undefined) return this.address(this.variables.REDIS_URL || 'disk', ['REDIS_URL']);
    return typeof store === 'string' ? this.address(store, ['cache', 'store']) : store;
  }

  /** A store's address with its variables filled in. */
  address(written: string, path: ConfigProblem['path']): string {
    const address = expandVariables(written, this.variables, path).trim();
    try {
      return checkStoreAddress(address);
    } catch (error) {
      throw new ConfigError([{ path, message: messageOf(error) }]);
    }
  }

  /** Jobs with the same store, namespace and sizes share their tiers. */
  cacheFor({ cache, http }: Pick<Settings, 'cache' | 'http'>): Promise<OpenCache> {
    const { namespace, memory, maxSize } = cache;
    const store = this.storeFor(cache);
    const terms = [namespace, memory, maxSize].join();
    const open = this.#caches.find((other) => other.store === store && other.terms === terms);
    if (open) return open.cache;

    const ca = readCertificates(http.ca);
    const sizes = { memoryBytes: memory, diskMaxBytes: maxSize };
    const diskFolder = join(this.stateFolder, 'cache');
    const opening = openTiers({
      store,
      namespace,
      ...sizes,
      diskFolder,
      ...(ca && { ca }),
      clock: this.clock,
      warn: this.warn,
    }).then((tiers): OpenCache => ({ tiers, flights: new SingleFlight(), usage: { hits: 0, misses: 0 } }));
    this.#caches.push({ store, namespace, terms, cache: opening });
    return opening;
  }

  /** Every open cache on this store and namespace, whatever its sizes. */
  allTiers({ cache }: Pick<Settings, 'cache'>): Promise<Tiers[]> {
    const store = this.storeFor(cache);
    const alike = this.#caches.filter((other) => other.store === store && other.namespace === cache.namespace);
    return Promise.all(alike.map(async (other) => (await other.cache).tiers));
  }

  async session(
    settings: Settings,
    extras: Pick<SessionParts, 'signal' | 'record' | 'onDownload'> = {},
  ): Promise<OpenSession> {
    const archive = await this.#openReplay(settings);
    const read = headersRead(settings);
    const replay: Fetcher | undefined = archive && ((request) => archive.fetch(request, read));
    const cache = !replay && settings.cache.enabled ? await this.cacheFor(settings) : undefined;
    const { clock, variables } = this;
    const warn = (message: string): void => this.warn(message, settings.name);
    const parts = { clock, variables, warn, resolver: this.options.resolver, throttle: this.#throttle, cache, replay };
    const session = openSession(settings, { ...parts, ...extras });
    if (!cache) return session;
    return {
      ...session,
      cache,
      async close(): Promise<void> {
        await session.close();
        await saveUsage(cache.tiers, cache.usage);
        await cache.tiers.flush();
      },
    };
  }

  async visitor(settings: Settings, extras: VisitorExtras): Promise<LocalVisitor> {
    // A crawl that has no commit brings no staging, and its files go straight to their folder.
    const downloads = extras.downloads ?? (await openDownloads(settings, this.config));
    const stopper = new AbortController();
    const { signal } = stopper;
    setMaxListeners(0, signal);
    const session = await this.session(settings, { signal, record: extras.record, onDownload: preloadParser });
    const { fetch, cache } = session;
    const renderer = settings.render ? await this.#renderer(settings, session, extras.record !== undefined) : undefined;
    // The user's reason, such as a timeout's, is left behind: a stop must not look like a fault.
    const stop = (): void => stopper.abort();
    if (extras.signal?.aborted) stop();
    extras.signal?.addEventListener('abort', stop);
    const tiers = cache?.tiers;
    if (!extras.trustsMemory) tiers?.recheckMemory();
    const before = { corrupt: 0, errors: 0, ...tiers?.faults };
    const faultsSince = (kind: keyof typeof before): number => (tiers?.faults[kind] ?? 0) - before[kind];
    return {
      visit: await createVisitor(settings, {
        fetch,
        tiers,
        clock: this.clock,
        signal,
        isReplay: this.config.replay !== undefined,
        downloads,
        render: renderer?.wrap,
      }),
      signal,
      stop,
      cache: () => ({
        store: tiers?.kind ?? 'none',
        cacheFaults: { corrupt: faultsSince('corrupt'), errors: faultsSince('errors') },
      }),
      close(): Promise<void> {
        renderer?.close();
        return session.close().finally(() => extras.signal?.removeEventListener('abort', stop));
      },
    };
  }

  /** One page outside a run, through the browser if the options or else the job ask for that. */
  async fetchPage(
    settings: Settings,
    session: OpenSession,
    request: FetchRequest,
    options: RenderOptions,
  ): Promise<FetchResponse> {
    const render = renderFor(settings.render, options);
    if (!render) return session.fetch({ ...request, url: splitFragment(request.url)[0] });
    const renderer = await this.#renderer({ ...settings, render }, session, false);
    const response = await renderer.fetch(session.fetch, request, options).finally(() => renderer.close());
    // Whoever asks next, in any process, finds it.
    await session.cache?.tiers.flush();
    return response;
  }

  async close(): Promise<void> {
    // One that failed to open has already been reported to whoever asked for it.
    const ignore = (): void => {};
    const caches = this.#caches.splice(0).map(({ cache }) => cache.then(({ tiers }) => tiers.close(), ignore));
    const tabs = this.#tabs?.then((open) => open.close(), ignore);
    await Promise.all([...caches, this.#replay?.then((replay) => replay.close(), ignore), tabs]);
    this.#replay = undefined;
  }

  async #renderer(
    settings: Settings,
    { cache, readableCookies }: OpenSession,
    isRecording: boolean,
  ): Promise<Renderer> {
    this.#tabs ??= import('../render/browser/tabs.js').then(
      ({ Tabs }) => new Tabs(this.config.browser ?? {}, this.variables),
    );
    const [tabs, { Renderer }] = await Promise.all([this.#tabs, import('../render/renderer.js')]);
    const warn = (message: string): void => this.warn(message, settings.name);
    const { clock, variables } = this;
    const modes = { isRecording, isReplay: this.config.replay !== undefined };
    return new Renderer(settings, { tabs, tiers: cache?.tiers, clock, variables, ...modes, readableCookies, warn });
  }

  #openReplay({ http }: Settings): Promise<Replay> | undefined {
    const path = this.config.replay;
    if (path === undefined) return undefined;
    this.#replay ??= import('../replay/open.js').then(({ openReplay }) => openReplay(path, { maxBody: http.maxBody }));
    return this.#replay;
  }
}
