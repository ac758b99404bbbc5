import { randomUUID } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import { type Pace, refuseLongWait } from '../fetch/layers/throttle/pace.js';
import type { SharedGate } from '../fetch/layers/throttle/throttle.js';
import { LEASE_MS } from './delivery.js';
import type { QueueRedis } from './redis.js';

const POLL_MS = 50;

// Time is Redis's own, since the workers' clocks differ.
const NOW = `local slots, notBefore = KEYS[1], KEYS[2]
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)`;

const HOLD = `redis.call('ZADD', slots, now + ${LEASE_MS}, ARGV[1])
redis.call('PEXPIRE', slots, ${LEASE_MS})`;

/** ARGV: token, concurrency, delay. Gives 0 with a slot, else how long to wait, or -1 while all slots are taken. */
const ENTER = `${NOW}
if redis.call('ZSCORE', slots, ARGV[1]) then return 0 end
local wait = redis.call('PTTL', notBefore)
if wait > 0 then return wait end
redis.call('ZREMRANGEBYSCORE', slots, 0, now)
if redis.call('ZCARD', slots) >= tonumber(ARGV[2]) then return -1 end
${HOLD}
if ARGV[3] ~= '0' then redis.call('SET', notBefore, '', 'PX', ARGV[3]) end
return 0`;

const RENEW = `${NOW}
if not redis.call('ZSCORE', slots, ARGV[1]) then return end
${HOLD}`;

const PAUSE = `if redis.call('PTTL', KEYS[2]) < tonumber(ARGV[1]) then redis.call('SET', KEYS[2], '', 'PX', ARGV[1]) end`;

/** Holds each host's concurrency, delay and Retry-After over all workers. A dead worker's slots expire. */
export class RedisGate implements SharedGate {
  constructor(private readonly redis: QueueRedis) {}

  async withTurn<Result>(
    host: string,
    pace: Pace,
    signal: AbortSignal | undefined,
    send: () => Promise<Result>,
  ): Promise<Result> {
    const { redis } = this;
    const keys = this.#keys(host);
    const token = randomUUID();
    for (;;) {
      const wait = Number(
        await redis.retry(() => redis.script(ENTER, keys, [token, pace.concurrency, pace.delay]), signal),
      );
      if (wait === 0) break;
      refuseLongWait(host, wait - pace.delay, pace);
      await setTimeout(wait > 0 ? wait : Math.random() * POLL_MS, undefined, { signal });
    }
    const renewal = setInterval(() => redis.attempt(() => redis.script(RENEW, keys, [token])), LEASE_MS / 3);
    try {
      return await send();
    } finally {
      clearInterval(renewal);
      await redis.attempt(() => redis.client.zRem(keys[0], token));
    }
  }

  pause(host: string, ms: number): Promise<void> {
    return this.redis.attempt(() => this.redis.script(PAUSE, this.#keys(host), [ms]));
  }

  #keys(host: string): [slots: string, notBefore: string] {
    return [`${this.redis.prefix}slots:${host}`, `${this.redis.prefix}pause:${host}`];
  }
}
