import { hash } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import { explainRedisError, isBarred, isPermanent, type RedisClient } from '../cache/stores/redis-client.js';
import type { StoreChoice } from '../cache/tiers.js';
import type { CacheSettings } from '../config/settings.js';
import { parseServerAddress } from '../config/store-address.js';
import { ConfigError, messageOf, WarmcrawlError } from '../errors.js';
import { readCertificates } from '../fetch/transport/route.js';
import { settle } from '../job/plan.js';
import type { Resources } from '../resources/resources.js';
import { withDeadline } from './deadline.js';
import { findQueueServer, type QueueServer } from './queue-server.js';

const RETRY_EVERY = 250;
/** How long an outage may last before a run gives up. It can still be resumed. */
const MAX_OUTAGE_MS = 10 * 60_000;

/** The Redis that holds the workers' queue. A run can go on without its cache but not without this, so it waits out an outage. */
export class QueueRedis {
  readonly client: RedisClient;
  readonly label: string;
  readonly database: number;
  /**
   * Starts every key of the queue, and keeps them out of reach of `cache clear`. It is the same in every namespace,
   * so that a worker with no config gets every job.
   */
  readonly prefix: string;
  /** What a worker is started with to join this queue and cache, without passwords. */
  readonly workerFlags: string;
  hasBeenDown = false;
  /** Hosted servers often keep INFO from their users. */
  allowsInfo = false;
  readonly #bar = new AbortController();
  /** Aborts, with the error to report, once the server refuses us for a reason that waiting will not fix. */
  readonly barred: AbortSignal = this.#bar.signal;
  #isDown = false;

  private constructor(
    { client, prefix }: QueueServer,
    private readonly url: string,
    store: StoreChoice,
    private readonly patience: number,
    private readonly warn: (message: string) => void,
  ) {
    this.client = client.on('error', this.noteError);
    this.prefix = prefix;
    ({ label: this.label, database: this.database } = parseServerAddress(url));
    const cache = typeof store === 'string' && store.includes('://') ? parseServerAddress(store).label : 'CACHE_URL';
    this.workerFlags = cache === this.label ? `--store ${cache}` : `--store ${cache} --queue ${this.label}`;
  }

  static async connect(resources: Resources, terms: { cache?: CacheSettings; patience?: number }): Promise<QueueRedis> {
    const { cache, http } = settle({}, resources.config);
    const store = resources.storeFor(terms.cache ?? cache);
    const own = resources.config.queue?.store;
    const url = own ? resources.address(own, ['queue', 'store']) : store;
    if (typeof url !== 'string' || !/^rediss?(\+cluster)?:\/\//i.test(url)) {
      throw new ConfigError(
        'Workers need one Redis server for their queue. Give it with --store redis://… or --queue redis://….',
      );
    }
    const server = await findQueueServer(url, readCertificates(http.ca)).catch((error: unknown) => {
      throw new WarmcrawlError(explainRedisError(url, error));
    });
    const redis = new QueueRedis(server, url, store, terms.patience ?? MAX_OUTAGE_MS, resources.warn);
    await redis.#warnOfEviction();
    return redis;
  }

  get isUp(): boolean {
    return this.client.isReady && !this.#isDown;
  }

  explain(error: unknown): WarmcrawlError {
    return new WarmcrawlError(explainRedisError(this.url, error));
  }

  /** For errors that reach no caller: those of a new connection, and BullMQ's. */
  readonly noteError = (error: unknown): void => {
    if (isBarred(error)) this.#bar.abort(this.explain(error));
  };

  async script(source: string, keys: string[], values: (string | number)[]): Promise<unknown> {
    const options = { keys, arguments: values.map(String) };
    try {
      return await this.client.evalSha(hash('sha1', source), options);
    } catch (error) {
      if (!messageOf(error).startsWith('NOSCRIPT')) throw error;
      return this.client.eval(source, options);
    }
  }

  /** Tries until Redis is back. `work` must be safe to repeat, since a lost answer may hide a success. */
  async retry<Result>(work: () => Promise<Result>, signal: AbortSignal | undefined): Promise<Result> {
    const started = performance.now();
    for (;;) {
      this.barred.throwIfAborted();
      try {
        const result = await withDeadline(work());
        this.#isDown = false;
        return result;
      } catch (error) {
        this.noteError(error);
        this.barred.throwIfAborted();
        const trouble = explainRedisError(this.url, error);
        if (isPermanent(error)) throw new WarmcrawlError(trouble);
        if (performance.now() - started > this.patience) {
          throw new WarmcrawlError(`${trouble} Run the same command once it is back.`);
        }
        if (!this.#isDown) this.warn(`${trouble} Waiting for the queue to come back.`);
        this.#isDown = true;
        this.hasBeenDown = true;
        await setTimeout(RETRY_EVERY, undefined, { signal });
      }
    }
  }

  /** Tries once and ignores a failure. It is for work that a later heartbeat or an expiry makes up for. */
  async attempt(work: () => Promise<unknown>): Promise<void> {
    await withDeadline(work()).catch(this.noteError);
  }

  close(): void {
    if (this.client.isOpen) this.client.destroy();
  }

  async #warnOfEviction(): Promise<void> {
    const info = await withDeadline(this.client.info('memory')).catch(() => undefined);
    this.allowsInfo = info !== undefined;
    const policy = /^maxmemory_policy:(\S+)/m.exec(info ?? '')?.[1];
    if (!policy || policy === 'noeviction') return;
    const advice = 'Set it to noeviction, or give the queue a Redis of its own with --queue';
    this.warn(
      `The queue's Redis at ${this.label} can evict keys (maxmemory-policy ${policy}), which would end a run. ${advice}.`,
    );
  }
}
