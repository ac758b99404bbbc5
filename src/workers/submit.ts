import { rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { AlreadyRunning, WarmcrawlError } from '../errors.js';
import type { Plan } from '../job/plan.js';
import type { JobRequest, Limit } from '../job/request.js';
import { Checkpoint, type CheckpointTerms } from '../queue/checkpoint.js';
import { frontierRules } from '../queue/frontier.js';
import type { RunQueue } from '../queue/queue.js';
import type { Resources } from '../resources/resources.js';
import type { CacheFacts, Visit } from '../visit/outcome.js';
import { LEASE_MS, PageDelivery } from './delivery.js';
import { packJob } from './job-transfer.js';
import { QueueRedis } from './redis.js';
import { NO_STAMP } from './scripts.js';
import { type Collected, type Result, SharedRun } from './shared-run.js';
import { Submissions, type SubmittedRun } from './submissions.js';

export interface SubmitOptions {
  terms: CheckpointTerms;
  /** A later round of `revisit`. It is never resumed, since a round that was cut off is planned anew. */
  isRound?: boolean;
  /** How long Redis keeps the run once its submitter stops renewing it. */
  keepFor: number;
  signal: AbortSignal | undefined;
}

const POLL_MS = 50;
const HEARTBEAT_MS = 2000;
const STARTS_PER_CALL = 500;

/** ARGV: our run. Gives 1 unless another run holds the job. */
const CLAIM = `local holder = redis.call('GET', KEYS[1])
if holder and holder ~= ARGV[1] then return 0 end
redis.call('SET', KEYS[1], ARGV[1], 'PX', ${LEASE_MS})
return 1`;
const RELEASE = `if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('DEL', KEYS[1]) end`;

/** Hands a run to the workers, or attaches again to the one that the checkpoint names. */
export async function submit(resources: Resources, plan: Plan, options: SubmitOptions): Promise<RunQueue> {
  const job = packJob(plan);
  const redis = await QueueRedis.connect(resources, { cache: plan.cache });
  let queue: SubmittedQueue | undefined;
  try {
    const terms = termsOf(options);
    const checkpoint = new Checkpoint<Result>(terms);
    const replaced = checkpoint.supersededId ?? checkpoint.crawlId;
    if (checkpoint.isResumed) {
      const isThere = await redis.retry(() => new SharedRun(redis, checkpoint.crawlId).job(), options.signal);
      if (isThere) options.terms.notify('Attaching to the run in progress. Use --fresh to start over.');
      else checkpoint.startOver("the queue's Redis no longer holds the interrupted run");
    }
    queue = new SubmittedQueue({
      ...options,
      terms,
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
    if (options.signal?.aborted) throw new WarmcrawlError('Stopped while waiting for the queue. Run it again.');
    throw error;
  }
}

/** A round has a checkpoint and a claim of its own. A run's start removes the checkpoint that a killed round left. */
function termsOf({ terms, isRound }: SubmitOptions): CheckpointTerms {
  const file = join(dirname(terms.file), 'checkpoint-round.jsonl');
  if (isRound) return { ...terms, file, fingerprint: `${terms.fingerprint}:round`, fresh: true, notify() {} };
  rmSync(file, { force: true });
  return terms;
}

interface SubmitParts extends SubmitOptions {
  redis: QueueRedis;
  checkpoint: Checkpoint<Result>;
  plan: Plan;
  warn(message: string): void;
}

/** The submitter's end: it moves results from Redis to its checkpoint, and keeps the run alive. */
class SubmittedQueue implements RunQueue {
  readonly cache: CacheFacts = { store: 'none', cacheFaults: { corrupt: 0, errors: 0 } };
  readonly #run: SharedRun;
  readonly #delivery: PageDelivery;
  readonly #submission: SubmittedRun;
  readonly #submissions: Submissions;
  #latest: Collected | undefined;
  #heartbeat: NodeJS.Timeout | undefined;
  #taken = 0;
  #hasBegun = false;
  #cursor = '0';
  #hadWorkers = true;
  #hasLackedWorkers = false;

  constructor(private readonly parts: SubmitParts) {
    this.#run = new SharedRun(parts.redis, parts.checkpoint.crawlId);
    this.#delivery = new PageDelivery(parts.redis);
    this.#submissions = new Submissions(dirname(parts.terms.file));
    const claimKey = `${parts.redis.prefix}running:${parts.plan.cache.namespace}:${parts.plan.name}:${parts.terms.fingerprint}`;
    this.#submission = { crawlId: this.#run.id, claimKey };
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
    const { checkpoint, plan, isRound } = this.parts;
    // This process holds the job's lock, so the other submissions are those of dead ones. An earlier release named
    // its run only in the checkpoint.
    const dead = isRound ? [] : [...this.#submissions.list(), { ...this.#submission, crawlId: replacedId }];
    for (const other of dead) if (other.crawlId !== this.#run.id) await this.#retry(() => this.#withdraw(other));

    this.#submissions.add(this.#submission);
    if (!(await this.#retry(() => this.#claim()))) {
      if (!checkpoint.isResumed) await this.discard();
      throw new AlreadyRunning(
        `The job ${plan.name} is already running on these workers. Wait for it to end, or stop it.`,
      );
    }

    await this.#retry(() => this.#run.create(job, frontierRules(plan), this.#lifetime));
    this.#heartbeat = setInterval(() => this.#sendHeartbeat(), HEARTBEAT_MS);
    // No page is sent until every start URL is admitted. Otherwise a link to a later one could be queued in its place.
    const batches: string[][] = [];
    const starts: JobRequest[] = [];
    const admit = async (requests: JobRequest[]): Promise<number> =>
      batches.push(await this.#retry(() => this.#run.admit(requests)));
    for (const request of plan.starts) if (starts.push(request) === STARTS_PER_CALL) await admit(starts.splice(0));
    await admit(starts);
    for (const ids of batches) await this.#retry(() => this.#delivery.send(this.#run.id, ids));
    this.#hasBegun = true;
    await this.#sendHeartbeat();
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
      const collected = await this.#retry(async () => {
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
    clearInterval(this.#heartbeat);
  }

  async discard(): Promise<void> {
    await this.settle();
    this.parts.checkpoint.remove();
    await this.parts.redis.attempt(() => this.#withdraw(this.#submission));
  }

  async close(): Promise<void> {
    const { redis, checkpoint } = this.parts;
    await this.settle();
    checkpoint.close();
    await redis.attempt(() => this.#release(this.#submission));
    await this.#delivery.close();
    redis.close();
  }

  #sendHeartbeat(): Promise<void> {
    const { redis, warn } = this.parts;
    return redis.attempt(async () => {
      await this.#claim();
      await this.#run.keep(this.#lifetime);
      if (!this.#hasBegun) return;
      // A worker that died between settling a page and sending the next ones has left those marked as out, but not in BullMQ.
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

  async #claim(): Promise<boolean> {
    return (await this.parts.redis.script(CLAIM, [this.#submission.claimKey], [this.#run.id])) === 1;
  }

  async #release({ crawlId, claimKey }: SubmittedRun): Promise<void> {
    // A submitter that was killed while it wrote the key's name had claimed nothing yet.
    if (claimKey) await this.parts.redis.script(RELEASE, [claimKey], [crawlId]);
  }

  /** Removes all that a submission has in Redis. */
  async #withdraw(submission: SubmittedRun): Promise<void> {
    const run = new SharedRun(this.parts.redis, submission.crawlId);
    // Workers drop any job that this misses, once its run is gone.
    const { ids } = await run.idsOut('0');
    await run.remove();
    await this.#delivery.recall(run.id, ids);
    await this.#release(submission);
    this.#submissions.delete(run.id);
  }

  #retry<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.parts.redis.retry(work, this.parts.signal);
  }
}
