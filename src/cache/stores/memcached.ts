import type { Socket } from 'node:net';
import memjs from 'memjs';
import type { Endpoint, ServerAddress } from '../../config/store-address.js';
import { digest } from '../../digest.js';
import { messageOf } from '../../errors.js';
import { type ByteAdapter, ByteKeyv } from './byte-keyv.js';
import { networkReason, StoreConnection } from './connection.js';
import { Generations } from './generations.js';
import { type Store, StoreFault, type StoreOptions } from './store.js';

/** memcached reads anything longer as a date. */
const LONGEST_RELATIVE_SECONDS = 30 * 86_400;
const LATEST_DATE = 2 ** 31 - 1;
const KEYS_PER_CALL = 256;

export async function openMemcachedStore(address: ServerAddress, { namespace }: StoreOptions): Promise<Store> {
  const connection = new StoreConnection({
    explain: (error) => explain(address.label, error),
    connect: async (signal, lost) => {
      const client = await connect(address.endpoints[0], signal, lost);
      return new Generations(new ByteKeyv(new KeyvMemjs(client, namespace)));
    },
  });
  await connection.open();
  return {
    kind: 'memcached',
    label: address.label,
    get: (key) => connection.use((client) => client.get(key)),
    set: (key, bytes, lifetimeMs) => connection.use((client) => client.set(key, bytes, lifetimeMs)),
    async delete(keys) {
      for (let at = 0; at < keys.length; at += KEYS_PER_CALL) {
        await connection.use((client) => client.delete(keys.slice(at, at + KEYS_PER_CALL)));
      }
    },
    clear: () => connection.use((client) => client.clear()),
    reconnect: () => connection.open(),
    close: async () => connection.close(),
  };
}

class KeyvMemjs implements ByteAdapter {
  readonly capabilities = { expires: true };
  readonly #prefix: string;

  constructor(
    private readonly client: memjs.Client,
    namespace: string,
  ) {
    this.#prefix = `${namespace.replace(/[^!-~]/g, '_').slice(0, 100)}:${digest(namespace)}:`;
  }

  async get(key: string): Promise<Buffer | undefined> {
    return (await this.client.get(this.#name(key))).value ?? undefined;
  }

  set(key: string, bytes: Buffer, expires?: number): Promise<boolean> {
    // The server counts in whole seconds and may be up to one ahead.
    const seconds = expires === undefined ? 0 : Math.ceil(Math.max(expires - Date.now(), 0) / 1000) + 1;
    const date = Math.min(Math.ceil(Date.now() / 1000) + seconds, LATEST_DATE);
    return this.client.set(this.#name(key), bytes, { expires: seconds > LONGEST_RELATIVE_SECONDS ? date : seconds });
  }

  delete(key: string): Promise<boolean> {
    return this.client.delete(this.#name(key));
  }

  /** A key has at most 250 characters, and no spaces. */
  #name(key: string): string {
    return this.#prefix + digest(key);
  }
}

async function connect(at: Endpoint, signal: AbortSignal, lost: (error: unknown) => void): Promise<memjs.Client> {
  // memjs's timeouts misfire when the event loop is busy, so they are set very high. `StoreConnection` has its own deadline.
  const client = memjs.Client.create('placeholder', { retries: 1, timeout: 86_400, logger: { log: () => {} } });
  // `create` cannot read an IPv6 address, and memjs has no way to unreference or destroy its socket.
  const server: Endpoint & { _socket?: Socket } = Object.assign(client.servers[0] as object, at);
  const answered = client.get('warmcrawl:ping');
  const socket = server._socket?.unref().setNoDelay();
  socket?.on('close', () => lost(new Error('it closed the connection')));
  signal.addEventListener('abort', () => {
    socket?.destroy();
    // Otherwise a pending call would open a new socket.
    Object.assign(client, { servers: [] });
  });
  await answered;
  return client;
}

function explain(label: string, error: unknown): StoreFault {
  const message = messageOf(error);
  if (/too large/i.test(message)) {
    return new StoreFault(
      'too-large',
      `An entry is over the item size limit of ${label} (1 MB unless raised with -I).`,
    );
  }
  const reason = networkReason(error).replace(/^MemJS \w+: /, '');
  return new StoreFault(message.startsWith('MemJS') ? 'refusal' : 'outage', `Cannot use ${label}: ${reason}.`);
}
