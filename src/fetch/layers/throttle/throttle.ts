import { LRUCache } from 'lru-cache';
import pLimit, { type LimitFunction } from 'p-limit';
import type { Clock } from '../../../clock.js';
import { hostOf } from '../../../url.js';
import type { FetchResponse, Layer } from '../../fetcher.js';
import {
  isPushback,
  NO_STRAIN,
  type Pace,
  refuseLongWait,
  retryAfter,
  type Strain,
  slowed,
  strainAfter,
} from './pace.js';

/** Holds a host's pace across processes. */
export interface SharedGate {
  withTurn<Result>(
    host: string,
    pace: Pace,
    signal: AbortSignal | undefined,
    send: () => Promise<Result>,
  ): Promise<Result>;
  pause(host: string, ms: number): Promise<void>;
}

interface Host {
  limit: LimitFunction;
  lastStart: number;
  pausedUntil: number;
  strain: Strain;
}

const MAX_HOSTS = 10_000;

/** Gives each host its turns. All the runs of a scraper share one, so that together they stay polite. */
export class Throttle {
  readonly #hosts = new LRUCache<string, Host>({ max: MAX_HOSTS });

  constructor(
    private readonly clock: Clock,
    private readonly sharedGate?: SharedGate,
  ) {}

  layer(configured: Pace): Layer {
    return (next) => (request) => {
      const name = hostOf(request.url);
      const host = this.#host(name);
      const crawlDelay = request.crawlDelay ?? 0;
      const usual = { ...configured, delay: Math.max(configured.delay, crawlDelay) };
      refuseLongWait(name, crawlDelay, usual);
      host.limit.concurrency = slowed(usual, host.strain).concurrency;

      return host.limit(async () => {
        await this.#waitForTurn(name, host, usual, request.signal);
        const { strain } = host;
        const send = async (): Promise<FetchResponse> => {
          const response = await next(request);
          host.strain = strainAfter(host.strain, response.status, strain.level);
          host.limit.concurrency = slowed(usual, host.strain).concurrency;
          if (isPushback(response.status)) {
            await this.#pause(name, host, retryAfter(response.headers, this.clock.now()));
          }
          return response;
        };
        return this.sharedGate ? this.sharedGate.withTurn(name, slowed(usual, strain), request.signal, send) : send();
      });
    };
  }

  #host(name: string): Host {
    const host = this.#hosts.get(name) ?? { limit: pLimit(1), lastStart: -Infinity, pausedUntil: 0, strain: NO_STRAIN };
    this.#hosts.set(name, host);
    return host;
  }

  async #waitForTurn(name: string, host: Host, usual: Pace, signal: AbortSignal | undefined): Promise<void> {
    for (;;) {
      signal?.throwIfAborted();
      const now = this.clock.now();
      refuseLongWait(name, host.pausedUntil - now, usual);
      const wait = Math.max(host.pausedUntil, Math.min(host.lastStart, now) + slowed(usual, host.strain).delay) - now;
      if (wait <= 0) {
        host.lastStart = now;
        return;
      }
      await this.clock.sleep(wait, signal);
    }
  }

  async #pause(name: string, host: Host, ms: number): Promise<void> {
    if (ms === 0) return;
    host.pausedUntil = Math.max(host.pausedUntil, this.clock.now() + ms);
    await this.sharedGate?.pause(name, ms);
  }
}
