import { setMaxListeners } from 'node:events';
import { hostname } from 'node:os';
import { type Job as BullJob, WaitingError } from 'bullmq';
import type { Tiers } from '../cache/tiers.js';
import type { CheckedConfig } from '../config/schema.js';
import { messageOf } from '../errors.js';
import { settle } from '../job/plan.js';
import type { JobRequest } from '../job/request.js';
import { Resources, type ScraperOptions } from '../resources/resources.js';
import type { CacheFacts, Findings, LocalVisitor, Visit } from '../visit/outcome.js';
import { type JobData, PageDelivery } from './delivery.js';
import { RedisGate } from './gate.js';
import { unpackJob } from './job-transfer.js';
import { QueueRedis } from './redis.js';
import { SharedRun } from './shared-run.js';

export interface WorkerOptions extends ScraperOptions {
  /** Pages at a time, over all hosts and crawls. */
  concurrency: number;
  /** The only variables that jobs may use. Default: all. */
  secrets?: string[] | undefined;
  onVisit(job: string, visit: Visit): void;
}

export interface RunningWorker {
  readonly queueLabel: string;
  /** Aborts, with the error to report, when the queue's Redis refuses the worker permanently. */
  readonly barred: AbortSignal;
  isHealthy(): boolean;
  /** Finishes the requests in flight and gives the other pages back. */
  drain(): Promise<void>;
}

/** What a worker keeps for one crawl: its connections, cookies and login. */
interface CrawlSession {
  opening: Promise<{ name: string; visitor: LocalVisitor; tiers: Tiers | undefined }>;
  active: number;
  idleTimer?: NodeJS.Timeout;
  reported: CacheFacts['cacheFaults'];
}

const IDLE_MS = 60_000;
const MAX_STALLS = 3;

export async function startWorker(config: CheckedConfig, options: WorkerOptions): Promise<RunningWorker> {
  const redis = await QueueRedis.connect(new Resources(config, options), { patience: Infinity });
  const worker = new PageWorker(new Resources(config, options, new RedisGate(redis)), redis, options);
  try {
    await worker.start();
  } catch (error) {
    await worker.drain();
    throw error;
  }
  return worker;
}

class PageWorker implements RunningWorker {
  readonly queueLabel: string;
  readonly barred: AbortSignal;
  readonly #delivery: PageDelivery;
  readonly #stopper = new AbortController();
  readonly #sessions = new Map<string, CrawlSession>();
  readonly #inFlight = new Set<Promise<unknown>>();

  constructor(
    private readonly resources: Resources,
    private readonly redis: QueueRedis,
    private readonly options: WorkerOptions,
  ) {
    this.queueLabel = redis.label;
    this.barred = redis.barred;
    this.#delivery = new PageDelivery(redis);
    setMaxListeners(0, this.#stopper.signal);
  }

  async start(): Promise<void> {
    // Opened now, so that a wrong address is reported before the first crawl.
    const { tiers } = await this.resources.cacheFor(settle({}, this.resources.config));
    if (tiers.kind === 'disk' || tiers.kind === 'none') {
      this.resources.warn('This worker shares its cache with no other machine. Give it one with --store redis://….');
    }
    await this.#delivery.receive(this.options.concurrency, (job, token) => this.#track(this.#process(job, token)));
  }

  isHealthy(): boolean {
    return this.redis.isUp && !this.#stopper.signal.aborted;
  }

  async drain(): Promise<void> {
    this.#stopper.abort();
    await this.#delivery.close(Promise.allSettled(this.#inFlight));
    for (const crawlId of [...this.#sessions.keys()]) this.#closeSession(crawlId);
    await Promise.allSettled(this.#inFlight);
    await this.resources.close();
    this.redis.close();
  }

  async #process(job: BullJob<JobData>, token: string | undefined): Promise<void> {
    const { redis } = this;
    const { signal } = this.#stopper;
    const { crawlId, id } = job.data;
    const run = new SharedRun(redis, crawlId);
    try {
      const request = await redis.retry(() => run.request(id), signal);
      if (!request) return;
      const { findings, cache } = await this.#visit(run, request, job.stalledCounter);
      const next = await redis.retry(() => run.settle(id, findings, cache), signal);
      await redis.attempt(() => this.#delivery.send(crawlId, next));
    } catch (error) {
      if (signal.aborted || redis.barred.aborted) {
        await redis.attempt(() => job.moveToWait(token));
        throw new WaitingError();
      }
      // The request is still out, so its submitter will send it again.
      this.resources.warn(`Gave up a page for now: ${messageOf(error)}`);
    }
  }

  async #visit(
    run: SharedRun,
    packedRequest: string,
    stalls: number,
  ): Promise<{ findings: Findings; cache: CacheFacts }> {
    const session = this.#sessionFor(run);
    let url = 'a damaged request';
    try {
      const request = JSON.parse(packedRequest) as JobRequest;
      url = String(request.url);
      if (stalls >= MAX_STALLS) throw new Error(`${stalls} workers died or stalled while they had this page`);
      const { name, visitor, tiers } = await session.opening;
      const findings = await visitor.visit(request);
      // Once it has the result, the submitter may invalidate this page or hand it to another worker.
      await tiers?.flush();
      this.options.onVisit(name, findings.visit);

      const { store, cacheFaults } = visitor.cache();
      const { corrupt, errors } = session.reported;
      session.reported = cacheFaults;
      return {
        findings,
        cache: { store, cacheFaults: { corrupt: cacheFaults.corrupt - corrupt, errors: cacheFaults.errors - errors } },
      };
    } catch (error) {
      if (this.#stopper.signal.aborted || this.barred.aborted) throw error;
      const visit: Visit = {
        outcome: 'failed',
        url,
        reason: `on the worker ${hostname()}: ${messageOf(error)}`,
      };
      return { findings: { visit, links: [] }, cache: { store: 'redis', cacheFaults: { corrupt: 0, errors: 0 } } };
    } finally {
      if (--session.active === 0) {
        session.idleTimer = setTimeout(() => this.#closeSession(run.id), IDLE_MS).unref();
      }
    }
  }

  #sessionFor(run: SharedRun): CrawlSession {
    const session = this.#sessions.get(run.id) ?? {
      opening: this.#open(run),
      active: 0,
      reported: { corrupt: 0, errors: 0 },
    };
    // Each visit that awaits it reports the failure, so this is no unhandled rejection.
    session.opening.catch(() => {});
    this.#sessions.set(run.id, session);
    clearTimeout(session.idleTimer);
    session.active++;
    return session;
  }

  async #open(run: SharedRun): CrawlSession['opening'] {
    const { signal } = this.#stopper;
    const packed = await this.redis.retry(() => run.job(), signal);
    if (packed === null) throw new Error('its run has ended');
    const settings = unpackJob(packed, this.resources.config, this.options.secrets);
    const tiers = settings.cache.enabled ? (await this.resources.cacheFor(settings)).tiers : undefined;
    return { name: settings.name, visitor: await this.resources.visitor(settings, { signal }), tiers };
  }

  #closeSession(crawlId: string): void {
    const session = this.#sessions.get(crawlId);
    this.#sessions.delete(crawlId);
    if (session) this.#track(session.opening.then(({ visitor }) => visitor.close()));
  }

  #track<Result>(work: Promise<Result>): Promise<Result> {
    const forget = (): boolean => this.#inFlight.delete(work);
    this.#inFlight.add(work);
    work.then(forget, forget);
    return work;
  }
}
