import type { CacheEntry } from './envelope.js';

const MAX_WRITES = 512;
const MAX_BYTES = 16 * 2 ** 20;

export interface PendingWrite {
  /** Undefined for a deletion. */
  entry: CacheEntry | undefined;
  done: Promise<void>;
}

/** The writes on their way to the store. Those of one key are sent in order. */
export class WriteBehind {
  readonly #latest = new Map<string, PendingWrite>();
  #writes = 0;
  #bytes = 0;

  /** Whether a writer should wait for its write, so that a slow store cannot fill the memory. */
  get isFull(): boolean {
    return this.#writes > MAX_WRITES || this.#bytes > MAX_BYTES;
  }

  latest(key: string): PendingWrite | undefined {
    return this.#latest.get(key);
  }

  /** `send` must not reject. */
  add(key: string, entry: CacheEntry | undefined, send: () => Promise<void>): Promise<void> {
    const bytes = entry?.value.length ?? 0;
    this.#writes += 1;
    this.#bytes += bytes;
    const done: Promise<void> = (this.#latest.get(key)?.done.then(send) ?? send()).then(() => {
      this.#writes -= 1;
      this.#bytes -= bytes;
      if (this.#latest.get(key)?.done === done) this.#latest.delete(key);
    });
    this.#latest.set(key, { entry, done });
    return done;
  }

  async flush(): Promise<void> {
    await Promise.all(Array.from(this.#latest.values(), (write) => write.done));
  }
}
