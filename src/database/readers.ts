// Whatever is told of changes is a reader of the log. Each has a cursor, which moves only when it has taken them.
import type { Change, Summary } from '../report/summary.js';
import type { JobDatabase } from './database.js';
import type { RecordIdentity } from './identity.js';
import { type LoggedChange, netChanges } from './log.js';

/** The net change of every record between two points of the log. */
export interface ChangeBatch {
  after: number;
  upTo: number;
  changes: Iterable<LoggedChange>;
}

/** What a reader gets after a run. It is valid until `take` settles. */
export interface Delivery {
  summary: Summary;
  /**
   * There is one batch, unless a kill has left it in doubt whether the reader took an earlier one. That one then
   * comes again first, exactly as it was, so that the result is right either way.
   */
  batches: ChangeBatch[];
  database: JobDatabase;
  identity: RecordIdentity;
}

export interface ChangeReader {
  /** Names its cursor. It is stored, so it must hold no secret. */
  name: string;
  /** Rejects with a message for the user if it could not take the changes. It then gets them after the next run. */
  take(delivery: Delivery): Promise<void>;
}

/** All the changes of a delivery as lines of the feed. The result can be read more than once. */
export function linesOf({ batches }: Pick<Delivery, 'batches'>): Iterable<Change> {
  return {
    *[Symbol.iterator]() {
      for (const { changes } of batches) for (const { change } of changes) yield change;
    },
  };
}

/** One reader's place in the log. */
export class Cursor {
  readonly #taken: number;
  /** The ends of the deliveries that were begun, and of which it is not known whether they arrived. */
  readonly #inDoubt: number[];
  #upTo: number;

  /** A new reader starts at `start`. */
  constructor(
    private readonly database: JobDatabase,
    private readonly reader: string,
    start = database.lastSeq,
  ) {
    const { sql } = database;
    const row = sql.get<{ taken: number; offered: string }>('SELECT * FROM cursors WHERE reader = ?', reader);
    this.#taken = row?.taken ?? start;
    this.#inDoubt = JSON.parse(row?.offered ?? '[]');
    this.#upTo = this.#taken;
    if (!row) this.#save(start, []);
  }

  /** Notes that all changes up to now are about to be delivered, and gives them. */
  offer(identity: RecordIdentity): ChangeBatch[] {
    this.#upTo = this.database.lastSeq;
    const ends = [...new Set([...this.#inDoubt, this.#upTo])];
    if (this.#upTo > this.#taken) this.#save(this.#taken, ends);
    return ends.map((upTo, index) => {
      const after = ends[index - 1] ?? this.#taken;
      return { after, upTo, changes: netChanges(this.database, identity, after, upTo) };
    });
  }

  /** The reader has taken what was offered. */
  advance(): void {
    if (this.#upTo > this.#taken) this.#save(this.#upTo, []);
  }

  /** The reader has refused it, so the next delivery can be one net change again. */
  withdraw(): void {
    if (this.#upTo > this.#taken) this.#save(this.#taken, this.#inDoubt);
  }

  #save(taken: number, offered: number[]): void {
    this.database.sql.run(
      'INSERT OR REPLACE INTO cursors VALUES (?, ?, ?)',
      this.reader,
      taken,
      JSON.stringify(offered),
    );
  }
}

/** A script may give each night's changes file a new name, and each name has a cursor. */
const MAX_CURSORS_OF_A_FAMILY = 20;

/**
 * Where a new reader whose name starts with `prefix` begins: where the latest of that family stopped, if there is one.
 * Forgets the members that are furthest behind once there are too many, since a cursor keeps history from expiring.
 */
export function startOfFamily({ sql }: JobDatabase, prefix: string): number | undefined {
  const family = sql.all<{ reader: string; taken: number }>(
    'SELECT reader, taken FROM cursors WHERE instr(reader, ?) = 1 ORDER BY taken DESC',
    prefix,
  );
  for (const { reader } of family.slice(MAX_CURSORS_OF_A_FAMILY))
    sql.run('DELETE FROM cursors WHERE reader = ?', reader);
  return family[0]?.taken;
}
