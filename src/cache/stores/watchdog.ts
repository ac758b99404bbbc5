const TICK_MS = 100;
const PATIENCE_TICKS = 20;

interface Call {
  keepsAlive: boolean;
  reject(error: Error): void;
}

/**
 * A deadline for calls to a server: they all fail once the oldest has been first in line for two seconds.
 * It counts timer ticks, not time. While our own event loop is blocked only one tick passes, so a long parse is not
 * taken for a frozen server. Sockets are unreferenced, and this timer keeps the process alive for a call.
 */
export class Watchdog {
  readonly #calls = new Set<Call>();
  #keepingAlive = 0;
  #timer: NodeJS.Timeout | undefined;
  #oldest: Call | undefined;
  #ticks = 0;

  watch<T>(answer: Promise<T>, keepsAlive: boolean): Promise<T> {
    return new Promise((resolve, reject) => {
      const call = { keepsAlive, reject };
      this.#calls.add(call);
      this.#timer ??= setInterval(() => this.#tick(), TICK_MS).unref();
      if (keepsAlive && ++this.#keepingAlive === 1) this.#timer.ref();
      answer.then(resolve, reject).then(() => this.#remove(call));
    });
  }

  failAll(error: Error): void {
    for (const call of this.#calls) {
      call.reject(error);
      this.#remove(call);
    }
  }

  #remove(call: Call): void {
    if (this.#calls.delete(call) && call.keepsAlive && --this.#keepingAlive === 0) this.#timer?.unref();
  }

  #tick(): void {
    const [oldest] = this.#calls;
    this.#ticks = oldest === this.#oldest ? this.#ticks + 1 : 1;
    this.#oldest = oldest;
    if (!oldest) {
      clearInterval(this.#timer);
      this.#timer = undefined;
    } else if (this.#ticks >= PATIENCE_TICKS) {
      this.failAll(new Error(`it gave no answer for ${(PATIENCE_TICKS * TICK_MS) / 1000} seconds`));
    }
  }
}
