import { MemoryCache } from '../cache/memory.js';
import type { Clock } from '../clock.js';

export interface CallSettings {
  max: number;
  ttlMs: number;
  clock: Clock;
}

/** Where a memoized function keeps its results, by key. */
export interface Calls {
  readonly counts: { hits: number; misses: number };
  readonly size: number;
  result(key: string, compute: () => unknown): unknown;
  delete(key: string): boolean | Promise<boolean>;
  clear(): void | Promise<void>;
  close(): Promise<void>;
}

/** The promises of pending calls. If a key is deleted while its call runs, the result is not cached. */
export type RunningCalls = Map<string, Promise<unknown>>;

/** Results kept as they are, in this process. */
export class MemoryCalls implements Calls {
  readonly counts = { hits: 0, misses: 0 };
  readonly #results: MemoryCache<{ result: unknown; expiresAt: number }>;
  /** Kept separately from the results, so that neither `max` nor `ttl` evicts a pending call. */
  readonly #running: RunningCalls = new Map();

  constructor(private readonly settings: CallSettings) {
    this.#results = new MemoryCache({ maxEntries: settings.max }, settings.clock);
  }

  get size(): number {
    return this.#results.snapshot().length;
  }

  result(key: string, compute: () => unknown): unknown {
    const known = this.#results.get(key);
    if (known || this.#running.has(key)) {
      this.counts.hits += 1;
      return known ? known.result : this.#running.get(key);
    }
    this.counts.misses += 1;
    const result = compute();
    if (typeof (result as PromiseLike<unknown> | undefined)?.then !== 'function') return this.#keep(key, result);
    const end = (): boolean => this.#running.get(key) === call && this.#running.delete(key);
    const call: Promise<unknown> = Promise.resolve(result).then(
      (value) => {
        if (end()) this.#keep(key, call);
        return value;
      },
      (error) => {
        end();
        throw error;
      },
    );
    this.#running.set(key, call);
    return call;
  }

  delete(key: string): boolean {
    const wasKnown = this.#results.get(key) !== undefined;
    this.#results.delete(key);
    return this.#running.delete(key) || wasKnown;
  }

  clear(): void {
    this.#results.clear();
    this.#running.clear();
  }

  async close(): Promise<void> {}

  #keep(key: string, result: unknown): unknown {
    this.#results.set(key, { result, expiresAt: this.settings.clock.now() + this.settings.ttlMs });
    return result;
  }
}
