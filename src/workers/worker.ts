import { setMaxListeners } from 'node:events';
import { hostname } from 'node:os';
import { type Job as BullJob, WaitingError } from 'bullmq';
import type { CheckedConfig } from '../config/schema.js';
import { messageOf } from '../errors.js';
import { settle } from '../job/plan.js';
import type { JobRequest } from '../job/request.js';
import { Resources, type ScraperOptions } from '../resources/resources.js';
import type { CacheFacts, Findings, LocalVisitor, Visit } from '../visit/outcome.js';
import { Delivery, type Parcel } from './delivery.js';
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
  /** Aborts, with the error to report, when the queue's Redis turns the worker away for good. */
  readonly barred: AbortSignal;
  isHealthy(): boolean;
  /** Finishes the requests in flight and gives the other pages back. */
  drain(): Promise<void>;
}

/** What a worker keeps for one crawl: its connections, cookies and login. */
interface Engagement {
  opening: Promise<{ name: string; visitor: LocalVisitor }>;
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
  readonly #delivery: Delivery;
  readonly #stopper = new AbortController();
  readonly #engagements = new Map<string, Engagement>();
  readonly #inFlight = new Set<Promise<unknown>>();

  constructor(
    private readonly resources: Resources,
    private readonly redis: QueueRedis,
    private readonly options: WorkerOptions,
  ) {
    this.queueLabel = redis.label;
    this.barred = redis.barred;
    this.#delivery = new Delivery(redis);
    setMaxListeners(0, this.#stopper.signal);
  }

  async start(): Promise<void> {
    // Opened now, so that a wrong address is heard of before the first crawl.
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
    for (const crawlId of [...this.#engagements.keys()]) this.#disengage(crawlId);
    await Promise.allSettled(this.#inFlight);
    await this.resources.close();
    this.redis.close();
  }

  async #process(job: BullJob<Parcel>, token: string | undefined): Promise<void> {
    const { redis } = this;
    const { signal } = this.#stopper;
    const { crawlId, id } = job.data;
    const run = new SharedRun(redis, crawlId);
    try {
      const request = await redis.persist(() => run.request(id), signal);
      if (!request) return;
      const { findings, cache } = await this.#visit(run, request, job.stalledCounter);
      const next = await redis.persist(() => run.settle(id, findings, cache), signal);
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
    const engagement = this.#engage(run);
    let url = 'a damaged request';
    try {
      const request = JSON.parse(packedRequest) as JobRequest;
      url = String(request.url);
      if (stalls >= MAX_STALLS) throw new Error(`${stalls} workers died or stalled while they had this page`);
      const { name, visitor } = await engagement.opening;
      const findings = await visitor.visit(request);
      this.options.onVisit(name, findings.visit);

      const { store, cacheFaults } = visitor.cache();
      const { corrupt, errors } = engagement.reported;
      engagement.reported = cacheFaults;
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
      if (--engagement.active === 0) {
        engagement.idleTimer = setTimeout(() => this.#disengage(run.id), IDLE_MS).unref();
      }
    }
  }

  #engage(run: SharedRun): Engagement {
    const engagement = this.#engagements.get(run.id) ?? {
      opening: this.#open(run),
      active: 0,
      reported: { corrupt: 0, errors: 0 },
    };
    // Whoever needs it hears why it failed.
    engagement.opening.catch(() => {});
    this.#engagements.set(run.id, engagement);
    clearTimeout(engagement.idleTimer);
    engagement.active++;
    return engagement;
  }

  async #open(run: SharedRun): Engagement['opening'] {
    const { signal } = this.#stopper;
    const packed = await this.redis.persist(() => run.job(), signal);
    if (packed === null) throw new Error('its run has ended');
    const settings = unpackJob(packed, this.resources.config, this.options.secrets);
    return { name: settings.name, visitor: await this.resources.visitor(settings, { signal }) };
  }

  #disengage(crawlId: string): void {
    const engagement = this.#engagements.get(crawlId);
    this.#engagements.delete(crawlId);
    if (engagement) this.#track(engagement.opening.then(({ visitor }) => visitor.close()));
  }

  #track<Result>(work: Promise<Result>): Promise<Result> {
    const forget = (): boolean => this.#inFlight.delete(work);
    this.#inFlight.add(work);
    work.then(forget, forget);
    return work;
  }
}
