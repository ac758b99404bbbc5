import { closeSync, openSync, readSync, rmSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import type Libsql from 'libsql';
import { ConfigError, fileError, messageOf } from '../errors.js';
import type { Output } from './sink.js';
import { StagedFile } from './staged-file.js';
import { planTables, type RecordSource, type TablePlan } from './tables.js';

type Cell = string | number | bigint | null;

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
  const Database = await loadDriver();
  function writing<Result>(step: () => Result): Result {
    try {
      return step();
    } catch (error) {
      throw fileError(`write ${path}`, error);
    }
  }
  writing(() => refuseForeign(path));

  const file = new StagedFile(path, stagingName);
  // Closing leaves a file open until its statements are collected. Detaching lets go of it at once.
  const db = new Database(':memory:');
  const tables = new Map<unknown, Table>();
  function close(ending: 'COMMIT' | 'ROLLBACK'): void {
    if (!db.open) return;
    try {
      if (db.inTransaction) db.exec(ending);
      db.exec('DETACH output');
    } finally {
      db.close();
    }
  }
  function discard(): void {
    try {
      close('ROLLBACK');
    } catch {
      // The file is thrown away, whatever state it is in.
    }
    file.discard();
  }

  try {
    db.prepare('ATTACH ? AS output').run([file.stagingPath]);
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

  const [firstTable] = tables.values();
  function insert(record: object): void {
    const { type, ...rest } = record as { type?: unknown };
    const own = tables.size > 1 && tables.get(type);
    if (own) own.insert(rest);
    else firstTable?.insert(record);
  }
  return {
    add: (records) => void writing(() => records.forEach(insert)),
    async commit() {
      writing(() => {
        close('COMMIT');
        // What a reader left beside the old database would be applied to the new one.
        for (const suffix of ['-wal', '-shm', '-journal']) rmSync(file.target + suffix, { force: true });
      });
      await file.commit();
    },
    discard,
  };
}

async function loadDriver(): Promise<typeof Libsql> {
  try {
    return (await import('libsql')).default;
  } catch (error) {
    const [cause] = messageOf(error).split(/\n| imported from /);
    const message = `SQLite needs the optional package libsql, which did not load (${cause}). Install it with "npm install libsql", or write .jsonl or .csv`;
    throw new ConfigError([{ path: ['output'], message }]);
  }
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
  #insert: Libsql.Statement<[Cell[]]> | undefined;

  constructor(
    private readonly db: Libsql.Database,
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
      this.#insert = undefined;
    }
    const cells = Array.from(this.#keys, (key) => cell(values.get(key)));
    this.#insert ??= this.db.prepare<[Cell[]]>(`INSERT INTO ${this.name} VALUES (${cells.map(() => '?').join()})`);
    this.#insert.run(cells);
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

function cell(value: unknown): Cell {
  if (typeof value === 'string') return value.toWellFormed();
  // The driver binds every number as a float, and only a bigint as an integer.
  if (typeof value === 'boolean' || Number.isSafeInteger(value)) return BigInt(value as boolean | number);
  if (typeof value === 'number') return Number.isFinite(value) ? value : null;
  if (typeof value === 'bigint') return BigInt.asIntN(64, value) === value ? value : String(value);
  if (value instanceof Date) return value.toJSON();
  return value === null ? null : (JSON.stringify(value) ?? null);
}
