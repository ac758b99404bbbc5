import { randomUUID } from 'node:crypto';
import KeyvRedis, { type RedisClientType } from '@keyv/redis';
import type { ServerAddress } from '../../config/store-address.js';
import { messageOf } from '../../errors.js';
import { batchReads } from './batch.js';
import { ByteKeyv } from './byte-keyv.js';
import { StoreConnection } from './connection.js';
import { describeFailure, isDenied, type RedisClient, withBytes } from './redis-client.js';
import { connectRedis, connectServer, type RedisLink } from './redis-topology.js';
import {
  ENTRY_MARK,
  keyPrefix,
  type LeaseStore,
  type PurgeChannel,
  type Store,
  StoreFault,
  type StoreOptions,
} from './store.js';

const KEYS_PER_CALL = 256;
/** A read or a listing holds this many values at once. */
const VALUES_PER_CALL = 32;
/** Replies that turn one command down while the server goes on answering others. */
const REFUSAL = /^(OOM|READONLY|MISCONF|NOREPLICAS|NOPERM|WRONGTYPE|ERR(?! AUTH| max number))\b/;

// A key with no expiry cannot be one of our leases. It is overwritten, or we would wait for it for ever.
const ACQUIRE = "return redis.call('pttl', KEYS[1]) < 0 and redis.call('set', KEYS[1], ARGV[1], 'px', ARGV[2]) and 1";
const RENEW = "return redis.call('get', KEYS[1]) == ARGV[1] and redis.call('pexpire', KEYS[1], ARGV[2])";
const RELEASE = "return redis.call('get', KEYS[1]) == ARGV[1] and redis.call('del', KEYS[1])";

type RedisSession = RedisLink & { keyv: ByteKeyv };

/** Reads bytes as they are, and leaves connecting to `StoreConnection`. */
class KeyvRedisBytes extends KeyvRedis<Buffer> {
  constructor(client: RedisClient) {
    super(withBytes(client) as unknown as RedisClientType, { throwOnErrors: true });
  }

  /** `StoreConnection` hears the client's errors itself. Passed on to Keyv, one would end the process. */
  override emit(): boolean {
    return false;
  }

  override async getClient(): ReturnType<KeyvRedis<Buffer>['getClient']> {
    return this.client;
  }

  /** The adapter's own sends the time of expiry, which a server with another clock would misread. */
  override async set(key: string, bytes: string, expires = 0): Promise<boolean> {
    await this.client.set(key, bytes, { expiration: { type: 'PX', value: Math.max(expires - Date.now(), 1) } });
    return true;
  }

  /** The adapter's own would ask a cluster's nodes directly, and get text. A key of another type reads as absent. */
  override async getMany<Value>(keys: string[]): Promise<(Value | undefined)[]> {
    return (await this.client.mGet(keys)).map((value) => (value ?? undefined) as Value | undefined);
  }
}

export async function openRedisStore(address: ServerAddress, options: StoreOptions): Promise<Store> {
  const store = new RedisStore(address, options);
  await store.reconnect();
  return store;
}

class RedisStore implements Store {
  readonly kind = 'redis';
  readonly label: string;
  readonly #entryPrefix: string;
  readonly #leasePrefix: string;
  readonly #channel: string;
  /** Marks the purges that we announce ourselves, so that we can ignore them. */
  readonly #id = randomUUID();
  readonly #commands: StoreConnection<RedisSession>;
  readonly #subscription: StoreConnection<RedisClient>;
  readonly #read: (key: string) => Promise<Buffer | undefined>;
  readonly #warn: (message: string) => void;
  #forget = (): void => {};
  #hasWarnedOfPurge = false;

  constructor(address: ServerAddress, { namespace, ca, warn }: StoreOptions) {
    const prefix = keyPrefix(namespace);
    this.label = address.label;
    this.#warn = warn;
    this.#entryPrefix = prefix + ENTRY_MARK;
    this.#leasePrefix = `${prefix}lease#`;
    // Channels are shared by all the databases of a server.
    this.#channel = `${prefix}purges#${address.database}`;
    const explain = (cause: unknown): StoreFault =>
      new StoreFault(REFUSAL.test(messageOf(cause)) ? 'refusal' : 'outage', describeFailure(address, cause));
    let hasWarned = false;

    this.#commands = new StoreConnection<RedisSession>({
      explain,
      connect: async (signal, lost) => {
        const link = await connectRedis({ address, ca, prefix, signal, lost });
        return { ...link, keyv: new ByteKeyv(new KeyvRedisBytes(link.client)) };
      },
      heartbeat: async (link) => Promise.all((await link.masters()).map((master) => master.ping())),
      onChange: (isUp) => {
        this.#forget();
        if (isUp) void this.#subscription.retry();
        else this.#subscription.drop(new Error('it closed the connection'));
      },
    });
    // Reads are batched, since the client spends more on each command than on its bytes.
    this.#read = batchReads(VALUES_PER_CALL, (keys) =>
      this.#commands.use(async ({ keyv, hasSlots }) =>
        hasSlots ? (await Promise.all(keys.map((key) => keyv.getMany([key])))).flat() : keyv.getMany(keys),
      ),
    );
    this.#subscription = new StoreConnection({
      explain,
      connect: async (signal, lost) => {
        const endpoint = await this.#commands.use(async (link) => link.endpoint);
        const client = await connectServer({ address, ca, prefix, signal, lost }, endpoint);
        await client
          .subscribe(this.#channel, (sender) => sender === this.#id || this.#forget())
          .catch((error) => {
            if (!hasWarned && REFUSAL.test(messageOf(error))) {
              hasWarned = true;
              warn(`Redis at ${this.label} does not let us subscribe to ${this.#channel}, so the memory cache is off.`);
            }
            throw error;
          });
        return client;
      },
      heartbeat: (client) => client.ping(),
      onChange: () => this.#forget(),
    });
  }

  readonly purges: PurgeChannel = {
    listen: (forget) => {
      this.#forget = forget;
    },
    // While Redis is down, memory holds only what was fetched since then, so it is safe to use.
    catchUp: () => this.#subscription.isUp || !this.#commands.isUp,
    announce: async () => {
      await this.#commands.use(({ client }) =>
        client.publish(this.#channel, this.#id).catch((error: unknown) => {
          if (!isDenied(error)) throw error;
          this.#warnOfUnheardPurge();
        }),
      );
    },
  };

  readonly leases: LeaseStore = {
    isReachable: () => this.#commands.isUp,
    acquire: async (key, holder, lifetimeMs) => (await this.#onLease(ACQUIRE, key, holder, `${lifetimeMs}`)) === 1,
    renew: async (key, holder, lifetimeMs) => void (await this.#onLease(RENEW, key, holder, `${lifetimeMs}`)),
    release: async (key, holder) => void (await this.#onLease(RELEASE, key, holder)),
  };

  async reconnect(): Promise<void> {
    await this.#commands.open();
    if (this.#commands.isUp) await this.#subscription.open();
  }

  get(key: string): Promise<Buffer | undefined> {
    return this.#read(this.#entryPrefix + key);
  }

  set(key: string, bytes: Buffer, lifetimeMs: number): Promise<void> {
    return this.#commands.use(({ keyv }) => keyv.set(this.#entryPrefix + key, bytes, lifetimeMs));
  }

  async delete(keys: string[]): Promise<void> {
    for (let at = 0; at < keys.length; at += KEYS_PER_CALL) {
      const batch = keys.slice(at, at + KEYS_PER_CALL).map((key) => this.#entryPrefix + key);
      await this.#commands.use(({ keyv }) => keyv.delete(batch));
    }
  }

  async clear(): Promise<void> {
    for await (const keys of this.#scan('')) await this.delete(keys);
  }

  async *list(prefix: string): AsyncIterable<[string, Buffer]> {
    // SCAN may give a key twice.
    const seen = new Set<string>();
    for await (const keys of this.#scan(prefix)) {
      const unseen = keys.filter((key) => !seen.has(key) && seen.add(key));
      while (unseen.length > 0) {
        const reads = unseen.splice(0, VALUES_PER_CALL).map(async (key) => ({ key, bytes: await this.get(key) }));
        for (const { key, bytes } of await Promise.all(reads)) if (bytes) yield [key, bytes];
      }
    }
  }

  async close(): Promise<void> {
    this.#subscription.close();
    this.#commands.close();
  }

  /** The adapter's own iterator and `clear` treat the namespace as a glob, and `clear` hides its errors. */
  async *#scan(prefix: string): AsyncIterable<string[]> {
    const options = { MATCH: `${(this.#entryPrefix + prefix).replace(/[\\*?[\]]/g, '\\$&')}*`, COUNT: KEYS_PER_CALL };
    for (const master of await this.#commands.use((link) => link.masters())) {
      let cursor = '0';
      do {
        const page = await this.#commands.use(() => master.scan(cursor, options));
        cursor = page.cursor;
        yield page.keys.map((key) => key.slice(this.#entryPrefix.length));
      } while (cursor !== '0');
    }
  }

  /** Only a warning: the entries were deleted, and processes with the same rights as ours bypass their memory tier. */
  #warnOfUnheardPurge(): void {
    if (this.#hasWarnedOfPurge) return;
    this.#hasWarnedOfPurge = true;
    const risk = 'A running process of a user who may subscribe keeps its copies in memory';
    this.#warn(`Redis at ${this.label} does not let us announce the purge on ${this.#channel}. ${risk}.`);
  }

  #onLease(script: string, key: string, ...values: string[]): Promise<unknown> {
    return this.#commands.use(({ client }) =>
      client.eval(script, { keys: [this.#leasePrefix + key], arguments: values }),
    );
  }
}
