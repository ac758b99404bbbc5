// Reads the log of changes: one by one, or record by record over a stretch of it.
import type { ScrapedRecord } from '../job/request.js';
import type { Change } from '../report/summary.js';
import type { JobDatabase } from './database.js';
import type { RecordIdentity } from './identity.js';

/** A change, with what a reader may need to know beyond the line of the feed. */
export interface LoggedChange {
  change: Change;
  /** The record's id, which it keeps through every change, a removal and a return. */
  record: number;
  /** The ids of the rule sets before and after it. There is none before what a first run has added. */
  oldRules: number | null;
  newRules: number;
}

interface LogRow extends Omit<LoggedChange, 'change'> {
  seq: number;
  at: number;
  key: string;
  before: string | null;
  after: string | null;
}

const COLUMNS =
  'seq, at, record, key, old_data AS before, new_data AS after, old_rules AS oldRules, new_rules AS newRules';

export interface LogFilter {
  /** Only the records with one of these keys, each as JSON. */
  keys?: string[] | undefined;
  /** Only changes that a run saw which started at this time or later, in milliseconds since 1970. */
  since?: number | undefined;
  /** Only changes with a greater `seq`. */
  after?: number | undefined;
}

/** Oldest first. */
export function* changesOf(
  database: JobDatabase,
  { keys, since = Number.MIN_SAFE_INTEGER, after = 0 }: LogFilter = {},
): Generator<LoggedChange, void> {
  // CROSS JOIN makes SQLite start from the few records with those keys.
  const source = keys
    ? 'records CROSS JOIN changes ON records.id = record WHERE key IN (SELECT value FROM json_each(?)) AND'
    : 'changes JOIN records ON records.id = record WHERE';
  const rows = database.sql.rows<LogRow>(
    `SELECT seq AS id, ${COLUMNS} FROM ${source} at >= ? AND seq > max(?, ?) ORDER BY seq`,
    ...(keys ? [JSON.stringify(keys)] : []),
    // What is left from before that time is only a part, which waits for a reader.
    Math.max(since, database.fact('historyFrom') ?? since),
    after,
  );
  for (const row of rows) yield loggedChange(row);
}

/** All the changes of one record within a stretch of the log, oldest first. */
export type RecordChanges = [LoggedChange, ...LoggedChange[]];

/** The changes between two points of the log, in the order of each record's last one. It can be read more than once. */
export function changesByRecord(database: JobDatabase, after: number, upTo: number): Iterable<RecordChanges> {
  const { sql } = database;
  let table: string | undefined;
  return {
    *[Symbol.iterator]() {
      if (upTo <= after) return;
      if (!table) {
        table = database.workTable();
        sql.run(
          `CREATE TABLE ${table} AS SELECT max(seq) AS last, count(*) AS count FROM changes NOT INDEXED
           WHERE seq > ? AND seq <= ? GROUP BY record ORDER BY last`,
          ...[after, upTo],
        );
      }
      const lastChanges = sql.rows<LogRow & { count: number }>(
        `SELECT changed.rowid AS id, count, ${COLUMNS} FROM ${table} AS changed JOIN changes ON seq = last
         JOIN records ON records.id = record WHERE changed.rowid > ? ORDER BY changed.rowid`,
      );
      const ofRecord = `SELECT ${COLUMNS} FROM changes JOIN records ON records.id = record
        WHERE record = ? AND seq > ? AND seq <= ? ORDER BY seq`;
      for (const last of lastChanges) {
        const rows = last.count === 1 ? [last] : sql.all<LogRow>(ofRecord, last.record, after, upTo);
        yield rows.map(loggedChange) as RecordChanges;
      }
    },
  };
}

/** One change that leads from `before` to the result of `last`, unless the record has ended where it began. */
export function netChange(before: Change['before'], last: Change, identity: RecordIdentity): Change | undefined {
  const { record } = last;
  const isUndone = before && record ? identity.of(before).digest === identity.of(record).digest : before === record;
  return isUndone ? undefined : { ...last, change: kindOfChange(before, record), before };
}

/**
 * Deletes what is older than `time`. For a reader that is further behind, each record keeps its first and its last
 * change since that reader's cursor, which is all that a net change needs.
 */
export function forgetBefore(database: JobDatabase, time: number): void {
  const { sql } = database;
  const deleted = sql.run(
    `WITH stops (seq) AS (SELECT taken FROM cursors UNION SELECT value FROM cursors, json_each(offered)),
     untaken AS (
       SELECT min(seq) AS first, max(seq) AS last FROM changes WHERE seq > (SELECT min(seq) FROM stops)
       GROUP BY record, (SELECT count(*) FROM stops WHERE stops.seq < changes.seq)
     )
     DELETE FROM changes WHERE at < ? AND seq NOT IN (SELECT first FROM untaken UNION ALL SELECT last FROM untaken)`,
    time,
  );
  sql.run('DELETE FROM records WHERE removed_at < ? AND NOT EXISTS (SELECT 1 FROM changes WHERE record = id)', time);
  sql.exec('DELETE FROM reader_notes WHERE record > 0 AND record NOT IN (SELECT id FROM records)');
  sql.run('DELETE FROM runs WHERE started_at < ?', time);
  if (deleted > 0) database.setFact('historyFrom', Math.max(time, database.fact('historyFrom') ?? time));
}

function kindOfChange(before: unknown, after: unknown): Change['change'] {
  return before === null ? 'added' : after === null ? 'removed' : 'changed';
}

export function loggedChange({ seq, at, record, key, before, after, oldRules, newRules }: LogRow): LoggedChange {
  const parse = (json: string | null): ScrapedRecord | null => (json === null ? null : JSON.parse(json));
  const change: Change = {
    change: kindOfChange(before, after),
    key: JSON.parse(key),
    record: parse(after),
    before: parse(before),
    seq,
    at: new Date(at).toISOString(),
  };
  return { change, record, oldRules, newRules };
}
