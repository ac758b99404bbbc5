import { hash } from 'node:crypto';
import type { RangeOptions, RootDatabase } from 'lmdb';
import type { Clock } from '../../clock.js';
import { messageOf } from '../../errors.js';
import { checkRoom, PAGE_BYTES, readerOf } from './lmdb-file.js';
import { NOT_BYTES, StoreFault } from './store.js';

// One tree holds three kinds of row, told apart by their first byte:
//   e | id           →  expiry (6 bytes) | key length (4) | key | value      id: 16 bytes of the key's SHA-256
//   x | expiry | id  →  the bytes that the entry counts for (float64)        the order of pruning and eviction
//   bytes, purges    →  a counter (float64)
const ENTRIES = { start: Buffer.from('e'), end: Buffer.from('f') };
const EXPIRIES = { start: Buffer.from('x'), end: Buffer.from('y') };
const USED_BYTES = Buffer.from('bytes');
const PURGES = Buffer.from('purges');
const ID_BYTES = 16;
const EXPIRY_BYTES = 6;
const KEY_AT = EXPIRY_BYTES + 4;

/** A commit cannot reuse the pages that it frees, so large commits would double the file's size. */
const BYTES_PER_COMMIT = 128 * 1024;
const PRUNED_PER_COMMIT = 256;
/** A commit costs as much as several writes, so writes are batched for this long. */
const BATCH_MS = 50;
const FULL_BATCH = 64;
const LISTED_PER_READ = 32;

/**
 * Now and then lmdb 3.5 misreads its list of free pages and fails a commit, at its default page size too. The commit is
 * rolled back, and keeps failing until another commit has changed the list. So an empty commit precedes the retry.
 */
const FREE_LIST_ERROR = /^MDB_(BAD_VALSIZE|NOTFOUND|BAD_TXN)/;

interface PendingChange {
  row: Buffer;
  /** Undefined for a deletion. */
  record: Buffer | undefined;
  resolve(): void;
  reject(error: unknown): void;
}

/** Counts all commits in this process, so that instances which share a file see each other's writes at once. */
let commits = 0;

/** Bytes by key in LMDB, with expiry and a size cap. Changes are committed in batches. */
export class LmdbEntries {
  readonly #changes: PendingChange[] = [];
  /** The state of the read transaction, which may be up to a millisecond behind other processes. */
  readonly #view = { commits, takenAt: 0, purges: undefined as number | undefined };
  readonly #read: ReturnType<typeof readerOf>;
  #gathering: NodeJS.Timeout | undefined;
  /** Valid only during a commit. */
  #usedBytes = 0;

  constructor(
    private readonly db: RootDatabase<Buffer, Buffer>,
    private readonly options: { path: string; maxBytes: number; clock: Clock },
  ) {
    this.#read = readerOf(db);
  }

  get(key: string): Buffer | undefined {
    this.#refresh();
    const record = this.#read(() => this.db.getBinary(rowOf(key)));
    return record && valueIn(record);
  }

  set(key: string, bytes: Buffer, ttl: number): Promise<void> {
    const keyLength = Buffer.byteLength(key);
    const record = Buffer.allocUnsafe(KEY_AT + keyLength + bytes.length);
    record.write(key, KEY_AT);
    record.set(bytes, KEY_AT + keyLength);
    record.writeUIntBE(Math.ceil(this.options.clock.now() + ttl), 0, EXPIRY_BYTES);
    record.writeUInt32BE(keyLength, EXPIRY_BYTES);
    if (footprint(record) <= this.options.maxBytes) return this.#change(key, record);
    return this.delete(key).then(() => {
      throw new StoreFault('too-large', 'An entry is larger than the size cap of the whole disk cache.');
    });
  }

  delete(key: string): Promise<void> {
    return this.#change(key, undefined);
  }

  async clear(): Promise<void> {
    this.#commit(() => {
      const purges = this.#number(PURGES);
      this.db.clearSync();
      this.#usedBytes = 0;
      this.#setNumber(PURGES, purges);
    });
  }

  *list(prefix: string): Iterable<[string, Buffer]> {
    this.#refresh();
    // Reads in batches, so that a slow reader neither blocks writers nor keeps freed pages from being reused.
    for (let start: Buffer | undefined = ENTRIES.start; start;) {
      const range: RangeOptions = { start, end: ENTRIES.end, limit: LISTED_PER_READ };
      const rows = this.#read(() => [...this.db.getRange(range)]);
      const last = rows[LISTED_PER_READ - 1];
      start = last && Buffer.concat([last.key, Buffer.of(0)]);
      for (const { value: record } of rows) {
        if (record.length < KEY_AT) continue;
        const key = record.toString('utf8', KEY_AT, KEY_AT + record.readUInt32BE(EXPIRY_BYTES));
        if (key.startsWith(prefix)) yield [key, valueIn(record)];
      }
    }
  }

  /** How many purges all processes have announced. */
  purges(): number {
    this.#refresh();
    this.#view.purges ??= this.#read(() => this.#number(PURGES));
    return this.#view.purges;
  }

  countPurge(): void {
    this.#commit(() => this.#setNumber(PURGES, this.#number(PURGES) + 1));
  }

  /** Commits the changes of this turn of the event loop without waiting for more. */
  flushSoon(): void {
    setImmediate(() => this.#drain());
  }

  /** Costs one look-up when nothing has expired and the cap is kept. */
  prune(): void {
    while (this.#read(() => this.#nextVictim(this.#number(USED_BYTES), true))) this.#commit(() => this.#makeRoom(0));
  }

  #change(key: string, record: Buffer | undefined): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#changes.push({ row: rowOf(key), record, resolve, reject });
      if (!record || this.#changes.length === FULL_BATCH) this.flushSoon();
      else this.#gathering ??= setTimeout(() => this.#drain(), BATCH_MS);
    });
  }

  #drain(): void {
    clearTimeout(this.#gathering);
    this.#gathering = undefined;
    while (this.#changes.length > 0) {
      let bytes = 0;
      const last = this.#changes.findIndex(({ record }) => {
        bytes += record ? footprint(record) : PAGE_BYTES;
        return bytes >= BYTES_PER_COMMIT;
      });
      const batch = this.#changes.splice(0, last < 0 ? Infinity : last + 1);
      try {
        if (batch.some(({ record }) => record)) checkRoom(this.options.path, bytes);
        this.#commit(() => {
          this.#makeRoom(0);
          for (const change of batch) this.#apply(change);
        });
        for (const change of batch) change.resolve();
      } catch (error) {
        for (const change of batch) change.reject(error);
      }
    }
  }

  #apply({ row, record }: PendingChange): void {
    const old = this.db.getBinaryFast(row);
    if (old) this.#unlist(expiryRow(row, old));
    if (!record) return void this.db.removeSync(row);
    const bytes = footprint(record);
    if (this.#usedBytes + bytes > this.options.maxBytes) this.#makeRoom(bytes);
    this.db.putSync(row, record);
    this.#setNumber(expiryRow(row, record), bytes);
    this.#usedBytes += bytes;
  }

  /** Removes some of what has expired, and then what expires soonest until `bytes` more fit. */
  #makeRoom(bytes: number): void {
    for (let removed = 0; ; removed += 1) {
      const victim = this.#nextVictim(this.#usedBytes + bytes, removed < PRUNED_PER_COMMIT);
      if (!victim) return;
      this.#unlist(victim);
      this.db.removeSync(Buffer.concat([ENTRIES.start, victim.subarray(1 + EXPIRY_BYTES)]));
    }
  }

  #nextVictim(neededBytes: number, takesExpired: boolean): Buffer | undefined {
    const [soonest] = this.db.getKeys({ ...EXPIRIES, limit: 1 });
    if (!soonest || neededBytes > this.options.maxBytes) return soonest;
    return takesExpired && soonest.readUIntBE(1, EXPIRY_BYTES) <= this.options.clock.now() ? soonest : undefined;
  }

  #unlist(expiry: Buffer): void {
    this.#usedBytes -= this.#number(expiry);
    this.db.removeSync(expiry);
  }

  #commit(write: () => void): void {
    try {
      this.#commitOnce(write);
    } catch (error) {
      if (!FREE_LIST_ERROR.test(messageOf(error))) throw error;
      this.#commitOnce(() => {});
      this.#commitOnce(write);
    }
  }

  #commitOnce(write: () => void): void {
    this.db.transactionSync(() => {
      this.#usedBytes = this.#number(USED_BYTES);
      write();
      this.#setNumber(USED_BYTES, this.#usedBytes);
    });
    commits += 1;
  }

  /** lmdb renews its read transaction on a timer, which never fires during a long chain of awaits. */
  #refresh(): void {
    const now = performance.now();
    if (this.#view.commits === commits && now - this.#view.takenAt < 1) return;
    this.db.resetReadTxn();
    Object.assign(this.#view, { commits, takenAt: now, purges: undefined });
  }

  #number(row: Buffer): number {
    const bytes = this.db.getBinaryFast(row);
    return bytes?.length === 8 ? bytes.readDoubleBE(0) : 0;
  }

  #setNumber(row: Buffer, value: number): void {
    const bytes = Buffer.allocUnsafe(8);
    bytes.writeDoubleBE(value);
    this.db.putSync(row, bytes);
  }
}

/** Hashed, because LMDB's keys are short and a URL need not be. */
function rowOf(key: string): Buffer {
  const id = hash('sha256', key, 'binary');
  const row = Buffer.allocUnsafe(1 + ID_BYTES);
  row[0] = ENTRIES.start[0] as number;
  for (let at = 0; at < ID_BYTES; at++) row[1 + at] = id.charCodeAt(at);
  return row;
}

function expiryRow(row: Buffer, record: Buffer): Buffer {
  const expiry = Buffer.allocUnsafe(EXPIRY_BYTES + row.length);
  expiry.set(row, EXPIRY_BYTES);
  expiry[0] = EXPIRIES.start[0] as number;
  for (let at = 0; at < EXPIRY_BYTES; at++) expiry[1 + at] = record[at] as number;
  return expiry;
}

function valueIn(record: Buffer): Buffer {
  return record.length < KEY_AT ? NOT_BYTES : record.subarray(KEY_AT + record.readUInt32BE(EXPIRY_BYTES));
}

/** Estimates a record's size in the file: whole pages or its share of a half-full one, plus its two keys. */
function footprint({ length }: Buffer): number {
  return Math.min(2 * length, Math.ceil((length + 24) / PAGE_BYTES) * PAGE_BYTES) + 160;
}
