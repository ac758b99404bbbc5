import pLimit from 'p-limit';
import { messageOf } from '../../../errors.js';

/** A warm run adds work far faster than a site answers, and each started piece holds a page and a lease. */
const MAX_STARTED = 64;

/** Work that no request waits for. It finishes before its run or scraper ends, and its failures are reported. */
export class Background {
  readonly #running = new Map<string, Promise<void>>();
  readonly #limit = pLimit(MAX_STARTED);

  constructor(
    private readonly warn: (message: string) => void,
    /** Gives up the work that still waits for its turn. */
    readonly signal?: AbortSignal,
  ) {}

  /** Does nothing while earlier work for `key` is unfinished. */
  add(key: string, doing: string, work: () => Promise<void>): void {
    if (this.#running.has(key)) return;
    const watched = this.#limit(() => (this.signal?.aborted ? undefined : work()))
      .catch((error: unknown) => {
        if (!this.signal?.aborted) this.warn(`${doing} in the background failed: ${messageOf(error)}.`);
      })
      .finally(() => this.#running.delete(key));
    this.#running.set(key, watched);
  }

  async finish(): Promise<void> {
    while (this.#running.size > 0) await Promise.all(this.#running.values());
  }
}
