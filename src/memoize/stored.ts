import { join, resolve } from 'node:path';
import { decodeValue, encodeValue } from '../cache/structured.js';
import { type Hit, openTiers, type StoreChoice, type Tiers } from '../cache/tiers.js';
import type { CallSettings, Calls, RunningCalls } from './calls.js';

const MEMORY_BYTES = 64 * 2 ** 20;
const DISK_BYTES = 2 ** 30;

export interface StoredCallSettings extends CallSettings {
  store: StoreChoice;
  name: string;
  state: string;
  ca: string | undefined;
  warn(message: string): void;
}

/** Results kept in the two tiers, in a namespace of their own. The store is opened by the first call. */
export class StoredCalls implements Calls {
  readonly counts = { hits: 0, misses: 0 };
  readonly #running: RunningCalls = new Map();
  readonly #diskFolder: string;
  #opening: Promise<Tiers> | undefined;
  #tiers: Tiers | undefined;

  constructor(private readonly settings: StoredCallSettings) {
    this.#diskFolder = resolve(join(settings.state, 'memoize'));
  }

  get size(): number {
    return this.#tiers?.entriesInMemory ?? 0;
  }

  result(key: string, compute: () => unknown): Promise<unknown> {
    const running = this.#running.get(key);
    if (running) {
      this.counts.hits += 1;
      return running;
    }
    const isWanted = (): boolean => this.#running.get(key) === call;
    const call: Promise<unknown> = this.#find(key, compute, isWanted).finally(() => {
      if (isWanted()) this.#running.delete(key);
    });
    this.#running.set(key, call);
    return call;
  }

  async delete(key: string): Promise<boolean> {
    const wasRunning = this.#running.delete(key);
    const tiers = await this.#open();
    const wasStored = (await tiers.read(key)) !== undefined;
    await tiers.purge([key]);
    return wasRunning || wasStored;
  }

  async clear(): Promise<void> {
    this.#running.clear();
    await (await this.#open()).clear();
  }

  /** A later call opens the store again. */
  async close(): Promise<void> {
    await Promise.allSettled(this.#running.values());
    const opening = this.#opening;
    this.#opening = undefined;
    this.#tiers = undefined;
    await (await opening)?.close();
  }

  async #find(key: string, compute: () => unknown, isWanted: () => boolean): Promise<unknown> {
    const tiers = await this.#open();
    const lookUpOrCompute = async (): Promise<unknown> => {
      const known = this.#decode(await tiers.get(key));
      if (known) return known.value;
      this.counts.misses += 1;
      const value = await compute();
      const bytes = encodeValue(value, this.settings.name);
      if (isWanted()) await tiers.set(key, bytes, this.settings.ttlMs);
      await tiers.flush();
      return value;
    };
    if (!tiers.isShared) return lookUpOrCompute();
    const known = this.#decode(await tiers.get(key));
    return known ? known.value : tiers.exclusively(key, lookUpOrCompute);
  }

  #decode(hit: Hit | undefined): { value: unknown } | undefined {
    if (!hit) return undefined;
    try {
      const value = decodeValue(hit.value);
      this.counts.hits += 1;
      return { value };
    } catch {
      // A newer Node may have serialized it in a form that this one cannot read.
      return undefined;
    }
  }

  #open(): Promise<Tiers> {
    const { store, name, max, ca, clock, warn } = this.settings;
    this.#opening ??= openTiers({
      store,
      namespace: `warmcrawl:memoize:${name}`,
      memoryBytes: MEMORY_BYTES,
      memoryEntries: max,
      diskFolder: this.#diskFolder,
      diskMaxBytes: DISK_BYTES,
      ca,
      clock,
      warn,
    }).then((tiers) => {
      this.#tiers = tiers;
      return tiers;
    });
    return this.#opening;
  }
}
