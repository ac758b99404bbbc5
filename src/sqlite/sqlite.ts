import type { DatabaseSync, StatementSync } from 'node:sqlite';
import { ConfigError } from '../errors.js';

export type SqlValue = string | number | bigint | null;

const ROWS_PER_PAGE = 256;

/** A connection to which files are attached by name. It prepares each statement once. */
export class Sqlite {
  readonly #statements = new Map<string, StatementSync>();

  private constructor(
    private readonly database: DatabaseSync,
    private readonly explain: (error: unknown) => Error,
  ) {}

  /** `explain` turns SQLite's errors into messages for the user. */
  static async open(explain: (error: unknown) => Error): Promise<Sqlite> {
    const builtIn = process.getBuiltinModule('node:sqlite');
    if (!builtIn) {
      throw new ConfigError(
        'A job keeps its records in SQLite, and this Node has no node:sqlite. Take --no-experimental-sqlite out of its options and NODE_OPTIONS, or install Node from nodejs.org.',
      );
    }
    // Defensive mode would ignore `journal_mode = OFF`, which temporary and staged files use.
    return new Sqlite(new builtIn.DatabaseSync(':memory:', { defensive: false }), explain);
  }

  /** An empty `file` gives a temporary database, which the system removes even after a kill. */
  attach(file: string, name: string): void {
    this.run(`ATTACH ? AS ${name}`, file);
  }

  exec(sql: string): void {
    try {
      this.database.exec(sql);
    } catch (error) {
      throw this.explain(error);
    }
  }

  /** Gives the number of rows that it changed. */
  run(sql: string, ...values: SqlValue[]): number {
    return Number(this.#use(sql, (statement) => statement.run(...values)).changes);
  }

  get<Row>(sql: string, ...values: SqlValue[]): Row | undefined {
    return this.#use(sql, (statement) => statement.get(...values)) as Row | undefined;
  }

  all<Row>(sql: string, ...values: SqlValue[]): Row[] {
    return this.#use(sql, (statement) => statement.all(...values)) as Row[];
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
    for (let after = 0; ;) {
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
      // SQLite ends the transaction itself on some errors, such as a full disk.
      if (this.database.isTransaction) this.exec('ROLLBACK');
      throw error;
    }
  }

  /** Commits the open transaction, unless an error has ended it. */
  endTransaction(): void {
    if (this.database.isTransaction) this.exec('COMMIT');
  }

  /** Drops an open transaction. It may be called again. */
  close(): void {
    if (this.database.isOpen) this.database.close();
  }

  #use<Result>(sql: string, call: (statement: StatementSync) => Result): Result {
    try {
      return call(this.#statements.getOrInsertComputed(sql, () => this.database.prepare(sql)));
    } catch (error) {
      throw this.explain(error);
    }
  }
}
