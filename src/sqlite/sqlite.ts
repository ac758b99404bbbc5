// One small interface over the two SQLite drivers: the package libsql, and Node's own from version 22.13.
import { ConfigError, messageOf } from '../errors.js';

export type SqlValue = string | number | bigint | null;

interface Statement {
  run(values: SqlValue[]): { changes: number | bigint };
  get(values: SqlValue[]): unknown;
  all(values: SqlValue[]): unknown[];
}

interface Driver {
  exec(sql: string): void;
  prepare(sql: string): Statement;
  close(): void;
}

/** What `node:sqlite` offers. The types of Node 20 do not have it. */
interface NodeSqlite {
  DatabaseSync: new (
    path: string,
  ) => Omit<Driver, 'prepare'> & {
    prepare(sql: string): { [Call in keyof Statement]: (...values: SqlValue[]) => ReturnType<Statement[Call]> };
  };
}

const ROWS_PER_PAGE = 256;

/**
 * A connection to which files are attached by name. libsql leaves a connection's own file open until its statements
 * have been garbage-collected, but lets go of an attached one as soon as it is detached.
 */
export class Sqlite {
  readonly #statements = new Map<string, Statement>();
  readonly #attached: string[] = [];
  #isOpen = true;

  private constructor(
    private readonly driver: Driver,
    private readonly explain: (error: unknown) => Error,
  ) {}

  /** `explain` turns SQLite's errors into messages for the user. */
  static async open(explain: (error: unknown) => Error): Promise<Sqlite> {
    const sqlite = new Sqlite(await openDriver(), explain);
    // libsql would otherwise keep temporary tables and large sorts in memory.
    sqlite.exec('PRAGMA temp_store = FILE');
    return sqlite;
  }

  /** An empty `file` gives a temporary database, which the system removes even after a kill. */
  attach(file: string, name: string): void {
    this.run(`ATTACH ? AS ${name}`, file);
    this.#attached.push(name);
  }

  exec(sql: string): void {
    try {
      this.driver.exec(sql);
    } catch (error) {
      throw this.explain(error);
    }
  }

  /** Gives the number of rows that it changed. */
  run(sql: string, ...values: SqlValue[]): number {
    return Number(this.#call(sql, 'run', values).changes);
  }

  get<Row>(sql: string, ...values: SqlValue[]): Row | undefined {
    return this.#call(sql, 'get', values) as Row | undefined;
  }

  all<Row>(sql: string, ...values: SqlValue[]): Row[] {
    return this.#call(sql, 'all', values) as Row[];
  }

  /** The result of a query that selects one number as `count`. */
  count(sql: string, ...values: SqlValue[]): number {
    return this.get<{ count: number | null }>(sql, ...values)?.count ?? 0;
  }

  /**
   * Any number of rows, read a few at a time with no lock held in between. The query must select a unique, positive
   * `id`, and end with a condition such as `id > ? ORDER BY id`, whose value is added here.
   */
  *rows<Row>(sql: string, ...values: SqlValue[]): Generator<Row & { id: number }, void> {
    for (let after = 0; ; ) {
      const page = this.all<Row & { id: number }>(`${sql} LIMIT ${ROWS_PER_PAGE}`, ...values, after);
      yield* page;
      if (page.length < ROWS_PER_PAGE) return;
      after = page.at(-1)?.id ?? after;
    }
  }

  /** `work` must not wait: a reader in this process would block the thread that has to free the lock. */
  transaction<Result>(work: () => Result): Result {
    this.exec('BEGIN');
    try {
      const result = work();
      this.exec('COMMIT');
      return result;
    } catch (error) {
      this.#rollBack();
      throw error;
    }
  }

  /** Commits the open transaction, unless an error has ended it. */
  endTransaction(): void {
    try {
      this.exec('COMMIT');
    } catch (error) {
      if (!/no transaction is active/.test(messageOf(error))) throw error;
    }
  }

  /** Drops an open transaction. It may be called again. */
  close(): void {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    this.#rollBack();
    try {
      for (const name of this.#attached) this.driver.exec(`DETACH ${name}`);
    } catch {
      // A damaged file cannot be detached, and closing frees it a little later.
    }
    this.driver.close();
  }

  #rollBack(): void {
    try {
      this.driver.exec('ROLLBACK');
    } catch {
      // There was no transaction, or SQLite ended it on the error.
    }
  }

  #call<Call extends keyof Statement>(sql: string, call: Call, values: SqlValue[]): ReturnType<Statement[Call]> {
    try {
      let statement = this.#statements.get(sql);
      if (!statement) {
        statement = this.driver.prepare(sql);
        this.#statements.set(sql, statement);
      }
      return statement[call](values) as ReturnType<Statement[Call]>;
    } catch (error) {
      throw this.explain(error);
    }
  }
}

async function openDriver(): Promise<Driver> {
  try {
    const { default: Libsql } = await import('libsql');
    // Its types do not say that a statement takes its values as one array.
    return new Libsql(':memory:') as unknown as Driver;
  } catch (error) {
    const builtIn = process.getBuiltinModule('node:sqlite') as NodeSqlite | undefined;
    if (builtIn) return openBuiltIn(builtIn);
    const [cause] = messageOf(error).split(/\n| imported from /);
    throw new ConfigError(
      `A job keeps its records in SQLite, and the package libsql did not load (${cause}). Install it with "npm install libsql", or use Node 22.13 or later, which has SQLite built in.`,
    );
  }
}

function openBuiltIn({ DatabaseSync }: NodeSqlite): Driver {
  const database = new DatabaseSync(':memory:');
  return {
    exec: (sql) => database.exec(sql),
    close: () => database.close(),
    prepare(sql) {
      const statement = database.prepare(sql);
      return {
        run: (values) => statement.run(...values),
        get: (values) => statement.get(...values),
        all: (values) => statement.all(...values),
      };
    },
  };
}
