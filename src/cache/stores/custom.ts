import type { KeyvLike } from '../../config/store-address.js';
import { ConfigError } from '../../errors.js';
import { withoutCredentials } from '../../url.js';
import { networkReason, StoreConnection } from './connection.js';
import { Generations, type KeyedBytes } from './generations.js';
import { ENTRY_MARK, keyPrefix, NOT_BYTES, type Store, StoreFault, type StoreOptions } from './store.js';

const LABEL = 'the custom store';
/** One error may concern only one entry. This many in a row count as an outage. */
const FAILURES_TO_GIVE_UP = 3;

type Pairs = AsyncIterable<unknown[]> | Iterable<unknown[]>;

interface Adapter extends KeyvLike {
  namespace?: string;
  iterator?(namespace?: string): Pairs;
  on?(event: 'error', listener: () => void): unknown;
  off?(event: 'error', listener: () => void): unknown;
}

/** A store of the user's own. It may hold other data, so it is never cleared, renamed or disconnected. */
export async function openCustomStore(adapter: Adapter, { namespace }: StoreOptions): Promise<Store> {
  if (![adapter?.get, adapter?.set, adapter?.delete].every((method) => typeof method === 'function')) {
    throw new ConfigError('store: expected disk, none, a URL, or a Keyv instance or adapter');
  }
  const pairs = adapter instanceof Map ? (): Pairs => adapter : adapter.iterator?.bind(adapter, adapter.namespace);
  const prefix = keyPrefix(namespace) + (pairs ? ENTRY_MARK : '');
  // An adapter lists only the keys that start with its own namespace, and a Keyv lists them from after the first colon.
  const storedPrefix = adapter.namespace ? `${adapter.namespace}:${prefix}` : prefix;
  const listedPrefixes = adapter.namespace ? [storedPrefix, storedPrefix.replace(/^[^:]*:/, '')] : [prefix];
  const bytes = asBytes(adapter, storedPrefix);
  const generations = pairs ? undefined : new Generations(bytes);
  const entries = generations ?? bytes;
  const fault = (kind: StoreFault['kind'], error: unknown): StoreFault =>
    new StoreFault(kind, `Cannot use ${LABEL}: ${withoutCredentials(networkReason(error))}.`);
  const connection = new StoreConnection({
    connect: () => entries.get('ping').then(() => entries),
    explain: (error) => fault('outage', error),
  });
  let failures = 0;
  const use = <T>(call: () => Promise<T>): Promise<T> =>
    connection.use(async () => {
      try {
        const answer = await call();
        failures = 0;
        return answer;
      } catch (error) {
        if (++failures >= FAILURES_TO_GIVE_UP) connection.drop(error);
        throw fault('refusal', error);
      }
    });

  async function* list(keyStart: string): AsyncIterable<[string, Buffer]> {
    const iterator = (async function* () {
      yield* pairs?.() ?? [];
    })();
    try {
      for (let next = await use(() => iterator.next()); !next.done; next = await use(() => iterator.next())) {
        const key = String(next.value[0]);
        const listed = listedPrefixes.find((candidate) => key.startsWith(candidate + keyStart));
        if (listed) yield [key.slice(listed.length), decode(next.value[1])];
      }
    } finally {
      // Not awaited, since a frozen store would never answer.
      iterator.return().catch(() => {});
    }
  }
  async function remove(keys: string[]): Promise<void> {
    for (const key of keys) await use(() => entries.delete([key]));
  }
  async function clear(): Promise<void> {
    if (generations) return use(() => generations.clear());
    // The keys are listed first. Deleting while listing would make an iterator that pages by offset skip some.
    const keys = [];
    for await (const [key] of list('')) keys.push(key);
    await remove(keys);
  }

  // An adapter's `error` event would end the process if nobody listened.
  const ignore = (): void => {};
  adapter.on?.('error', ignore);
  await connection.open();
  return {
    kind: 'custom',
    label: LABEL,
    get: (key) => use(() => entries.get(key)),
    set: (key, value, lifetimeMs) => use(() => entries.set(key, value, lifetimeMs)),
    delete: remove,
    clear,
    list: pairs && list,
    reconnect: () => connection.open(),
    async close() {
      connection.close();
      adapter.off?.('error', ignore);
    },
  };
}

/** An adapter may accept only text, so values are stored in Keyv's own JSON format, with the bytes in base64. */
function asBytes(adapter: KeyvLike, prefix: string): KeyedBytes {
  return {
    async get(key) {
      try {
        const stored = await adapter.get(prefix + key);
        return stored === undefined || stored === null ? undefined : decode(stored);
      } catch (error) {
        // A Keyv instance parses the stored text itself.
        if (error instanceof SyntaxError) return NOT_BYTES;
        throw error;
      }
    },
    async set(key, bytes, lifetimeMs) {
      const text = JSON.stringify({ value: bytes.toString('base64'), expires: lifetimeMs && Date.now() + lifetimeMs });
      if ((await adapter.set(prefix + key, text, lifetimeMs)) === false) throw new Error('it did not take a write');
    },
    async delete(keys) {
      for (const key of keys) await adapter.delete(prefix + key);
    },
  };
}

function decode(stored: unknown): Buffer {
  try {
    return Buffer.from(JSON.parse(String(stored)).value, 'base64');
  } catch {
    return NOT_BYTES;
  }
}
