// Whatever is told of changes is a reader of the log. Each has a cursor, which moves only when it has taken them.
import type { Change, Summary } from '../report/summary.js';
import type { JobDatabase } from './database.js';
import type { RecordIdentity } from './identity.js';
import { changesByRecord, netChange, type RecordChanges } from './log.js';

/** The changes between two points of the log. */
export interface ChangeBatch {
  after: number;
  upTo: number;
  byRecord: Iterable<RecordChanges>;
}

/** What a reader gets after a run. It is valid until `take` settles. */
export interface Delivery {
  summary: Summary;
  /**
   * There is one batch, unless a kill has left it in doubt whether the reader took an earlier one. That one then
   * comes again first, exactly as it was, so that the result is right either way.
   */
  batches: ChangeBatch[];
  /** Moves the cursor past this batch at once. Otherwise it moves when `take` has succeeded. */
  confirm(batch: ChangeBatch): void;
  database: JobDatabase;
  identity: RecordIdentity;
}

export interface ChangeReader {
  /** Names its cursor. It is stored, so it must hold no secret. */
  name: string;
  /** Rejects with a message for the user if it could not take the changes. It then gets them after the next run. */
  take(delivery: Delivery): Promise<void>;
}

/** The net change of each record, as lines of the feed. The result can be read more than once. */
export function linesOf({ batches, identity }: Pick<Delivery, 'batches' | 'identity'>): Iterable<Change> {
  return {
    *[Symbol.iterator]() {
      for (const { byRecord } of batches) {
        for (const [{ change: first }, ...later] of byRecord) {
          const last = later.at(-1)?.change;
          const net = last ? netChange(first.before, last, identity) : first;
          if (net) yield net;
        }
      }
    },
  };
}

/** One reader's place in the log. */
export class ReaderCursor {
  #taken: number;
  /** The ends of earlier deliveries that were begun, and of which it is not known whether they arrived. */
  readonly #inDoubt: number[];
  #offered: number[] = [];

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
    if (!row) this.#save([]);
  }

  /** Notes that all changes up to now are about to be delivered, and gives them. It may be called again. */
  offer(): ChangeBatch[] {
    const ends = [...new Set([...this.#inDoubt, this.database.lastSeq])];
    this.#offered = ends;
    if (this.#isBehind) this.#save(ends);
    return ends.map((upTo, index) => {
      const after = ends[index - 1] ?? this.#taken;
      return { after, upTo, byRecord: changesByRecord(this.database, after, upTo) };
    });
  }

  /** The reader has taken what was offered, or the part of it that ends at `upTo`. */
  advance(upTo = this.#offered.at(-1) ?? 0): void {
    if (upTo <= this.#taken) return;
    this.#taken = upTo;
    this.#save(this.#offered);
  }

  /** The reader has refused the rest, so the next delivery can be one net change again. */
  withdraw(): void {
    if (this.#isBehind) this.#save(this.#inDoubt);
  }

  get #isBehind(): boolean {
    return this.#offered.some((end) => end > this.#taken);
  }

  #save(ends: number[]): void {
    const offered = JSON.stringify(ends.filter((end) => end > this.#taken));
    this.database.sql.run('INSERT OR REPLACE INTO cursors VALUES (?, ?, ?)', this.reader, this.#taken, offered);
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
