/** Callers that ask for a key while its work is running share that run's result or error. */
export class SingleFlight<T> {
  readonly #running = new Map<string, Promise<T>>();

  has(key: string): boolean {
    return this.#running.has(key);
  }

  run(key: string, work: () => Promise<T>): Promise<T> {
    const running = this.#running.get(key);
    if (running) return running;
    const flight = Promise.try(work).finally(() => this.#running.delete(key));
    this.#running.set(key, flight);
    return flight;
  }
}
