import { setMaxListeners } from 'node:events';
import { codeOf, messageOf } from '../../errors.js';
import { StoreFault } from './store.js';
import { Watchdog } from './watchdog.js';

const FIRST_RETRY_MS = 100;
const RETRY_MS = 1000;
/** The wait after a server has refused us. It is long, since only the server's owner can change that. */
const REFUSED_RETRY_MS = 30_000;
const HEARTBEAT_MS = 1000;

export interface StoreServer<Client> {
  /**
   * Gives a client that has answered once. Its sockets must close when `signal` aborts, and call `lost` when they
   * close.
   */
  connect(signal: AbortSignal, lost: (error: unknown) => void): Promise<Client>;
  /** Detects a silently lost connection, and keeps the server from closing an idle one. */
  heartbeat?(client: Client): Promise<unknown>;
  /** Classifies an error. Only an `outage` makes us drop the client. */
  explain(error: unknown): StoreFault;
  onChange?(isUp: boolean): void;
}

/**
 * A circuit breaker in front of a server. Once one call has found the server down, the others fail at once. Meanwhile
 * it reconnects in the background.
 */
export class StoreConnection<Client> {
  readonly #watchdog = new Watchdog();
  #client: Client | undefined;
  #fault = new StoreFault('outage', 'The cache store is not connected.');
  #sockets = new AbortController();
  #attempt: Promise<void> | undefined;
  #timer: NodeJS.Timeout | undefined;
  #isClosed = false;

  constructor(private readonly server: StoreServer<Client>) {}

  get isUp(): boolean {
    return this.#client !== undefined;
  }

  /** Resolves when the connection is up or an attempt has failed. */
  async open(): Promise<void> {
    const keepAlive = setInterval(() => {}, RETRY_MS);
    await this.retry();
    clearInterval(keepAlive);
  }

  /** Like `open`, but does not keep the process alive. */
  async retry(): Promise<void> {
    if (this.isUp || this.#isClosed) return;
    this.#attempt ??= this.#connect().finally(() => {
      this.#attempt = undefined;
    });
    await this.#attempt;
  }

  async use<T>(call: (client: Client) => Promise<T>, keepsAlive = true): Promise<T> {
    const client = this.#client;
    if (client === undefined) throw this.#fault;
    const sockets = this.#sockets;
    try {
      return await this.#watchdog.watch(call(client), keepsAlive);
    } catch (error) {
      const fault = this.#explain(error);
      if (fault.kind === 'outage' && !sockets.signal.aborted) this.drop(fault);
      throw fault;
    }
  }

  /** Drops the client, or the attempt to connect, and tries again later. */
  drop(error: unknown): void {
    const wasUp = this.isUp;
    this.#client = undefined;
    this.#fault = this.#explain(error);
    this.#watchdog.failAll(this.#fault);
    this.#sockets.abort();
    const later = this.#fault.kind === 'refusal' ? REFUSED_RETRY_MS : RETRY_MS;
    this.#schedule(() => this.retry(), wasUp ? FIRST_RETRY_MS : later);
    if (wasUp) this.server.onChange?.(false);
  }

  close(): void {
    this.#isClosed = true;
    this.drop(new StoreFault('outage', 'The cache store was used after close().'));
  }

  async #connect(): Promise<void> {
    this.#sockets = new AbortController();
    const { signal } = this.#sockets;
    setMaxListeners(0, signal);
    try {
      const lost = (error: unknown): void => {
        if (this.isUp && !signal.aborted) this.drop(error);
      };
      const client = await this.#watchdog.watch(this.server.connect(signal, lost), false);
      if (signal.aborted) return;
      this.#client = client;
      this.#beatLater();
      this.server.onChange?.(true);
    } catch (error) {
      if (!signal.aborted) this.drop(error);
    }
  }

  #beatLater(): void {
    const { heartbeat } = this.server;
    if (!heartbeat) return;
    this.#schedule(async () => {
      // `use` has already dropped the client if the failure was an outage.
      await this.use(heartbeat, false).catch(() => {});
      if (this.isUp) this.#beatLater();
    }, HEARTBEAT_MS);
  }

  #schedule(task: () => void, delayMs: number): void {
    clearTimeout(this.#timer);
    if (!this.#isClosed) this.#timer = setTimeout(task, delayMs).unref();
  }

  #explain(error: unknown): StoreFault {
    return error instanceof StoreFault ? error : this.server.explain(error);
  }
}

const NETWORK_FAULTS: Record<string, string> = {
  ECONNREFUSED: 'the connection was refused. Check that it is running',
  ECONNRESET: 'it closed the connection',
  EPIPE: 'it closed the connection',
  ENOTFOUND: 'its host name is unknown. Check the address',
  EAI_AGAIN: 'its host name could not be looked up. Check the network',
  ETIMEDOUT: 'it does not answer. Check the address and the network',
  EHOSTUNREACH: 'there is no route to it. Check the network',
  ENETUNREACH: 'there is no route to it. Check the network',
};

export function networkReason(error: unknown): string {
  return NETWORK_FAULTS[codeOf(error) ?? ''] ?? messageOf(error).replace(/\.\s*$/, '');
}
