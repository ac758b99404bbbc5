import { CacheAdmin } from './cache/admin.js';
import { type Config, check, configSection } from './config/schema.js';
import { readUrl } from './config/values.js';
import { Engine, type ScraperOptions } from './crawl/engine.js';
import { loadPageOf, type Page } from './crawl/page.js';
import { type Job, namedJob, planJob, type Settings, settle } from './crawl/plan.js';
import type { ScrapedRecord } from './crawl/task.js';
import { ConfigError, messageOf, WarmcrawlError } from './errors.js';
import { checkedHeaders, Identity, takeBasicAuth } from './fetch/identity.js';
import type { Session } from './fetch/session.js';
import type { Comparison, PastRun, Summary } from './report/summary.js';
import type { CompareOptions } from './run/compare.js';
import type { CrawlOptions } from './run/crawl.js';
import { jobFolder, readHistory } from './run/history.js';
import { type RunOptions, runJob } from './run/run.js';
import { type Crawl, streamRecords } from './run/stream.js';

export interface FetchOptions {
  /** Added to the configured headers. They go only to the URL's own origin, and are part of the cache key. */
  headers?: Record<string, string>;
  /** Fetches with the settings and login of this job of the config. */
  job?: string | undefined;
  /** Asks the site even if the cache holds a fresh page. */
  refresh?: boolean;
  /** Gives up waiting for a turn or a retry. */
  signal?: AbortSignal;
}

/** Checks the config. Nothing is opened until it is needed. */
export async function createScraper(config: Config = {}, options: ScraperOptions = {}): Promise<Scraper> {
  return new Scraper(new Engine(check(configSection, config), options));
}

/** Fetches and crawls through one cache, at one pace for each host. */
export class Scraper {
  readonly cache: CacheAdmin;
  readonly #engine: Engine;
  /** By job, so that single fetches share cookies and a login. */
  readonly #sessions = new Map<string | undefined, Promise<Session>>();
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(engine: Engine) {
    this.#engine = engine;
    this.cache = new CacheAdmin({
      open: () => this.#open.cacheFor(this.#settings()),
      identities: () => this.#identities(),
      clock: engine.clock,
    });
  }

  /** One page, after its redirects, whatever its status. Rejects with a `PageError` when there is none. */
  async fetch(url: string | URL, { headers = {}, job, refresh = false, signal }: FetchOptions = {}): Promise<Page> {
    const target = parseTarget(String(url));
    const authorization = takeBasicAuth(target);
    const own = checkedHeaders({ ...(authorization && { authorization }), ...headers }, ['headers']);
    const engine = this.#open;
    const session = this.#sessions.get(job) ?? engine.session(this.#settings(job));
    this.#sessions.set(job, session);
    const response = await (await session).fetch({
      url: target.href,
      startOrigin: target.origin,
      headers: own,
      refresh,
      signal,
    });
    return (await loadPageOf())(response);
  }

  /** The records of a job, which is given in full or by its name in the config. */
  crawl<Item extends object = ScrapedRecord>(
    job: string | Job<Item>,
    options: CrawlOptions = {},
  ): Crawl<Item & { url: string }> {
    return streamRecords(this.#open, job, options);
  }

  /** Does what `warmcrawl crawl` does: writes the job's files, keeps its history, and resumes if it was interrupted. */
  async run(job: string | Job<object>, options: RunOptions = {}): Promise<Summary> {
    return runJob(this.#open, await planJob(job, this.#engine.config), options);
  }

  /** The past runs of a job, oldest first. */
  async runs(job: string): Promise<PastRun[]> {
    return readHistory(jobFolder(this.#engine.stateFolder, job))?.runs ?? [];
  }

  /**
   * Measures a job with and without a cache, in a scratch cache. With `repeat` it requests only the start URL,
   * each of those numbers of times.
   */
  async compare(
    job: string | Job<object>,
    options: CompareOptions & { repeat?: number[] | undefined } = {},
  ): Promise<Comparison> {
    const { compareJob, compareUrl } = await import('./run/compare.js');
    const plan = await planJob(job, this.#engine.config);
    return options.repeat
      ? compareUrl(this.#open, plan, options.repeat, options)
      : compareJob(this.#open, plan, options);
  }

  /** Waits for background refreshes and cache writes, then lets go of every connection. */
  close(): Promise<void> {
    this.#closing ??= Promise.allSettled(
      [...this.#sessions.values()].map(async (session) => (await session).close()),
    ).then(() => this.#engine.close());
    return this.#closing;
  }

  get #open(): Engine {
    if (this.#closing) throw new WarmcrawlError('This scraper is closed. Create another with createScraper.');
    return this.#engine;
  }

  #settings(name?: string): Settings {
    const { config } = this.#engine;
    const job = name === undefined ? {} : namedJob(name, config);
    return { ...job, ...settle(job, config), origins: [] };
  }

  #identities(): string[] {
    const identities = [undefined, ...Object.keys(this.#engine.config.jobs ?? {})].flatMap((job) => {
      try {
        return new Identity(this.#settings(job), this.#engine.variables).all();
      } catch (error) {
        this.#engine.warn(`Cannot look for the pages of ${job ?? 'the config'}: ${messageOf(error)}.`);
        return [];
      }
    });
    return [...new Set(identities)];
  }
}

function parseTarget(url: string): URL {
  try {
    return new URL(readUrl(url));
  } catch (error) {
    throw new ConfigError(`Cannot fetch: ${messageOf(error)}.`);
  }
}
