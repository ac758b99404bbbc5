// Reads the log of changes: one by one, or as the net change of each record over a stretch of it.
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
  { sql }: JobDatabase,
  { keys, since = Number.MIN_SAFE_INTEGER, after = 0 }: LogFilter = {},
): Generator<LoggedChange, void> {
  // CROSS JOIN makes SQLite start from the few records with those keys.
  const source = keys
    ? 'records CROSS JOIN changes ON records.id = record WHERE key IN (SELECT value FROM json_each(?)) AND'
    : 'changes JOIN records ON records.id = record WHERE';
  const rows = sql.rows<LogRow>(
    `SELECT seq AS id, seq, at, record, key, old_data AS before, new_data AS after,
       old_rules AS oldRules, new_rules AS newRules
     FROM ${source} at >= ? AND seq > max(?, ?) ORDER BY seq`,
    ...(keys ? [JSON.stringify(keys)] : []),
    since,
    after,
  );
  for (const row of rows) yield loggedChange(row);
}

/**
 * For each record that differs between two points of the log, one change from the first state to the second. It has
 * the `seq` and the time of the record's last change. The result can be read more than once.
 */
export function netChanges(
  database: JobDatabase,
  identity: RecordIdentity,
  after: number,
  upTo: number,
): Iterable<LoggedChange> {
  const { sql } = database;
  let table: string | undefined;
  return {
    *[Symbol.iterator]() {
      if (upTo <= after) return;
      if (!table) {
        table = database.workTable();
        sql.run(
          `CREATE TABLE ${table} AS SELECT min(seq) AS first, max(seq) AS last FROM changes NOT INDEXED
           WHERE seq > ? AND seq <= ? GROUP BY record ORDER BY last`,
          ...[after, upTo],
        );
      }
      const rows = sql.rows<LogRow & { steps: number }>(
        `SELECT net.rowid AS id, later.seq, later.at, later.record, key, earlier.old_data AS before,
           later.new_data AS after, earlier.old_rules AS oldRules, later.new_rules AS newRules, last - first AS steps
         FROM ${table} AS net JOIN changes AS earlier ON earlier.seq = first JOIN changes AS later ON later.seq = last
         JOIN records ON records.id = later.record WHERE net.rowid > ? ORDER BY net.rowid`,
      );
      for (const row of rows) {
        const logged = loggedChange(row);
        const { before, record } = logged.change;
        const isUndone =
          before && record ? identity.of(before).digest === identity.of(record).digest : before === record;
        if (row.steps === 0 || !isUndone) yield logged;
      }
    },
  };
}

/** Deletes what is older than `time`, but no change that a reader has yet to take. */
export function forgetBefore(database: JobDatabase, time: number): void {
  const { sql } = database;
  const deleted = sql.run(
    'DELETE FROM changes WHERE at < ? AND seq <= coalesce((SELECT min(taken) FROM cursors), seq)',
    time,
  );
  sql.run('DELETE FROM records WHERE removed_at < ? AND NOT EXISTS (SELECT 1 FROM changes WHERE record = id)', time);
  sql.run('DELETE FROM runs WHERE started_at < ?', time);
  if (deleted > 0) database.setFact('historyFrom', Math.max(time, database.fact('historyFrom') ?? time));
}

function loggedChange({ seq, at, record, key, before, after, oldRules, newRules }: LogRow): LoggedChange {
  const parse = (json: string | null): ScrapedRecord | null => (json === null ? null : JSON.parse(json));
  const change: Change = {
    change: before === null ? 'added' : after === null ? 'removed' : 'changed',
    key: JSON.parse(key),
    record: parse(after),
    before: parse(before),
    seq,
    at: new Date(at).toISOString(),
  };
  return { change, record, oldRules, newRules };
}
