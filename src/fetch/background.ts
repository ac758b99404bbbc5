import { messageOf } from '../errors.js';

/** Work that no request waits for. It finishes before its crawl or scraper ends, and its failures are reported. */
export class Background {
  readonly #running = new Set<Promise<void>>();

  constructor(
    private readonly warn: (message: string) => void,
    /** Gives up the work that still waits for its turn. */
    readonly signal?: AbortSignal,
  ) {}

  add(doing: string, work: Promise<void>): void {
    const watched = work
      .catch((error: unknown) => {
        if (!this.signal?.aborted) this.warn(`${doing} in the background failed: ${messageOf(error)}.`);
      })
      .finally(() => this.#running.delete(watched));
    this.#running.add(watched);
  }

  async finish(): Promise<void> {
    while (this.#running.size > 0) await Promise.all(this.#running);
  }
}
