import { hash } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import { createRedisClient, explainRedisError, type RedisClient } from '../../cache/stores/redis-client.js';
import { keyPrefix } from '../../cache/stores/store.js';
import type { StoreChoice } from '../../cache/tiers.js';
import { CACHE_DEFAULTS, type CacheSettings } from '../../config/settings.js';
import { parseServerAddress } from '../../config/store-address.js';
import type { Engine } from '../../crawl/engine.js';
import { settle } from '../../crawl/plan.js';
import { ConfigError, messageOf, WarmcrawlError } from '../../errors.js';
import { readCertificates } from '../../fetch/route.js';

const DEADLINE = 10_000;
const RETRY_EVERY = 250;
/** How long an outage may last before a crawl gives up. It can still be resumed. */
const PATIENCE = 10 * 60_000;

/** Rejects if `work` has not settled in time: a frozen Redis never answers, and BullMQ waits for one that is down. */
export async function withDeadline<Result>(work: Promise<Result>, ms: number = DEADLINE): Promise<Result> {
  const done = new AbortController();
  const late = setTimeout(ms, undefined, { signal: done.signal }).then(() =>
    Promise.reject(new Error('Connection timeout')),
  );
  try {
    return await Promise.race([work, late]);
  } finally {
    done.abort();
  }
}

/** The Redis that holds the workers' queue. Unlike the cache it cannot be done without, so an outage is waited out. */
export class FleetRedis {
  readonly label: string;
  readonly database: number;
  /**
   * Starts every key of the queue, apart from those that `cache clear` removes. It is the same in every namespace,
   * so that a worker with no config hears of every job.
   */
  readonly prefix = `${keyPrefix(CACHE_DEFAULTS.namespace)}queue#`;
  /** What a worker is started with to join this queue and cache, without passwords. */
  readonly workerFlags: string;
  hasBeenDown = false;
  #isDown = false;

  private constructor(
    readonly client: RedisClient,
    private readonly url: string,
    store: StoreChoice,
    private readonly patience: number,
    private readonly warn: (message: string) => void,
  ) {
    ({ label: this.label, database: this.database } = parseServerAddress(url));
    const cache = typeof store === 'string' && store.includes('://') ? parseServerAddress(store).label : 'CACHE_URL';
    this.workerFlags = cache === this.label ? `--store ${cache}` : `--store ${cache} --queue ${this.label}`;
  }

  static async connect(engine: Engine, terms: { cache?: CacheSettings; patience?: number }): Promise<FleetRedis> {
    const { cache, http } = settle({}, engine.config);
    const store = engine.storeFor(terms.cache ?? cache);
    const own = engine.config.queue?.store;
    const url = own ? engine.address(own, ['queue', 'store']) : store;
    if (typeof url !== 'string' || !/^rediss?:\/\//i.test(url)) {
      throw new ConfigError(
        'Workers need one Redis server for their queue. Give it with --store redis://… or --queue redis://….',
      );
    }
    const ca = readCertificates(http.ca);
    const redis = new FleetRedis(
      createRedisClient(url, { reconnect: true, ...(ca && { ca }) }),
      url,
      store,
      terms.patience ?? PATIENCE,
      engine.warn,
    );
    try {
      await withDeadline(
        redis.client.connect().then(() => redis.client.ping()),
        DEADLINE / 2,
      );
    } catch (error) {
      redis.close();
      throw new WarmcrawlError(explainRedisError(url, error));
    }
    await redis.#warnOfEviction();
    return redis;
  }

  get isUp(): boolean {
    return this.client.isReady && !this.#isDown;
  }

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
  async persist<Result>(work: () => Promise<Result>, signal: AbortSignal | undefined): Promise<Result> {
    const started = performance.now();
    for (;;) {
      try {
        const result = await withDeadline(work());
        this.#isDown = false;
        return result;
      } catch (error) {
        const trouble = explainRedisError(this.url, error);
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

  /** For upkeep that the next round or an expiry makes up for. */
  async attempt(work: () => Promise<unknown>): Promise<void> {
    await withDeadline(work()).catch(() => {});
  }

  close(): void {
    if (this.client.isOpen) this.client.destroy();
  }

  #warnOfEviction(): Promise<void> {
    return this.attempt(async () => {
      const policy = /^maxmemory_policy:(\S+)/m.exec(await this.client.info('memory'))?.[1];
      if (!policy || policy === 'noeviction') return;
      const advice = 'Set it to noeviction, or give the queue a Redis of its own with --queue';
      this.warn(
        `The queue's Redis at ${this.label} can evict keys (maxmemory-policy ${policy}), which would end a crawl. ${advice}.`,
      );
    });
  }
}
