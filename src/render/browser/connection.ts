import { EventEmitter } from 'node:events';
import type { Readable, Writable } from 'node:stream';
import type { CommandResults, Events } from './protocol.js';

interface Message {
  id?: number;
  sessionId?: string;
  method?: string;
  params?: object;
  result?: unknown;
  error?: { message: string };
}

interface Pending {
  sessionId: string | undefined;
  resolve(result: unknown): void;
  reject(error: Error): void;
}

/** The browser itself, or one of its tabs. */
export interface Channel {
  send<Method extends string>(
    method: Method,
    params?: object,
  ): Promise<Method extends keyof CommandResults ? CommandResults[Method] : unknown>;
  on<Name extends keyof Events>(name: Name, listener: (event: Events[Name]) => void): void;
  /** Rejects what is still unanswered. */
  close(): void;
}

/** Speaks the DevTools protocol over Chromium's pipes, where each message is JSON that ends in a zero byte. */
export class DevToolsConnection {
  readonly browser: Channel;
  readonly #pending = new Map<number, Pending>();
  readonly #emitters = new Map<string | undefined, EventEmitter>();
  #lastId = 0;
  #isOpen = true;

  constructor(
    private readonly commands: Writable,
    replies: Readable,
  ) {
    this.browser = this.channel(undefined);
    let unfinished = '';
    replies.setEncoding('utf8').on('data', (chunk: string) => {
      const [first = '', ...rest] = chunk.split('\0');
      const texts = [unfinished + first, ...rest];
      unfinished = texts.pop() ?? '';
      for (const text of texts) this.#receive(JSON.parse(text));
    });
    const close = (): void => {
      this.#isOpen = false;
      for (const sessionId of [...this.#emitters.keys()]) this.#close(sessionId);
    };
    for (const pipe of [commands, replies]) pipe.on('error', close).on('close', close);
  }

  channel(sessionId: string | undefined): Channel {
    const emitter = new EventEmitter();
    this.#emitters.set(sessionId, emitter);
    const send = (method: string, params = {}): Promise<unknown> =>
      new Promise((resolve, reject) => {
        if (!this.#isOpen || !this.#emitters.has(sessionId)) return reject(new Error('it has closed'));
        const id = ++this.#lastId;
        this.#pending.set(id, { sessionId, resolve, reject });
        this.commands.write(`${JSON.stringify({ id, sessionId, method, params })}\0`);
      });
    return {
      send: send as Channel['send'],
      on: (name, listener) => emitter.on(name, listener),
      close: () => this.#close(sessionId),
    };
  }

  #receive({ id, sessionId, method = '', params, result, error }: Message): void {
    if (id === undefined) {
      this.#emitters.get(sessionId)?.emit(method, params);
      return;
    }
    const pending = this.#pending.get(id);
    this.#pending.delete(id);
    if (error) pending?.reject(new Error(error.message));
    else pending?.resolve(result);
  }

  #close(sessionId: string | undefined): void {
    this.#emitters.get(sessionId)?.emit('closed', {});
    this.#emitters.delete(sessionId);
    for (const [id, pending] of this.#pending) {
      if (pending.sessionId !== sessionId) continue;
      this.#pending.delete(id);
      pending.reject(new Error('it has closed'));
    }
  }
}
