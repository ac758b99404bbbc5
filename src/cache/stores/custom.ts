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
  /** An adapter for Keyv 6 says so here. */
  capabilities?: { expires?: boolean };
  /** What a Keyv, or its wrapper for a plain store, keeps its entries in. */
  store?: Adapter;
  iterator?(namespace?: string): Pairs;
  on?(event: 'error', listener: (error: unknown) => void): unknown;
  off?(event: 'error', listener: (error: unknown) => void): unknown;
}

/** A store of the user's own. It may hold other data, so it is never cleared, renamed or disconnected. */
export async function openCustomStore(adapter: Adapter, { namespace }: StoreOptions): Promise<Store> {
  if (![adapter?.get, adapter?.set, adapter?.delete].every((method) => typeof method === 'function')) {
    throw new ConfigError('store: expected disk, none, a URL, or a Keyv instance or adapter');
  }
  const pairs = pairsOf(adapter);
  const prefix = keyPrefix(namespace) + (pairs ? ENTRY_MARK : '');
  // An adapter lists only the keys that start with its own namespace, and a Keyv 5 lists them from after the first colon.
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
    // A Keyv 6 does not throw when its store fails. It sends an event, and ends the listing as if it were whole.
    const errors: unknown[] = [];
    const note = (error: unknown): number => errors.push(error);
    adapter.on?.('error', note);
    try {
      for (let next = await use(() => iterator.next()); !next.done; next = await use(() => iterator.next())) {
        const key = String(next.value[0]);
        const listed = listedPrefixes.find((candidate) => key.startsWith(candidate + keyStart));
        if (listed) yield [key.slice(listed.length), decode(next.value[1])];
      }
      if (errors.length > 0) throw fault('refusal', errors[0]);
    } finally {
      adapter.off?.('error', note);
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
    await remove(await Array.fromAsync(list(''), ([key]) => key));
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

/** How to list the store's entries, if it can. */
function pairsOf(adapter: Adapter): (() => Pairs) | undefined {
  if (adapter instanceof Map) return () => adapter;
  // A Keyv 6 always has an iterator, which gives nothing when the store beneath its wrapper cannot list.
  const wrapped = adapter.store?.capabilities && adapter.store.store;
  if (wrapped && !('iterator' in wrapped || 'entries' in wrapped)) return undefined;
  return adapter.iterator?.bind(adapter, adapter.namespace);
}

/** An adapter may accept only text, so values are stored in Keyv's own JSON format, with the bytes in base64. */
function asBytes(adapter: Adapter, prefix: string): KeyedBytes {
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
      const expires = lifetimeMs && Date.now() + lifetimeMs;
      const text = JSON.stringify({ value: bytes.toString('base64'), expires });
      // An adapter for Keyv 6 takes the time of expiry, and every other store a lifetime.
      const expiry = adapter.capabilities?.expires ? expires : lifetimeMs;
      if ((await adapter.set(prefix + key, text, expiry)) === false) throw new Error('it did not take a write');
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
