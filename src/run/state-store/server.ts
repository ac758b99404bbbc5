// The Redis that holds jobs' state. Unlike the cache's, it is never done without: a fault here stops the run.
import { setTimeout } from 'node:timers/promises';
import { describeFailure, isPermanent, type RedisClient } from '../../cache/stores/redis-client.js';
import { connectRedis } from '../../cache/stores/redis-topology.js';
import type { ServerAddress } from '../../config/store-address.js';
import { WarmcrawlError } from '../../errors.js';
import { withDeadline } from '../../workers/deadline.js';

/** The pauses before the further tries of a command, which outlast a restart or a failover. */
const PAUSES_MS = [100, 500, 2000, 5000];

export class StateServer {
  #client: Promise<RedisClient> | undefined;
  #sockets = new AbortController();
  #hasAnswered = false;
  #isClosed = false;

  /** `prefix` starts the keys that we use. */
  constructor(
    readonly address: ServerAddress,
    private readonly ca: string | undefined,
    private readonly prefix: string,
  ) {}

  /** `work` must be safe to repeat, since a lost answer may hide a success. */
  async use<Result>(work: (client: RedisClient) => Promise<Result>): Promise<Result> {
    for (let failures = 0; ; failures++) {
      try {
        const result = await withDeadline(this.#connect().then(work));
        this.#hasAnswered = true;
        return result;
      } catch (error) {
        this.#disconnect();
        const pause = PAUSES_MS[failures];
        if (pause === undefined || !this.#hasAnswered || this.#isClosed || isPermanent(error)) {
          throw new WarmcrawlError(`The state store failed. ${describeFailure(this.address, error)}`);
        }
        await setTimeout(pause);
      }
    }
  }

  close(): void {
    this.#isClosed = true;
    this.#disconnect();
  }

  #connect(): Promise<RedisClient> {
    const { address, ca, prefix } = this;
    if (this.#isClosed) return Promise.reject(new Error('The client is closed'));
    this.#client ??= connectRedis({ address, ca, prefix, signal: this.#sockets.signal, lost() {} }).then(
      ({ client }) => client,
    );
    return this.#client;
  }

  #disconnect(): void {
    this.#sockets.abort();
    this.#sockets = new AbortController();
    this.#client = undefined;
  }
}
