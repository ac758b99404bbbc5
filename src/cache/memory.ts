import { LRUCache } from 'lru-cache';
import type { Clock } from '../clock.js';
import type { CacheEntry } from './envelope.js';

export interface MemoryLimits<T> {
  maxEntries?: number;
  maxBytes?: number;
  bytesOf?(entry: T, key: string): number;
}

/** The first tier: an LRU cache whose entries also expire by the given clock. */
export class MemoryCache<T extends { expiresAt: number }> {
  readonly #entries: LRUCache<string, T>;
  readonly #maxEntries: number;
  readonly #clock: Clock;

  constructor({ maxEntries = Infinity, maxBytes = Infinity, bytesOf = () => 1 }: MemoryLimits<T>, clock: Clock) {
    const maxSize = Math.min(Math.max(1, Math.floor(maxBytes)), Number.MAX_SAFE_INTEGER);
    this.#entries = new LRUCache({ maxSize, sizeCalculation: bytesOf });
    this.#maxEntries = maxEntries;
    this.#clock = clock;
  }

  get(key: string): T | undefined {
    const entry = this.#entries.get(key);
    if (!entry || entry.expiresAt > this.#clock.now()) return entry;
    this.#entries.delete(key);
    return undefined;
  }

  set(key: string, entry: T): void {
    this.#entries.set(key, entry);
    // lru-cache's own `max` would allocate room for that many entries at once.
    if (this.#entries.size > this.#maxEntries) this.#entries.pop();
  }

  delete(key: string): void {
    this.#entries.delete(key);
  }

  clear(): void {
    this.#entries.clear();
  }

  /** The entries that have not expired. This does not change their LRU order. */
  snapshot(): [string, T][] {
    const now = this.#clock.now();
    return [...this.#entries.entries()].filter(([, entry]) => entry.expiresAt > now);
  }
}

/** Copies a buffer that is a slice of a larger one, such as a pool, so that keeping it does not keep the larger one. */
export function unpooled(bytes: Buffer): Buffer {
  if (bytes.buffer.byteLength - bytes.length < 64) return bytes;
  const copy = Buffer.allocUnsafeSlow(bytes.length);
  copy.set(bytes);
  return copy;
}

/** An entry of the tiers, as memory holds it. */
export interface Remembered extends CacheEntry {
  /** The tiers' epoch when this was written or last read from the store. */
  epoch: number;
  /** The store refused it or was down. */
  isUnstored?: boolean;
}

/** An entry that never reached the store holds until the store has a later one. */
export function isCurrent(remembered: Remembered, stored: CacheEntry | undefined): boolean {
  if (remembered.isUnstored) return !stored || stored.expiresAt < remembered.expiresAt;
  return stored?.expiresAt === remembered.expiresAt && stored.value.equals(remembered.value);
}
