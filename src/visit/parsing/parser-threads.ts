import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import type { Rules } from '../../config/job/page-rules.js';
import { PageError, type PageErrorCode } from '../../errors.js';
import type { PageContent } from '../../extract/extraction.js';

export interface Order {
  id: number;
  page: PageContent;
  rules: Rules;
  rulesDigest: string;
}

export type Reply = 'ready' | { id: number; json?: string; fault?: { code: PageErrorCode; message: string } };

/** One main thread cannot feed more, and each takes about 50 MB. */
const MOST_THREADS = 3;
/** Enough to keep a thread busy while the main thread parses a page itself. */
const ORDERS_FOR_EACH = 6;
const IDLE_MS = 5000;

interface Thread {
  worker: Worker;
  isReady: boolean;
  orders: Map<number, (reply?: Exclude<Reply, string>) => void>;
}

/** Extracts on the other cores. Threads are only ever a help: a page that they do not answer for is the caller's. */
export class ParserThreads {
  readonly #threads = new Set<Thread>();
  #room: number;
  #orders = 0;

  constructor(
    private readonly program = new URL('./parser-thread.js', import.meta.url),
    spareCores = availableParallelism() - 1,
  ) {
    this.#room = Math.min(MOST_THREADS, spareCores);
  }

  /** Starts another thread, unless one is starting or has room, or no core is left. */
  grow(): void {
    const isBusy = ({ isReady, orders }: Thread): boolean => isReady && orders.size >= ORDERS_FOR_EACH;
    if (this.#threads.size >= this.#room || ![...this.#threads].every(isBusy)) return;
    try {
      this.#start();
    } catch {
      // Such as Node's permission model.
      this.#room = 0;
    }
  }

  /** Gives JSON. Undefined if every thread is busy, or the one that had the page has died. */
  async extract(page: PageContent, rules: Rules, rulesDigest: string): Promise<string | undefined> {
    const [thread] = [...this.#threads].filter(({ isReady }) => isReady).sort((a, b) => a.orders.size - b.orders.size);
    if (!thread || thread.orders.size >= ORDERS_FOR_EACH) return undefined;
    const id = this.#orders++;
    const bytes = Buffer.allocUnsafeSlow(page.bytes.length);
    bytes.set(page.bytes);
    thread.worker.postMessage({ id, page: { ...page, bytes }, rules, rulesDigest } satisfies Order, [bytes.buffer]);
    thread.worker.ref();
    const reply = await new Promise<Exclude<Reply, string> | undefined>((resolve) => thread.orders.set(id, resolve));
    if (reply?.fault) throw new PageError(reply.fault.code, reply.fault.message);
    return reply?.json;
  }

  #start(): void {
    const worker = new Worker(this.program, { execArgv: [] });
    const thread: Thread = { worker, isReady: false, orders: new Map() };
    const idle = setTimeout(() => {
      if (thread.orders.size === 0 && this.#threads.delete(thread)) void worker.terminate();
    }, IDLE_MS).unref();
    this.#threads.add(thread);
    worker.on('message', (reply: Reply) => {
      idle.refresh();
      if (reply === 'ready') thread.isReady = true;
      else {
        thread.orders.get(reply.id)?.(reply);
        thread.orders.delete(reply.id);
      }
      if (thread.orders.size === 0) worker.unref();
    });
    // Its exit follows.
    worker.on('error', () => {});
    worker.on('exit', () => {
      if (this.#threads.delete(thread)) this.#room--;
      for (const answer of thread.orders.values()) answer();
    });
    worker.unref();
  }
}
