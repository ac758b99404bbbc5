import { randomUUID } from 'node:crypto';
import { messageOf, WarmcrawlError } from '../errors.js';
import type { Settings } from '../job/plan.js';
import type { RecordSource } from '../output/tables.js';
import type { Summary } from '../report/summary.js';
import { Sqlite } from '../sqlite/sqlite.js';
import { APPLICATION_ID, DATABASE_VERSION, SCHEMA } from './schema.js';

/** What the guard knows of the last good run. */
export interface Baseline {
  records: number;
  /** The fields that nearly all records had, as `kind.field`. */
  fields: string[];
  /** The id of its rule set. */
  rules: number;
}

/** The name of the baseline of runs that had no limit and the job's own start URLs. */
export const WHOLE = 'whole';

export interface Facts {
  /** Tells this database from an earlier one of the same job, whose changes had the same numbers. */
  id: string;
  job: string;
  /** The hosts that the job starts on, and the config file that said so. */
  site: { hosts: string[]; configFile?: string | undefined };
  /** A digest of the usual start URLs and filters, without their hosts. */
  route: string;
  /** A digest of where the last committed run started, whether that was usual or not. */
  lastRoute: string;
  /** What the last run's records looked like, for an export without the job's config. */
  shape: RecordSource & Pick<Settings, 'sort' | 'ignored'>;
  /** The `RecordIdentity.digest` with which the records' keys and digests were made. */
  identity: string;
  /** Records that have been unchecked since this time or earlier are left out of the output. */
  uncheckedCutoff: number;
  /** `keepHistory` has deleted the changes from before this time. */
  historyFrom: number;
  /** By `WHOLE`, or by a digest of a partial run's limits and start URLs. The latest is last. */
  baselines: Record<string, Baseline>;
  /** The last uncached run of each extent, so that a trial on five pages is not set beside a whole run. */
  uncached: ({ extent: string } & NonNullable<Summary['uncached']>)[];
  /** The last copy of this file that was sent to the state store, or came from it. Each has a higher number. */
  save: { id: string; number: number };
  /** For each field that changed in nearly every record: in how many runs in a row. */
  volatileFields: Record<string, number>;
}

/** A large run's commit can take a minute, and a reader should wait for it rather than fail. */
const BUSY_TIMEOUT_MS = 300_000;
/** For each of the two databases. The system caches their files too, so more would only cost memory. */
const CACHE_KIB = 8192;

/**
 * One job's records, changes, runs and cursors. The file is attached as `job`. Beside it stands `work`, a temporary
 * database for the staged run and for sorted results, so that neither needs memory or a lock on the file.
 */
export class JobDatabase {
  #workTables = 0;

  private constructor(
    readonly sql: Sqlite,
    readonly file: string,
    private readonly afterClose?: () => void,
  ) {}

  /** Opens an existing file, and refuses one that is damaged, foreign or newer. */
  static async open(file: string, afterClose?: () => void): Promise<JobDatabase> {
    return JobDatabase.#attach(file, afterClose, ({ sql }) => {
      const owner = sql.get<{ application_id: number }>('PRAGMA job.application_id')?.application_id;
      const version = sql.get<{ user_version: number }>('PRAGMA job.user_version')?.user_version ?? 0;
      if (owner !== APPLICATION_ID) throw damaged(file, "it is not a job's database");
      if (version > DATABASE_VERSION) {
        throw new WarmcrawlError(`${file} is from a newer warmcrawl, and was left as it is. Upgrade to use it.`);
      }
    });
  }

  /** An empty `file` gives a database that lasts until it is closed. */
  static async create(file: string): Promise<JobDatabase> {
    return JobDatabase.#attach(file, undefined, (database) =>
      database.sql.transaction(() => {
        database.sql.exec(SCHEMA);
        database.setFact('id', randomUUID());
      }),
    );
  }

  static async #attach(
    file: string,
    afterClose: (() => void) | undefined,
    prepare: (database: JobDatabase) => void,
  ): Promise<JobDatabase> {
    const sql = await Sqlite.open((error) => explain(file, error));
    try {
      sql.exec(`PRAGMA busy_timeout = ${BUSY_TIMEOUT_MS}`);
      sql.attach(file, 'job');
      sql.attach('', 'work');
      sql.exec(`PRAGMA work.journal_mode = OFF;
        PRAGMA job.cache_size = -${CACHE_KIB}; PRAGMA work.cache_size = -${CACHE_KIB}`);
      const database = new JobDatabase(sql, file, afterClose);
      prepare(database);
      return database;
    } catch (error) {
      sql.close();
      throw error;
    }
  }

  /** Reads the whole file, so that damage shows before a crawl and not after it. */
  check(): void {
    const result = this.sql.get<{ quick_check: string }>('PRAGMA job.quick_check(1)')?.quick_check;
    if (result !== 'ok') throw damaged(this.file, String(result).split('\n').at(-1) ?? '');
  }

  fact<Name extends keyof Facts>(name: Name): Facts[Name] | undefined {
    const row = this.sql.get<{ value: string }>('SELECT value FROM facts WHERE name = ?', name);
    return row && JSON.parse(row.value);
  }

  setFact<Name extends keyof Facts>(name: Name, value: Facts[Name]): void {
    this.sql.run('INSERT OR REPLACE INTO facts VALUES (?, ?)', name, JSON.stringify(value));
  }

  /** Whether a run has been committed, or records were taken over from an earlier release or an output file. */
  get hasBaseline(): boolean {
    return this.fact('baselines') !== undefined;
  }

  /** The `seq` of the latest change, or 0. */
  get lastSeq(): number {
    return this.sql.count("SELECT seq AS count FROM job.sqlite_sequence WHERE name = 'changes'");
  }

  /** A name for a new table in `work`. */
  workTable(): string {
    return `work.result_${++this.#workTables}`;
  }

  close(): void {
    this.sql.close();
    this.afterClose?.();
  }
}

function damaged(file: string, cause: string): WarmcrawlError {
  return new WarmcrawlError(
    `${file} is damaged (${cause}), and was left as it is. Put a backup in its place, or move it away to start the job's history anew.`,
  );
}

function explain(file: string, error: unknown): Error {
  const message = messageOf(error);
  if (/malformed|not a database/.test(message)) return damaged(file, message);
  const advice = /full|disk I\/O/.test(message)
    ? 'Free some space, there and in the folder for temporary files'
    : /locked/.test(message)
      ? 'Close the program that has it open'
      : /readonly|unable to open/.test(message)
        ? 'Check that the file and its folder may be written'
        : 'This may be a fault in warmcrawl. Please report it';
  return new WarmcrawlError(`Cannot use the job's database ${file}: ${message}. ${advice}.`, { cause: error });
}
