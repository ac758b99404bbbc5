import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { LeaseStore } from './stores/store.js';

// This is real time and not the injected clock, because the server expires leases by its own clock.
const LEASE_MS = 3000;
const RENEW_EVERY_MS = 750;
const FIRST_POLL_MS = 10;
const SLOWEST_POLL_MS = 100;

export interface Lease {
  /** Whether another caller held the key first. */
  waited: boolean;
  releaseAfter(written: Promise<void> | undefined): void;
}

/** Locks on keys, shared between processes. If the store fails, the caller goes ahead without a lock. */
export class Leases {
  readonly #releasing = new Map<string, Promise<void>>();

  constructor(
    private readonly store: LeaseStore,
    private readonly onFault: (error: unknown) => void,
  ) {}

  async take(key: string, signal?: AbortSignal): Promise<Lease> {
    const holder = randomUUID();
    await this.#releasing.get(key);
    for (let waited = false, pause = FIRST_POLL_MS; ; waited = true, pause = Math.min(2 * pause, SLOWEST_POLL_MS)) {
      signal?.throwIfAborted();
      try {
        if (await this.store.acquire(key, holder, LEASE_MS)) return this.#hold(key, holder, waited);
      } catch (error) {
        this.onFault(error);
        return { waited, releaseAfter: () => {} };
      }
      await sleep(pause);
    }
  }

  async flush(): Promise<void> {
    await Promise.all(this.#releasing.values());
  }

  #hold(key: string, holder: string, waited: boolean): Lease {
    const renewal = setInterval(() => this.store.renew(key, holder, LEASE_MS).catch(this.onFault), RENEW_EVERY_MS);
    renewal.unref();
    const release = async (written: Promise<void> | undefined): Promise<void> => {
      await written;
      clearInterval(renewal);
      await this.store.release(key, holder).catch(this.onFault);
      this.#releasing.delete(key);
    };
    return { waited, releaseAfter: (written) => void this.#releasing.set(key, release(written)) };
  }
}
