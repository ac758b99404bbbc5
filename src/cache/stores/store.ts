import type { Clock } from '../../clock.js';
import type { KeyvLike } from '../../config/store-address.js';
import { WarmcrawlError } from '../../errors.js';

export type StoreKind = 'disk' | 'redis' | 'memcached' | 'custom' | 'none';

/** `disk`, `none`, a server's URL, or a store of the user's own. */
export type StoreChoice = string | KeyvLike;

export interface StoreOptions {
  store: StoreChoice;
  namespace: string;
  diskFolder: string;
  diskMaxBytes: number;
  /** PEM certificates to trust for a Redis over TLS. */
  ca?: string;
  clock: Clock;
  warn(message: string): void;
}

/** The second tier: bytes by key, within one namespace. Every call ends in bounded time or rejects with a StoreFault. */
export interface Store {
  readonly kind: StoreKind;
  readonly label: string;
  /** Something that is not bytes comes back as `NOT_BYTES`. */
  get(key: string): Promise<Buffer | undefined>;
  /** A synchronous `get`, for a store that has one. */
  getNow?(key: string): Buffer | undefined;
  set(key: string, bytes: Buffer, lifetimeMs: number): Promise<void>;
  /** Tells a store that batches its writes to send them now, because someone is waiting. */
  flushSoon?(): void;
  delete(keys: string[]): Promise<void>;
  clear(): Promise<void>;
  close(): Promise<void>;
  list?(prefix: string): AsyncIterable<[key: string, bytes: Buffer]>;
  /** Reconnects now to a store that is down, without waiting for the next scheduled attempt. */
  reconnect?(): Promise<void>;
  readonly purges?: PurgeChannel;
  readonly leases?: LeaseStore;
}

/** How the processes that share a store learn that their memory is out of date. */
export interface PurgeChannel {
  /** `forget` is called when another process has purged, or may have. */
  listen(forget: () => void): void;
  /**
   * Processes any pending announcements. Gives false while purges could be missed, and then memory must not be used.
   */
  catchUp(): boolean;
  announce(): Promise<void>;
}

export interface LeaseStore {
  isReachable(): boolean;
  acquire(key: string, holder: string, lifetimeMs: number): Promise<boolean>;
  renew(key: string, holder: string, lifetimeMs: number): Promise<void>;
  release(key: string, holder: string): Promise<void>;
}

/** Follows the namespace in the key of an entry. Other kinds of key have other marks, which all end in #. */
export const ENTRY_MARK = 'cache#';

/** Escapes # in the namespace, so that a prefix and a mark can never match the start of another namespace's key. */
export function keyPrefix(namespace: string): string {
  return `${namespace.replace(/[%#]/g, encodeURIComponent)}:`;
}

/** Stands for a stored value that is not bytes. It is too short for an envelope, so it counts as a damaged entry. */
export const NOT_BYTES = Buffer.alloc(0);

const CONSEQUENCES = {
  outage: 'Going on with the memory cache alone.',
  refusal: 'What cannot be stored is kept in memory only.',
  'too-large': 'Such entries are kept in memory only.',
};

export class StoreFault extends WarmcrawlError {
  constructor(
    readonly kind: keyof typeof CONSEQUENCES,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }

  /** The message for a run that goes on in spite of the fault. */
  get warning(): string {
    return `${this.message} ${CONSEQUENCES[this.kind]}`;
  }
}
