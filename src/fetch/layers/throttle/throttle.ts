import { LRUCache } from 'lru-cache';
import pLimit, { type LimitFunction } from 'p-limit';
import type { Clock } from '../../../clock.js';
import { hostOf } from '../../../url.js';
import type { FetchResponse, Layer } from '../../fetcher.js';
import type { ThrottleOptions } from '../../request/options.js';
import {
  isPushback,
  NO_SLOWDOWN,
  type Pace,
  refuseLongWait,
  retryAfter,
  type Slowdown,
  slowdownAfter,
  slowed,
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
  slowdown: Slowdown;
}

const MAX_HOSTS = 10_000;

/** Gives each host its turns. All the runs of a scraper share one, so that together they stay polite. */
export class Throttle {
  readonly #hosts = new LRUCache<string, Host>({ max: MAX_HOSTS });

  constructor(
    private readonly clock: Clock,
    private readonly sharedGate?: SharedGate,
  ) {}

  layer(configured: Pace): Layer<ThrottleOptions> {
    return (next) => (request) => {
      const name = hostOf(request.url);
      const host = this.#host(name);
      const crawlDelay = request.crawlDelay ?? 0;
      const usual = crawlDelay > configured.delay ? { ...configured, delay: crawlDelay } : configured;
      refuseLongWait(name, crawlDelay, usual);
      fitLimit(host, usual);

      return host.limit(async () => {
        for (let wait = this.#takeTurn(name, host, usual, request.signal); wait > 0;) {
          await this.clock.sleep(wait, request.signal);
          wait = this.#takeTurn(name, host, usual, request.signal);
        }
        const { slowdown } = host;
        const send = async (): Promise<FetchResponse> => {
          const response = await next(request);
          host.slowdown = slowdownAfter(host.slowdown, response.status, slowdown.level);
          fitLimit(host, usual);
          if (isPushback(response.status)) {
            await this.#pause(name, host, retryAfter(response.headers, this.clock.now()));
          }
          return response;
        };
        return this.sharedGate ? this.sharedGate.withTurn(name, slowed(usual, slowdown), request.signal, send) : send();
      });
    };
  }

  #host(name: string): Host {
    const known = this.#hosts.get(name);
    if (known) return known;
    const host = { limit: pLimit(1), lastStart: -Infinity, pausedUntil: 0, slowdown: NO_SLOWDOWN };
    this.#hosts.set(name, host);
    return host;
  }

  /** Gives how long there is still to wait. */
  #takeTurn(name: string, host: Host, usual: Pace, signal: AbortSignal | undefined): number {
    signal?.throwIfAborted();
    const now = this.clock.now();
    refuseLongWait(name, host.pausedUntil - now, usual);
    const wait = Math.max(host.pausedUntil, Math.min(host.lastStart, now) + slowed(usual, host.slowdown).delay) - now;
    if (wait <= 0) host.lastStart = now;
    return wait;
  }

  async #pause(name: string, host: Host, ms: number): Promise<void> {
    if (ms === 0) return;
    host.pausedUntil = Math.max(host.pausedUntil, this.clock.now() + ms);
    await this.sharedGate?.pause(name, ms);
  }
}

function fitLimit({ limit, slowdown }: Host, usual: Pace): void {
  const { concurrency } = slowed(usual, slowdown);
  // Each assignment makes p-limit go through its queue.
  if (limit.concurrency !== concurrency) limit.concurrency = concurrency;
}
