import * as z from 'zod/mini';
import { CacheAdmin } from './cache/admin.js';
import type { RecordOf, Rulebook } from './config/job/record-type.js';
import { type RenderOptions, renderOptions } from './config/job/render.js';
import { type RequestParts, requestKeys, withoutConflict } from './config/job/request.js';
import { type CheckedJob, type Config, check, configSection } from './config/schema.js';
import { count, optionals, readUrl, section } from './config/values.js';
import { ConfigError, messageOf, WarmcrawlError } from './errors.js';
import { checkedHeaders, Identity, takeBasicAuth } from './fetch/layers/identity.js';
import { compose } from './fetch/request/compose.js';
import type { Transform } from './job/code.js';
import { loadPageOf, type Page } from './job/page.js';
import { type Job, namedJob, planJob, type Settings, settingsOf } from './job/plan.js';
import type { ScrapedRecord } from './job/request.js';
import { Accounts } from './job/starts.js';
import type { JobStatus } from './report/job-status.js';
import type { Change, Comparison, PastRun, Summary } from './report/summary.js';
import { Resources, type ScraperOptions } from './resources/resources.js';
import type { CompareOptions } from './run/compare.js';
import { type ExportOptions, type HistoryOptions, JobHistory, runsOf } from './run/job-history.js';
import type { CrawlOptions, RunOptions } from './run/options.js';
import { runJob } from './run/run-job.js';
import { type Crawl, streamRecords } from './run/stream-records.js';

export interface FetchOptions extends RequestParts, RenderOptions {
  /** Added to the configured headers. They go only to the URL's own origin, and are part of the cache key. */
  headers?: RequestParts['headers'];
  /** Fetches with the settings and login of this job of the config. */
  job?: string | undefined;
  /** Asks the site even if the cache holds a fresh page. */
  refresh?: boolean;
  /** Gives up waiting for a turn or a retry. */
  signal?: AbortSignal;
}

const fetchSection = section({
  ...requestKeys,
  ...optionals({
    ...renderOptions,
    // As JSON.stringify takes it, with dates and undefined.
    json: z.unknown(),
    job: z.string(),
    refresh: z.boolean(),
    signal: z.custom<AbortSignal>((value) => value instanceof AbortSignal, 'expected an AbortSignal'),
  }),
}).check(withoutConflict);

/** A job whose rules are known to the compiler. */
type Written<Records, Follow> = Omit<Job, 'records' | 'follow' | 'extract' | 'transform'> & {
  records: Records;
  follow?: Follow & Rulebook['follow'];
};

interface JobSession {
  settings: Settings;
  session: ReturnType<Resources['session']>;
}

const repeatSection = section({ repeat: z.array(count(1)).check(z.minLength(1, 'expected at least one number')) });

/** Checks the config. Nothing is opened until it is needed. */
export async function createScraper(config: Config = {}, options: ScraperOptions = {}): Promise<Scraper> {
  return new Scraper(new Resources(check(configSection, config), options));
}

/** Fetches and crawls through one cache, at one pace for each host. */
export class Scraper {
  readonly cache: CacheAdmin;
  readonly #resources: Resources;
  /** By job, so that single fetches share cookies and a login. */
  readonly #sessions = new Map<string | undefined, JobSession>();
  /** For each call that is under way, what ends it and waits for that. */
  readonly #endings = new Set<() => Promise<unknown>>();
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(resources: Resources) {
    this.#resources = resources;
    this.cache = new CacheAdmin({
      open: () => this.#open.cacheFor(this.#settings()),
      allTiers: () => resources.allTiers(this.#settings()),
      identities: () => this.#identities(),
      clock: resources.clock,
    });
  }

  /** One page, after its redirects, whatever its status. Rejects with a `PageError` when there is none. */
  async fetch(url: string | URL, options?: FetchOptions): Promise<Page> {
    const given = options ? (check(fetchSection, options) as FetchOptions) : {};
    const { job, refresh = false, signal, method, headers, json, form, body, ...rendering } = given;
    const target = parseTarget(String(url));
    const authorization = takeBasicAuth(target);
    const { url: href, payload } = compose(target, { method, headers, json, form, body });
    const own = checkedHeaders({ ...(authorization && { authorization }), ...payload?.headers }, ['headers']);
    const resources = this.#open;
    const { settings, session } = this.#sessions.get(job) ?? this.#openSession(job);
    const request = { url: href, startOrigin: target.origin, ...payload, isRead: true, headers: own, refresh, signal };
    const fetching = session.then(async (open) => {
      const response = await resources.fetchPage(settings, open, request, rendering);
      // Whoever asks next, in any process, finds it.
      if (response.source === 'network' || response.source === 'revalidated') await open.cache?.tiers.flush();
      return response;
    });
    const response = await this.#beforeClose(fetching);
    return (await loadPageOf())(response);
  }

  /** The records of a job, which is given in full or by its name in the config. */
  crawl<const Records extends Rulebook['records'], Item extends object, const Follow = []>(
    job: Written<Records, Follow> & { transform: Transform<RecordOf<Records, Follow>, Item> },
    options?: CrawlOptions,
  ): Crawl<Item & { url: string }>;
  crawl<const Records extends Rulebook['records'], const Follow = []>(
    job: Written<Records, Follow> & { transform?: undefined },
    options?: CrawlOptions,
  ): Crawl<RecordOf<Records, Follow>>;
  crawl<Item extends object = ScrapedRecord>(
    job: string | Job<Item>,
    options?: CrawlOptions,
  ): Crawl<Item & { url: string }>;
  crawl(job: string | object, options: CrawlOptions = {}): Crawl<object> {
    const { signal, stop } = stoppable(options.signal);
    const crawl = streamRecords<object>(this.#open, job, { ...options, signal });
    return {
      [Symbol.asyncIterator]: () => this.#readBeforeClose(crawl, stop),
      get summary() {
        return crawl.summary;
      },
    };
  }

  /** Does what `warmcrawl crawl` does: writes the job's files, keeps its history, and resumes if it was interrupted. */
  async run(job: string | Job<object>, options: RunOptions = {}): Promise<Summary> {
    const resources = this.#open;
    const { signal, stop } = stoppable(options.signal);
    const running = planJob(job, resources.config, resources.clock.now()).then((plan) =>
      runJob(resources, plan, { ...options, signal }),
    );
    return this.#beforeClose(running, stop);
  }

  /** The past runs of a job, oldest first. */
  async runs(job: string): Promise<PastRun[]> {
    return runsOf(this.#resources, job);
  }

  /** How each job of the config stands, and why. It makes no request. */
  async status(): Promise<JobStatus[]> {
    const resources = this.#open;
    return (await import('./schedule/status.js')).statusOfJobs(resources);
  }

  /** The changes of a job's records, oldest first. */
  async history(job: string, options: HistoryOptions = {}): Promise<Change[]> {
    return JobHistory.read(this.#open, job, (history) => [...history.changes(options)]);
  }

  /** Writes a job's records as they are or were, with no request. */
  async export(job: string, options: ExportOptions): Promise<{ output: string; records: number }> {
    return this.#beforeClose(JobHistory.read(this.#open, job, (history) => history.export(options)));
  }

  /**
   * Measures a job with and without a cache, in a scratch cache. With `repeat` it requests only the start URL,
   * each of those numbers of times.
   */
  async compare(
    job: string | Job<object>,
    options: CompareOptions & { repeat?: number[] | undefined } = {},
  ): Promise<Comparison> {
    const resources = this.#open;
    const repeat = options.repeat && check(repeatSection, { repeat: options.repeat }).repeat;
    const { signal, stop } = stoppable(options.signal);
    const comparing = Promise.all([
      import('./run/compare.js'),
      planJob(job, resources.config, resources.clock.now()),
    ]).then(([{ compareJob, compareUrl }, plan]) =>
      repeat
        ? compareUrl(resources, plan, repeat, { ...options, signal })
        : compareJob(resources, plan, { ...options, signal }),
    );
    return this.#beforeClose(comparing, stop);
  }

  /** Stops its runs, waits for fetches, background refreshes and cache writes, then lets go of every connection. */
  close(): Promise<void> {
    this.#closing ??= Promise.allSettled([...this.#endings].map((end) => end()))
      .then(() => Promise.allSettled([...this.#sessions.values()].map(async ({ session }) => (await session).close())))
      .then(() => this.#resources.close());
    return this.#closing;
  }

  #openSession(job: string | undefined): JobSession {
    const settings = this.#settings(job);
    const opened = { settings, session: this.#resources.session(settings) };
    this.#sessions.set(job, opened);
    return opened;
  }

  #beforeClose<Result>(work: Promise<Result>, stop?: () => void): Promise<Result> {
    const end = (): Promise<Result> => {
      stop?.();
      return work;
    };
    this.#endings.add(end);
    return work.finally(() => this.#endings.delete(end));
  }

  async *#readBeforeClose<Item>(crawl: AsyncIterable<Item>, stop: () => void): AsyncGenerator<Item, void> {
    this.#refuseIfClosed();
    const records = crawl[Symbol.asyncIterator]();
    // Waiting for the reader would not do: it may have walked away, or be the one who closes.
    const end = async (): Promise<unknown> => {
      stop();
      return records.return?.();
    };
    this.#endings.add(end);
    try {
      yield* { [Symbol.asyncIterator]: () => records };
    } finally {
      this.#endings.delete(end);
    }
  }

  #refuseIfClosed(): void {
    if (this.#closing) throw new WarmcrawlError('This scraper is closed. Create another with createScraper.');
  }

  get #open(): Resources {
    this.#refuseIfClosed();
    return this.#resources;
  }

  #settings(name?: string): Settings {
    const { config } = this.#resources;
    const accounts = new Accounts();
    const job = accounts.takeFrom<CheckedJob>(name === undefined ? {} : namedJob(name, config));
    return { ...settingsOf(job, config), follow: undefined, basicAuth: accounts.basicAuth };
  }

  #identities(): string[] {
    const identities = [undefined, ...Object.keys(this.#resources.config.jobs ?? {})].flatMap((job) => {
      try {
        return new Identity(this.#settings(job), this.#resources.variables).all();
      } catch (error) {
        this.#resources.warn(`Cannot look for the pages of ${job ?? 'the config'}: ${messageOf(error)}.`);
        return [];
      }
    });
    return [...new Set(identities)];
  }
}

function stoppable(given: AbortSignal | undefined): { signal: AbortSignal; stop(): void } {
  const stopper = new AbortController();
  return { signal: given ? AbortSignal.any([given, stopper.signal]) : stopper.signal, stop: () => stopper.abort() };
}

function parseTarget(url: string): URL {
  try {
    return new URL(readUrl(url));
  } catch (error) {
    throw new ConfigError(`Cannot fetch: ${messageOf(error)}.`);
  }
}
