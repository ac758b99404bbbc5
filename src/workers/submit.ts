import { setTimeout } from 'node:timers/promises';
import { AlreadyRunning, WarmcrawlError } from '../errors.js';
import type { Plan } from '../job/plan.js';
import type { JobRequest, Limit } from '../job/request.js';
import { Checkpoint, type CheckpointTerms } from '../queue/checkpoint.js';
import { frontierRules } from '../queue/frontier.js';
import type { RunQueue } from '../queue/queue.js';
import type { Resources } from '../resources/resources.js';
import type { CacheFacts, Visit } from '../visit/outcome.js';
import { Delivery, LEASE_MS } from './delivery.js';
import { packJob } from './job-transfer.js';
import { QueueRedis } from './redis.js';
import { NO_STAMP } from './scripts.js';
import { type Collected, type Result, SharedRun } from './shared-run.js';

export interface Handover {
  terms: CheckpointTerms;
  /** How long Redis keeps the run after its submitter was last heard of. */
  keepFor: number;
  signal: AbortSignal | undefined;
}

const POLL_MS = 50;
const UPKEEP_MS = 2000;
const STARTS_PER_CALL = 500;

/** ARGV: our run, and one that it replaces. Gives 1 unless another run holds the job. */
const CLAIM = `local holder = redis.call('GET', KEYS[1])
if holder and holder ~= ARGV[1] and holder ~= ARGV[2] then return 0 end
redis.call('SET', KEYS[1], ARGV[1], 'PX', ${LEASE_MS})
return 1`;
const RELEASE = `if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('DEL', KEYS[1]) end`;

/** Hands a run to the workers, or attaches again to the one that the checkpoint names. */
export async function submit(resources: Resources, plan: Plan, handover: Handover): Promise<RunQueue> {
  const job = packJob(plan);
  const redis = await QueueRedis.connect(resources, { cache: plan.cache });
  let queue: SubmittedQueue | undefined;
  try {
    const checkpoint = new Checkpoint<Result>(handover.terms);
    const replaced = checkpoint.supersededId ?? checkpoint.crawlId;
    if (checkpoint.isResumed) {
      const isThere = await redis.persist(() => new SharedRun(redis, checkpoint.crawlId).job(), handover.signal);
      if (isThere) handover.terms.notify('Attaching to the run in progress. Use --fresh to start over.');
      else checkpoint.startOver("the queue's Redis no longer holds the interrupted run");
    }
    queue = new SubmittedQueue({
      ...handover,
      redis,
      checkpoint,
      plan,
      warn: (message) => resources.warn(message, plan.name),
    });
    await queue.begin(job, replaced);
    return queue;
  } catch (error) {
    await queue?.close();
    redis.close();
    if (handover.signal?.aborted) throw new WarmcrawlError('Stopped while waiting for the queue. Run it again.');
    throw error;
  }
}

interface Parts extends Handover {
  redis: QueueRedis;
  checkpoint: Checkpoint<Result>;
  plan: Plan;
  warn(message: string): void;
}

/** The submitter's end: it moves results from Redis to its checkpoint, and keeps the run alive. */
class SubmittedQueue implements RunQueue {
  readonly cache: CacheFacts = { store: 'none', cacheFaults: { corrupt: 0, errors: 0 } };
  readonly #run: SharedRun;
  readonly #delivery: Delivery;
  readonly #claimKey: string;
  #latest: Collected | undefined;
  #upkeep: NodeJS.Timeout | undefined;
  #taken = 0;
  #hasBegun = false;
  #cursor = '0';
  #hadWorkers = true;
  #hasLackedWorkers = false;

  constructor(private readonly parts: Parts) {
    this.#run = new SharedRun(parts.redis, parts.checkpoint.crawlId);
    this.#delivery = new Delivery(parts.redis);
    this.#claimKey = `${parts.redis.prefix}running:${parts.plan.cache.namespace}:${parts.plan.name}:${parts.terms.fingerprint}`;
  }

  get waiting(): number {
    return this.#latest ? this.#latest.admitted - this.#taken : 0;
  }

  get isFinished(): boolean {
    return this.#latest?.out === 0 && this.#latest.results.length === 0;
  }

  get limits(): Limit[] {
    const ranOut = this.isFinished && this.waiting > 0;
    return [...(ranOut ? (['maxPages'] as const) : []), ...(this.#latest?.wentTooDeep ? (['maxDepth'] as const) : [])];
  }

  get wasHeldUp(): boolean {
    return this.#hasLackedWorkers || this.parts.redis.hasBeenDown;
  }

  get #lifetime(): number {
    return Math.max(this.parts.keepFor, LEASE_MS);
  }

  async begin(job: string, replacedId: string): Promise<void> {
    const { redis, checkpoint, plan } = this.parts;
    if (!(await this.#persist(() => this.#claim(replacedId)))) {
      if (!checkpoint.isResumed) checkpoint.remove();
      throw new AlreadyRunning(
        `The job ${plan.name} is already running on these workers. Wait for it to end, or stop it.`,
      );
    }
    if (replacedId !== this.#run.id) await this.#persist(() => this.#remove(new SharedRun(redis, replacedId)));

    await this.#persist(() => this.#run.create(job, frontierRules(plan), this.#lifetime));
    this.#upkeep = setInterval(() => this.#keepUp(), UPKEEP_MS);
    // No page is sent before the last start URL is in, or a link to it could take its place.
    const batches: string[][] = [];
    const starts: JobRequest[] = [];
    const admit = async (requests: JobRequest[]): Promise<number> =>
      batches.push(await this.#persist(() => this.#run.admit(requests)));
    for (const request of plan.starts) if (starts.push(request) === STARTS_PER_CALL) await admit(starts.splice(0));
    await admit(starts);
    for (const ids of batches) await this.#persist(() => this.#delivery.send(this.#run.id, ids));
    this.#hasBegun = true;
    await this.#keepUp();
  }

  async *visits(): ReturnType<RunQueue['visits']> {
    const { checkpoint, signal, redis } = this.parts;
    let lastStamp = NO_STAMP;
    const take = ({ stamp, visit, cache }: Result): Visit => {
      this.#taken++;
      lastStamp = stamp;
      this.cache.store = cache.store;
      for (const kind of ['corrupt', 'errors'] as const) this.cache.cacheFaults[kind] += cache.cacheFaults[kind];
      return visit;
    };
    for (const result of checkpoint.earlier()) yield { visit: take(result), isResumed: true };

    while (!this.isFinished && !signal?.aborted) {
      const collected = await this.#persist(async () => {
        const ids = await this.#run.topUp(this.#taken);
        if (ids.length > 0) await this.#delivery.send(this.#run.id, ids);
        return this.#run.collect(this.#taken, lastStamp);
      }).catch((error: unknown) => {
        if (!signal?.aborted) throw error;
      });
      if (signal?.aborted) return;
      if (!collected) {
        await this.discard();
        const advice = 'No output was written. Run it again, with appendonly on and eviction off in that Redis';
        throw new WarmcrawlError(`The queue's Redis at ${redis.label} has lost this run's data. ${advice}.`);
      }
      this.#latest = collected;
      for (const result of collected.results) {
        checkpoint.append(result);
        yield { visit: take(result), isResumed: false };
      }
      if (collected.results.length === 0 && !this.isFinished) await setTimeout(POLL_MS);
    }
  }

  async settle(): Promise<void> {
    clearInterval(this.#upkeep);
  }

  async discard(): Promise<void> {
    await this.settle();
    this.parts.checkpoint.remove();
    await this.parts.redis.attempt(() => this.#remove(this.#run));
  }

  async close(): Promise<void> {
    const { redis, checkpoint } = this.parts;
    await this.settle();
    checkpoint.close();
    await redis.attempt(() => redis.script(RELEASE, [this.#claimKey], [this.#run.id]));
    await this.#delivery.close();
    redis.close();
  }

  #keepUp(): Promise<void> {
    const { redis, warn } = this.parts;
    return redis.attempt(async () => {
      await this.#claim(this.#run.id);
      await this.#run.keep(this.#lifetime);
      if (!this.#hasBegun) return;
      // A worker that died between settling a page and sending the next ones has left them out but unsent.
      const { ids, cursor } = await this.#run.idsOut(this.#cursor);
      this.#cursor = cursor;
      await this.#delivery.send(this.#run.id, ids);

      const hasWorkers = (await this.#delivery.countWorkers()) > 0;
      if (!hasWorkers && this.#hadWorkers) {
        this.#hasLackedWorkers = true;
        warn(`No worker is connected, so the run waits. Start one with: warmcrawl worker ${redis.workerFlags}`);
      }
      this.#hadWorkers = hasWorkers;
    });
  }

  async #claim(replacedId: string): Promise<boolean> {
    return (await this.parts.redis.script(CLAIM, [this.#claimKey], [this.#run.id, replacedId])) === 1;
  }

  async #remove(run: SharedRun): Promise<void> {
    // Workers drop any job that this misses, once its run is gone.
    const { ids } = await run.idsOut('0');
    await run.remove();
    await this.#delivery.recall(run.id, ids);
  }

  #persist<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.parts.redis.persist(work, this.parts.signal);
  }
}
