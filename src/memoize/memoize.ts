import type { StoreChoice } from '../cache/stores/store.js';
import { type Clock, systemClock } from '../clock.js';
import { parseDuration } from '../config/quantities.js';
import { checkStoreAddress } from '../config/store-address.js';
import { digest } from '../digest.js';
import { ConfigError, messageOf } from '../errors.js';
import { type Calls, MemoryCalls } from './calls.js';
import { structuralKey } from './key.js';
import { StoredCalls } from './stored.js';

export interface MemoizeOptions<Args extends unknown[] = unknown[]> {
  /** How many results to keep in memory; the least recently used goes first. Default 1,000. */
  max?: number;
  /** How long a result is used, as `'1h'` or in milliseconds. Default: for ever, or 7 days with a store. */
  ttl?: string | number;
  /** What identifies a call, compared by structure. Default: all the arguments, without `this`. */
  key?: (...args: Args) => unknown;
  clock?: Pick<Clock, 'now'>;
}

export interface StoredMemoizeOptions<Args extends unknown[] = unknown[]> extends MemoizeOptions<Args> {
  /** `disk`, a Redis or memcached URL, or a Keyv instance or adapter. */
  store: StoreChoice;
  /** Functions with the same name and store share their results. Change it when the function changes. */
  name: string;
  /** The folder for `disk`. Default `.warmcrawl`. */
  state?: string;
  /** PEM certificates to trust for a Redis over TLS. */
  ca?: string;
  /** Told when the store fails and calls go on without it. Default: `process.emitWarning`. */
  warn?: (message: string) => void;
}

export interface MemoizeInfo {
  /** Calls that did not run the function, including those that joined a running call. */
  hits: number;
  misses: number;
  /** Results in memory. */
  size: number;
  max: number;
}

export interface Memoized<Args extends unknown[], Result, This = unknown> {
  (this: This, ...args: Args): Result;
  info(): MemoizeInfo;
  /** Forgets the result for these arguments, and tells whether there was one. */
  delete(...args: Args): boolean;
  /** Forgets every result, and sets the counts to zero. */
  clear(): void;
}

export interface StoredMemoized<Args extends unknown[], Result, This = unknown> {
  (this: This, ...args: Args): Promise<Awaited<Result>>;
  info(): MemoizeInfo;
  /** Forgets the result in the store too, and tells whether there was one. Rejects when the store is down. */
  delete(...args: Args): Promise<boolean>;
  /** Forgets every result of this name, and sets the counts to zero. Rejects when the store is down. */
  clear(): Promise<void>;
  /** Waits for running calls and closes the store. A process can exit without calling this. */
  close(): Promise<void>;
}

const DEFAULT_MAX = 1000;
const DEFAULT_STORED_TTL = '7d';
const LONGEST_PLAIN_KEY = 256;
/** Includes the format version of stored keys and values. */
const STORED_PREFIX = 'result1:';
const OPTIONS = ['max', 'ttl', 'key', 'clock', 'store', 'name', 'state', 'ca', 'warn'];

/** Remembers what `fn` returns in a store that outlives the process. The function becomes async. */
export function memoize<Args extends unknown[], Result, This = unknown>(
  fn: (this: This, ...args: Args) => Result,
  options: NoInfer<StoredMemoizeOptions<Args>>,
): StoredMemoized<Args, Result, This>;
/** Remembers what `fn` returns. Calls share a promise while it is pending; errors and rejections are not kept. */
export function memoize<Args extends unknown[], Result, This = unknown>(
  fn: (this: This, ...args: Args) => Result,
  options?: NoInfer<MemoizeOptions<Args>> & { store?: undefined },
): Memoized<Args, Result, This>;
export function memoize(fn: (...args: unknown[]) => unknown, options: Partial<StoredMemoizeOptions> = {}): unknown {
  if (typeof fn !== 'function') throw new ConfigError('memoize: expected a function as the first argument');
  const { max = DEFAULT_MAX, key } = options;
  const calls = callsFor(options, max);
  const portable = options.store !== undefined;
  const keyOf = (self: unknown, args: unknown[]): string => {
    const text = structuralKey(key ? key.apply(self, args) : args, { portable });
    // Arguments may be large, or secrets that should not show in a store's keys.
    if (portable) return STORED_PREFIX + digest(text);
    return text.length > LONGEST_PLAIN_KEY ? `~${digest(text)}` : text;
  };
  // With a store, a bad argument is a rejection like any other failure.
  const run = (action: () => unknown): unknown => (portable ? Promise.try(action) : action());

  function memoized(this: unknown, ...args: unknown[]): unknown {
    return run(() => calls.result(keyOf(this, args), () => fn.apply(this, args)));
  }
  return Object.assign(Object.defineProperty(memoized, 'name', { value: fn.name }), {
    info: (): MemoizeInfo => ({ ...calls.counts, size: calls.size, max }),
    delete: (...args: unknown[]) => run(() => calls.delete(keyOf(undefined, args))),
    clear() {
      Object.assign(calls.counts, { hits: 0, misses: 0 });
      return calls.clear();
    },
    close: () => calls.close(),
  });
}

function callsFor(options: Partial<StoredMemoizeOptions>, max: number): Calls {
  const { store, name, key, state = '.warmcrawl', ca, warn = (message) => process.emitWarning(message) } = options;
  const unknown = Object.keys(options).find((option) => !OPTIONS.includes(option));
  if (unknown) throw mistake(unknown, `unknown option; expected one of ${OPTIONS.join(', ')}`);
  if (!(max >= 0 && (Number.isInteger(max) || max === Infinity))) {
    throw mistake('max', 'expected a whole number from 0');
  }
  if (key !== undefined && typeof key !== 'function') throw mistake('key', 'expected a function');
  const ttl = options.ttl ?? (store === undefined ? Infinity : DEFAULT_STORED_TTL);
  const ttlMs = ttl === Infinity ? ttl : checked('ttl', () => parseDuration(ttl));
  const clock = { ...systemClock, now: (): number => (options.clock ?? systemClock).now() };
  if (store === undefined) return new MemoryCalls({ max, ttlMs, clock });
  if (typeof store === 'string') checked('store', () => checkStoreAddress(store));
  if (typeof name !== 'string' || !name) {
    throw mistake('name', 'expected a name to keep the results under in the store');
  }
  return new StoredCalls({ max, ttlMs, clock, store, name, state, ca, warn });
}

function checked<T>(option: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw mistake(option, messageOf(error));
  }
}

function mistake(option: string, message: string): ConfigError {
  return new ConfigError([{ path: ['memoize', option], message }]);
}
