import { closeSync, openSync, readSync, rmSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { ConfigError, fileError } from '../errors.js';
import { Sqlite, type SqlValue } from '../sqlite/sqlite.js';
import type { Output } from './sink.js';
import { StagedFile } from './staged-file.js';
import { planTables, type RecordSource, type TablePlan } from './tables.js';

/** In the file's header, to tell our databases from those that hold somebody's own work. */
const APPLICATION_ID = Buffer.from('warm').readInt32BE();
const APPLICATION_ID_AT = 68;
const VERSION = 1;

/** A new database with a table for each kind of record. */
export async function openSqlite(
  path: string,
  job: RecordSource,
  stagingName = `${basename(path)}.${process.pid}`,
): Promise<Output> {
  try {
    refuseForeign(path);
  } catch (error) {
    throw fileError(`write ${path}`, error);
  }
  const db = await Sqlite.open((error) => fileError(`write ${path}`, error));
  const tables = new Map<unknown, Table>();
  let file: StagedFile | undefined;
  function discard(): void {
    db.close();
    file?.discard();
  }

  try {
    file = new StagedFile(path, stagingName);
    db.attach(file.stagingPath, 'output');
    // Staging does a journal's job.
    db.exec('PRAGMA output.journal_mode = OFF; BEGIN');
    db.exec(`PRAGMA output.application_id = ${APPLICATION_ID}; PRAGMA output.user_version = ${VERSION}`);
    const taken = new Set<string>();
    for (const [kind, plan] of planTables(job)) {
      tables.set(kind, new Table(db, `output.${freeName(kind.replace(/^(?=sqlite_)/i, '_'), taken)}`, plan));
    }
  } catch (error) {
    discard();
    throw fileError(`write ${path}`, error);
  }

  const staged = file;
  const [firstTable] = tables.values();
  function insert(record: object): void {
    const { type, ...rest } = record as { type?: unknown };
    const own = tables.size > 1 && tables.get(type);
    if (own) own.insert(rest);
    else firstTable?.insert(record);
  }
  return {
    add: (records) => void records.forEach(insert),
    async commit() {
      db.exec('COMMIT');
      db.close();
      try {
        // What a reader left beside the old database would be applied to the new one.
        for (const suffix of ['-wal', '-shm', '-journal']) rmSync(staged.target + suffix, { force: true });
      } catch (error) {
        throw fileError(`write ${path}`, error);
      }
      await staged.commit();
    },
    discard,
  };
}

function refuseForeign(path: string): void {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return;
  const header = Buffer.alloc(APPLICATION_ID_AT + 4);
  const descriptor = openSync(path, 'r');
  try {
    readSync(descriptor, header);
  } finally {
    closeSync(descriptor);
  }
  if (!header.toString('latin1').startsWith('SQLite format 3\0')) return;
  if (header.readInt32BE(APPLICATION_ID_AT) === APPLICATION_ID) return;
  const message = `${path} is a database that warmcrawl did not write, and a run would replace all of it. Name another file, or delete this one`;
  throw new ConfigError([{ path: ['output'], message }]);
}

/** Gains a column when a record has a new key. */
class Table {
  readonly #keys = new Set<string>();
  readonly #taken = new Set<string>();

  constructor(
    private readonly db: Sqlite,
    private readonly name: string,
    private readonly plan: TablePlan,
  ) {
    db.exec(`CREATE TABLE ${name} (${plan.columns.map((key) => this.#define(key)).join(', ')})`);
  }

  insert(record: object): void {
    const values = new Map(Object.entries(record));
    for (const key of values.keys()) {
      if (this.#keys.has(key)) continue;
      this.db.exec(`ALTER TABLE ${this.name} ADD COLUMN ${this.#define(key)}`);
    }
    const cells = Array.from(this.#keys, (key) => cell(values.get(key)));
    this.db.run(`INSERT INTO ${this.name} VALUES (${cells.map(() => '?').join()})`, ...cells);
  }

  #define(key: string): string {
    this.#keys.add(key);
    return `${freeName(key, this.#taken)} ${this.plan.types.get(key) ?? ''}`.trim();
  }
}

/** Quoted, and numbered if need be, since SQLite takes `Name` and `name` for the same. */
function freeName(wanted: string, taken: Set<string>): string {
  const base = wanted.toWellFormed().replaceAll('\0', '');
  let name = base;
  for (let number = 2; taken.has(name.toLowerCase()); number++) name = `${base}_${number}`;
  taken.add(name.toLowerCase());
  return `"${name.replaceAll('"', '""')}"`;
}

function cell(value: unknown): SqlValue {
  if (typeof value === 'string') return value.toWellFormed();
  // The driver binds every number as a float, and only a bigint as an integer.
  if (typeof value === 'boolean' || Number.isSafeInteger(value)) return BigInt(value as boolean | number);
  if (typeof value === 'number') return Number.isFinite(value) ? value : null;
  if (typeof value === 'bigint') return BigInt.asIntN(64, value) === value ? value : String(value);
  if (value instanceof Date) return value.toJSON();
  return value === null ? null : (JSON.stringify(value) ?? null);
}
