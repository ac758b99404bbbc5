import type { Clock } from '../clock.js';
import { messageOf, WarmcrawlError } from '../errors.js';
import { type CacheEntry, ENVELOPE_BYTES, seal, unseal } from './envelope.js';
import { Leases } from './leases.js';
import { isCurrent, MemoryCache, type Remembered, unpooled } from './memory.js';
import { openStore } from './stores/open.js';
import { type Store, StoreFault, type StoreKind, type StoreOptions } from './stores/store.js';
import { WriteBehind } from './write-behind.js';

export type { StoreChoice } from './stores/store.js';

export interface TiersOptions extends StoreOptions {
  memoryBytes: number;
  memoryEntries?: number;
}

/** `value` is shared with the memory tier and must not be changed. */
export interface Hit extends CacheEntry {
  tier: 'memory' | 'store';
}

export interface ListedEntry extends CacheEntry {
  key: string;
  storedBytes: number;
}

/** An entry's objects and its place in the LRU were measured at 700 bytes of resident memory. */
const ENTRY_OVERHEAD_BYTES = 800;
const LONGEST_LIFETIME_MS = 100 * 365 * 86_400_000;

export async function openTiers(options: TiersOptions): Promise<Tiers> {
  return new Tiers(await openStore(options), options);
}

/**
 * Bytes by key, in memory and then in a store. For `get`, `set`, `drop` and `exclusively`, a dead store or a damaged
 * entry is a counted miss. `entries`, `read`, `purge` and `clear` reject instead, since people act on their answer.
 */
export class Tiers {
  readonly kind: StoreKind;
  /** Names the store for people, without its password. */
  readonly label: string;
  readonly canList: boolean;
  readonly faults = { corrupt: 0, errors: 0 };
  /** How many times this process has set an entry. */
  sets = 0;
  readonly #store: Store | undefined;
  readonly #memory: MemoryCache<Remembered>;
  readonly #leases: Leases | undefined;
  readonly #clock: Clock;
  readonly #warn: (message: string) => void;
  readonly #warned = new Set<string>();
  readonly #damaged = new Set<string>();
  readonly #writes = new WriteBehind();
  /**
   * By key, the pending store read that may copy its result to memory. A write or a purge removes it, as it is then
   * stale.
   */
  readonly #reads = new Map<string, Promise<unknown>>();
  #epoch = 0;
  #closed: Promise<void> | undefined;

  constructor(store: Store | undefined, { memoryBytes, memoryEntries, clock, warn }: TiersOptions) {
    this.kind = store?.kind ?? 'none';
    this.label = store?.label ?? 'memory only';
    this.canList = !store || store.list !== undefined;
    this.#store = store;
    this.#clock = clock;
    this.#warn = warn;
    const bytesOf = (entry: CacheEntry, key: string): number => entry.value.length + key.length + ENTRY_OVERHEAD_BYTES;
    this.#memory = new MemoryCache<Remembered>({ maxBytes: memoryBytes, maxEntries: memoryEntries, bytesOf }, clock);
    this.#leases = store?.leases && new Leases(store.leases, (error) => this.#noteFault(error));
    store?.purges?.listen(() => this.#forget());
  }

  /** Whether `exclusively` spans processes at present. */
  get isShared(): boolean {
    return this.#store?.leases?.isReachable() ?? false;
  }

  get entriesInMemory(): number {
    return this.#memory.snapshot().length;
  }

  /**
   * Has each entry in memory checked against the store before its next use. Call it when a run begins: other processes
   * announce only their purges, and may have refreshed, invalidated or rolled back any entry since the last run.
   */
  recheckMemory(): void {
    if (this.#store) this.#epoch++;
  }

  async get(key: string, options?: { skipMemory?: boolean }): Promise<Hit | undefined> {
    const store = this.#store;
    const trustsMemory = store?.purges?.catchUp() ?? true;
    const remembered = trustsMemory && !options?.skipMemory ? this.#memory.get(key) : undefined;
    if (remembered?.epoch === this.#epoch) return this.#hit(remembered, 'memory');
    const pending = this.#writes.latest(key);
    if (pending) return this.#hit(pending.entry, options?.skipMemory ? 'store' : 'memory');
    if (!store) return undefined;
    try {
      if (!store.getNow) return await this.#readFrom(store, key, remembered);
      return this.#found(key, store.getNow(key), remembered, this.#epoch);
    } catch (error) {
      this.#noteFault(error);
      return this.#hit(remembered, 'memory');
    }
  }

  /** Waits for the store only when too many writes are pending. */
  async set(key: string, value: Buffer, lifetimeMs: number): Promise<void> {
    if (!(lifetimeMs > 0)) return this.drop(key);
    // Redis refuses a fractional or endless lifetime.
    const lifetime = Math.min(Math.ceil(lifetimeMs), LONGEST_LIFETIME_MS);
    const expiresAt = this.#clock.now() + lifetime;
    const sealed = seal(key, { value, expiresAt });
    const entry = { value: sealed.subarray(ENVELOPE_BYTES), expiresAt, epoch: this.#epoch };
    const store = this.#store;
    store?.purges?.catchUp();
    this.sets++;
    this.#reads.delete(key);
    this.#damaged.delete(key);
    this.#memory.set(key, entry);
    if (!store) return;
    const written = this.#writes.add(key, entry, () =>
      store.set(key, sealed, lifetime).catch((error) => {
        this.#noteFault(error);
        // Losing the store empties the memory tier. This entry is put back: it never reached the store, so nobody
        // purged it.
        if (this.#writes.latest(key)?.entry === entry) this.#memory.set(key, { ...entry, isUnstored: true });
      }),
    );
    if (this.#writes.isFull) await written;
  }

  /** Deletes one key without telling other processes. */
  async drop(key: string): Promise<void> {
    const store = this.#store;
    this.#forget([key]);
    if (store) await this.#writes.add(key, undefined, () => store.delete([key]).catch((e) => this.#noteFault(e)));
  }

  async flush(): Promise<void> {
    this.#store?.flushSoon?.();
    await this.#writes.flush();
    await this.#leases?.flush();
  }

  /**
   * Runs `work` for one caller at a time among the processes that share a Redis; the next one finds what it wrote.
   * `waited` is false too when another caller finished just before, so look in the store again either way.
   */
  async exclusively<T>(key: string, work: (waited: boolean) => Promise<T>, signal?: AbortSignal): Promise<T> {
    if (!this.#leases) return work(false);
    const lease = await this.#leases.take(key, signal);
    try {
      return await work(lease.waited);
    } finally {
      lease.releaseAfter(this.#writes.latest(key)?.done);
    }
  }

  /** Each sound entry whose key starts with `prefix`, once and in no order. */
  async *entries(prefix: string): AsyncIterable<ListedEntry> {
    const store = await this.#settledStore();
    if (!store) return yield* this.remembered(prefix);
    if (!store.list) {
      throw new WarmcrawlError(`Cannot list the cache: ${this.label} cannot name its keys. Give one URL, or clear it.`);
    }
    for await (const [key, sealed] of store.list(prefix)) {
      const entry = this.#unseal(key, sealed);
      if (entry) yield { key, ...entry, storedBytes: sealed.length };
    }
  }

  /** Like `entries`, but lists the memory tier, which may hold entries that the store has refused or evicted. */
  *remembered(prefix: string): Iterable<ListedEntry> {
    for (const [key, entry] of this.#memory.snapshot()) {
      if (key.startsWith(prefix)) yield { key, ...entry, storedBytes: entry.value.length };
    }
  }

  /** What the store holds, or the memory when there is no store. */
  async read(key: string): Promise<Hit | undefined> {
    const store = await this.#settledStore();
    return store ? this.#hit(this.#unseal(key, await store.get(key)), 'store') : this.get(key);
  }

  /** Tells other processes even when there are no keys, since their memory may hold what the store does not. */
  purge(keys: string[]): Promise<void> {
    return this.#invalidate(keys);
  }

  clear(): Promise<void> {
    return this.#invalidate();
  }

  close(): Promise<void> {
    this.#closed ??= this.flush().then(() => this.#store?.close());
    return this.#closed;
  }

  async #readFrom(store: Store, key: string, remembered: Remembered | undefined): Promise<Hit | undefined> {
    const epoch = this.#epoch;
    const read = store.get(key);
    this.#reads.set(key, read);
    try {
      return this.#found(key, await read, remembered, this.#reads.get(key) === read ? epoch : undefined);
    } finally {
      if (this.#reads.get(key) === read) this.#reads.delete(key);
    }
  }

  /** Compares the store's answer with the one in memory. `epoch` is undefined if a write or a purge overtook the read. */
  #found(key: string, sealed: Buffer | undefined, remembered?: Remembered, epoch?: number): Hit | undefined {
    const entry = this.#unseal(key, sealed);
    if (remembered && isCurrent(remembered, entry)) {
      remembered.epoch = epoch ?? remembered.epoch;
      return this.#hit(remembered, 'memory');
    }
    if (epoch !== undefined) {
      if (entry) this.#memory.set(key, { value: unpooled(entry.value), expiresAt: entry.expiresAt, epoch });
      else if (remembered) this.#memory.delete(key);
    }
    return entry && { value: entry.value, expiresAt: entry.expiresAt, tier: 'store' };
  }

  async #invalidate(keys?: string[]): Promise<void> {
    const store = await this.#settledStore();
    try {
      await (keys ? store?.delete(keys) : store?.clear());
    } finally {
      // Memory is cleared last, or a read made in between could bring the value back.
      this.#forget(keys);
    }
    await store?.purges?.announce();
  }

  /** The store, after our pending writes are flushed and after reconnecting if it was down. */
  async #settledStore(): Promise<Store | undefined> {
    await this.flush();
    await this.#store?.reconnect?.();
    return this.#store;
  }

  /** Forgets some keys, or all. */
  #forget(keys?: string[]): void {
    if (!keys) {
      this.#memory.clear();
      this.#reads.clear();
    }
    for (const key of keys ?? []) {
      this.#memory.delete(key);
      this.#reads.delete(key);
    }
  }

  #unseal(key: string, sealed: Buffer | undefined): CacheEntry | undefined {
    const entry = sealed && unseal(key, sealed);
    if (sealed && !entry) this.#noteDamage(key);
    return entry && entry.expiresAt > this.#clock.now() ? entry : undefined;
  }

  #hit(entry: CacheEntry | undefined, tier: Hit['tier']): Hit | undefined {
    if (!entry || entry.expiresAt <= this.#clock.now()) return undefined;
    return { value: entry.value, expiresAt: entry.expiresAt, tier };
  }

  /** Counts a damaged entry once, however often it is read before it is replaced. */
  #noteDamage(key: string): void {
    if (!this.#damaged.has(key)) this.faults.corrupt += 1;
    this.#damaged.add(key);
  }

  #noteFault(error: unknown): void {
    const fault = error instanceof StoreFault ? error : new StoreFault('outage', `${messageOf(error)}.`);
    if (fault.kind !== 'too-large') this.faults.errors += 1;
    // One cause may show as both refusals and outages, so those share one warning.
    const topic = fault.kind === 'too-large' ? 'size' : 'store';
    if (this.#warned.has(topic)) return;
    this.#warned.add(topic);
    this.#warn(fault.warning);
  }
}
