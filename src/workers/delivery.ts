import { type ConnectionOptions, createNodeRedisClient, type Processor, Queue, Worker } from 'bullmq';
import { isDenied, type RedisClient } from '../cache/stores/redis-client.js';
import { withDeadline } from './deadline.js';
import type { QueueRedis } from './redis.js';

/** What BullMQ carries: only the id of a request. The request itself is stored with its run. */
export interface JobData {
  crawlId: string;
  id: string;
}

/** The name carries the version of the job and result formats, so that workers never get what they cannot read. */
const QUEUE_NAME = 'pages1';

/** A dead worker's pages go to another after the lock and at most two checks for stalled jobs. */
export const LEASE_MS = 10_000;
const STALLED_CHECK_MS = 3000;
const PRESENCE_MS = 6000;
const RETRY_MS = 1000;
const CLOSE_WITHIN_MS = 3000;

/** BullMQ, which gives each request to one worker at a time, and to another if that one dies. */
export class PageDelivery {
  readonly #queue: Queue<JobData>;
  readonly #clients: RedisClient[] = [];
  /** Exists while a worker is connected. A submitter reads it when it may not list the server's clients. */
  readonly #presenceKey: string;
  #presence: NodeJS.Timeout | undefined;
  #worker: Worker<JobData> | undefined;

  constructor(private readonly redis: QueueRedis) {
    this.#presenceKey = `${redis.prefix}bull:workers`;
    const defaultJobOptions = { removeOnComplete: true, removeOnFail: true };
    this.#queue = new Queue<JobData>(QUEUE_NAME, {
      ...this.#options(),
      defaultJobOptions,
      streams: { events: { maxLen: 1 } },
    });
    this.#queue.on('error', redis.noteError);
  }

  /** An id that BullMQ already has is ignored. */
  async send(crawlId: string, ids: string[]): Promise<void> {
    // Not addBulk: it never loads its script again, so it fails for good once Redis has restarted.
    await Promise.all(ids.map((id) => this.#queue.add('page', { crawlId, id }, { jobId: `${crawlId}-${id}` })));
  }

  /** Takes back those that no worker has begun. */
  async recall(crawlId: string, ids: string[]): Promise<void> {
    await Promise.all(ids.map((id) => this.#queue.remove(`${crawlId}-${id}`)));
  }

  async countWorkers(): Promise<number> {
    try {
      // The server lists the clients of all its databases.
      const workers = await this.#queue.getWorkers();
      return workers.filter(({ db }) => db === undefined || Number(db) === this.redis.database).length;
    } catch (error) {
      if (!isDenied(error)) throw error;
      return this.redis.client.exists(this.#presenceKey);
    }
  }

  async receive(concurrency: number, process: Processor<JobData>): Promise<void> {
    // The processor gives up on a page that keeps killing workers, so that its run gets a failure for it.
    const leases = { lockDuration: LEASE_MS, stalledInterval: STALLED_CHECK_MS, maxStalledCount: 1000 };
    this.#worker = new Worker<JobData>(QUEUE_NAME, process, {
      ...this.#options(),
      ...leases,
      concurrency,
      runRetryDelay: RETRY_MS,
    });
    const { redis } = this;
    this.#worker.on('error', redis.noteError);
    const expiration = { type: 'PX', value: PRESENCE_MS } as const;
    const show = (): Promise<void> => redis.attempt(() => redis.client.set(this.#presenceKey, '', { expiration }));
    this.#presence = setInterval(show, PRESENCE_MS / 3);
    await show();
    await withDeadline(this.#worker.waitUntilReady()).catch((error: unknown) => {
      throw redis.explain(error);
    });
  }

  /** Takes no more jobs, and waits for `inFlight`, but not for a Redis that is down. */
  async close(inFlight?: Promise<unknown>): Promise<void> {
    clearInterval(this.#presence);
    const closing = this.#worker?.close().catch(reportedElsewhere);
    await inFlight;
    await withDeadline(Promise.all([closing, this.#queue.close()]), CLOSE_WITHIN_MS).catch(reportedElsewhere);
    for (const client of this.#clients) if (client.isOpen) client.destroy();
  }

  #options(): { connection: ConnectionOptions; prefix: string; skipVersionCheck: boolean } {
    // BullMQ expects its commands to wait through an outage.
    const client = this.redis.client
      .duplicate({ disableOfflineQueue: false })
      .on('error', reportedElsewhere) as RedisClient;
    this.#clients.push(client);
    const connection = createNodeRedisClient(client);
    connection.on('error', reportedElsewhere);
    return { connection, prefix: `${this.redis.prefix}bull`, skipVersionCheck: !this.redis.allowsInfo };
  }
}

/** `QueueRedis` warns of an outage once, where BullMQ would for every command. */
function reportedElsewhere(): void {}
