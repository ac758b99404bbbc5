import { join, resolve } from 'node:path';
import { getSystemErrorName } from 'node:util';
import { digest } from '../../digest.js';
import { fileError, messageOf } from '../../errors.js';
import { LmdbEntries } from './lmdb-entries.js';
import { closeLmdb, type FileHealth, openLmdb } from './lmdb-file.js';
import { type PurgeChannel, type Store, StoreFault, type StoreOptions } from './store.js';

/** Part of the file's name, so that two versions can share a folder. */
const FORMAT_VERSION = 1;
/** Writes pause this long after one has failed, because LMDB may print a line for each failure. */
const WRITE_PAUSE_MS = 60_000;

interface OpenFile {
  entries: LmdbEntries;
  close(): Promise<void>;
}

export async function openDiskStore(options: StoreOptions): Promise<Store> {
  const store = new DiskStore(options);
  await store.open();
  return store;
}

/** One LMDB file for each namespace. */
class DiskStore implements Store {
  readonly kind = 'disk';
  readonly label: string;
  readonly #path: string;
  #file: OpenFile | StoreFault = new StoreFault('outage', 'The cache store is not open.');
  #health: FileHealth = 'sound';
  #failedWrite: { fault: unknown; at: number } | undefined;
  #purgesSeen = 0;
  #forget = (): void => {};

  constructor(private readonly options: StoreOptions) {
    const { diskFolder, namespace } = options;
    const name = `${namespace.replace(/[^\w-]/g, '_').slice(0, 40)}-${digest(namespace).slice(0, 10)}`;
    this.label = resolve(diskFolder);
    this.#path = join(this.label, `${name}.v${FORMAT_VERSION}.mdb`);
  }

  readonly purges: PurgeChannel = {
    listen: (forget) => {
      this.#forget = forget;
    },
    catchUp: () => {
      if (this.#file instanceof StoreFault) return true;
      try {
        const purges = this.#file.entries.purges();
        if (purges !== this.#purgesSeen) this.#forget();
        this.#purgesSeen = purges;
      } catch {
        // A file that cannot be read cannot be purged either. The next read or write reports it.
      }
      return true;
    },
    announce: () =>
      this.#use(async ({ entries }) => {
        entries.countPurge();
        this.#purgesSeen += 1;
      }),
  };

  async get(key: string): Promise<Buffer | undefined> {
    return this.getNow(key);
  }

  getNow(key: string): Buffer | undefined {
    if (this.#file instanceof StoreFault) throw this.#file;
    try {
      return this.#file.entries.get(key);
    } catch (error) {
      throw this.#explain(error);
    }
  }

  async set(key: string, bytes: Buffer, lifetimeMs: number): Promise<void> {
    const now = this.options.clock.now();
    if (this.#failedWrite && now - this.#failedWrite.at < WRITE_PAUSE_MS) throw this.#failedWrite.fault;
    try {
      if (this.#file instanceof StoreFault) throw this.#file;
      await this.#file.entries.set(key, bytes, lifetimeMs);
    } catch (error) {
      const fault = this.#explain(error);
      if (fault.kind !== 'too-large') this.#failedWrite = { fault, at: now };
      throw fault;
    }
  }

  flushSoon(): void {
    if (!(this.#file instanceof StoreFault)) this.#file.entries.flushSoon();
  }

  delete(keys: string[]): Promise<void> {
    return this.#use(async ({ entries }) => void (await Promise.all(keys.map((key) => entries.delete(key)))));
  }

  clear(): Promise<void> {
    return this.#use(({ entries }) => entries.clear());
  }

  async *list(prefix: string): AsyncIterable<[string, Buffer]> {
    try {
      if (this.#file instanceof StoreFault) throw this.#file;
      yield* this.#file.entries.list(prefix);
    } catch (error) {
      throw this.#explain(error);
    }
  }

  async close(): Promise<void> {
    const file = this.#file;
    this.#file = new StoreFault('outage', 'The cache store was used after close().');
    if (!(file instanceof StoreFault)) await file.close();
  }

  async open(): Promise<void> {
    const { diskMaxBytes: maxBytes, clock, warn } = this.options;
    const path = this.#path;
    try {
      const db = await openLmdb(path, () => warn(`The cache file ${path} was damaged. An empty one has replaced it.`));
      const entries = new LmdbEntries(db, { path, maxBytes, clock });
      this.#file = { entries, close: () => closeLmdb(db, path, this.#health) };
    } catch (error) {
      this.#file = this.#explain(error);
    }
    // What is stored can still be read when pruning fails, and the first write will report the cause.
    await this.#use(async ({ entries }) => entries.prune()).catch(() => {});
  }

  async #use<T>(call: (file: OpenFile) => Promise<T>): Promise<T> {
    if (this.#file instanceof StoreFault) throw this.#file;
    try {
      return await call(this.#file);
    } catch (error) {
      throw this.#explain(error);
    }
  }

  #explain(error: unknown): StoreFault {
    if (error instanceof StoreFault) return error;
    if (this.#health !== 'damaged') this.#health = isDamage(error) ? 'damaged' : 'doubtful';
    const { message } = fileError(`use the disk cache in ${this.label}`, plainCause(error, this.#path));
    return new StoreFault(this.#file instanceof StoreFault ? 'outage' : 'refusal', message, { cause: error });
  }
}

function isDamage(error: unknown): boolean {
  return /MDB_(CORRUPTED|PAGE_NOTFOUND|PROBLEM|INVALID|CURSOR_FULL|PAGE_FULL)/.test(messageOf(error));
}

function plainCause(error: unknown, path: string): unknown {
  if (isDamage(error)) return `${path} is damaged (${messageOf(error)}). The next run starts with an empty one`;
  // LMDB gives the system's errors as positive numbers.
  const { code: given } = error as { code?: unknown };
  const code = typeof given === 'number' && given > 0 ? getSystemErrorName(-given) : given;
  // LMDB reports a write that was cut short as EIO.
  if (code === 'EIO' || code === 'EFBIG') return 'the disk is full or failing, or limits the size of a file';
  return Object.assign(new Error(messageOf(error)), { code });
}
