// The job's records in the order of the output, as they are or as they were.
import type { SqlValue } from '../sqlite/sqlite.js';
import type { JobDatabase } from './database.js';

export interface RecordView {
  /** Fields to sort by. A minus before a name reverses its order. */
  sort?: string[] | undefined;
  /** The records as they were at this time, in milliseconds since 1970. Default: now. */
  at?: number | undefined;
}

const CURRENT = `
  SELECT data, page, row FROM records WHERE removed_at IS NULL AND (unchecked_since IS NULL OR unchecked_since > ?)
  UNION ALL
  SELECT repeats.data, repeats.page, repeats.row FROM repeats JOIN records ON id = record
  WHERE removed_at IS NULL AND repeats.digest = records.digest`;

/** Undoes each record's changes since that time, so it does not need the ones before it, which may have been deleted. */
const EARLIER = `
  SELECT iif(seq IS NULL, data, old_data) AS data, page, row FROM records
  LEFT JOIN (SELECT record AS id, min(seq) AS seq FROM changes WHERE at > ? GROUP BY record) USING (id)
  LEFT JOIN changes USING (seq)
  WHERE iif(seq IS NULL, removed_at IS NULL, old_data IS NOT NULL)`;

const STAGED = `
  SELECT data, position, visits.key AS page, row FROM found JOIN visits ON visits.id = found.visit
  WHERE found.id IN (SELECT found FROM rows UNION ALL SELECT found FROM repeated)`;

const withPosition = (source: string): string =>
  `SELECT data, position, page, row FROM (${source}) LEFT JOIN pages ON pages.key = page`;

/** Each record as JSON. */
export function recordsOf(database: JobDatabase, { sort, at }: RecordView = {}): Iterable<string> {
  const isPast = at !== undefined && database.sql.get('SELECT 1 FROM changes WHERE at > ? LIMIT 1', at);
  return isPast
    ? sorted(database, withPosition(EARLIER), [at], sort)
    : sorted(database, withPosition(CURRENT), [database.fact('uncheckedCutoff') ?? 0], sort);
}

/** Only what the staged run found, which is the output of a partial run. */
export function stagedRecords(database: JobDatabase, { sort }: RecordView): Iterable<string> {
  return sorted(database, STAGED, [], sort);
}

/** The records that are in the output although the run has not found them. */
export function keptRecords(database: JobDatabase): Iterable<string> {
  const kept = `SELECT data, records.page, row FROM missing JOIN records USING (id)
    WHERE removed_at IS NULL AND (unchecked_since IS NULL OR unchecked_since > ?)`;
  return sorted(database, withPosition(kept), [database.fact('uncheckedCutoff') ?? 0]);
}

/** The first records in the order of the output, each with the URL of the page that gave it. */
export function recordsByPage({ sql }: JobDatabase, limit: number): { url: string; data: string }[] {
  return sql.all(
    `SELECT url, data FROM records JOIN pages ON pages.key = page WHERE removed_at IS NULL
     ORDER BY position, row LIMIT ${limit}`,
  );
}

/** Sorts into a table of its own, so that a slow reader holds no lock on the job's file. */
function* sorted(
  database: JobDatabase,
  source: string,
  values: SqlValue[],
  sort: string[] = [],
): Generator<string, void> {
  const table = database.workTable();
  const field = '(SELECT value FROM json_each(data) WHERE key = ?) COLLATE NOCASE';
  const order = sort.map((name) => `${field} ${name.startsWith('-') ? 'DESC' : 'ASC'} NULLS LAST, `).join('');
  database.sql.run(
    `CREATE TABLE ${table} AS SELECT data FROM (${source}) ORDER BY ${order}position NULLS LAST, page, row`,
    ...values,
    ...sort.map((name) => name.replace(/^-/, '')),
  );
  const rows = database.sql.rows<{ data: string }>(`SELECT rowid AS id, data FROM ${table} WHERE id > ? ORDER BY id`);
  for (const { data } of rows) yield data;
}

/** A record as the database has it, removed or not. Times are milliseconds since 1970. */
export interface StoredRecord {
  id: number;
  kind: string;
  data: string;
  firstSeen: number;
  changedAt: number;
  removedAt: number | null;
}

/** All of them, or those with a change after that `seq`. */
export function storedRecords({ sql }: JobDatabase, after?: number): Iterable<StoredRecord> {
  const columns = 'kind, data, first_seen AS firstSeen, changed_at AS changedAt, removed_at AS removedAt';
  if (after === undefined) return sql.rows(`SELECT id, ${columns} FROM records WHERE id > ? ORDER BY id`);
  const lastChanges = sql.rows<StoredRecord & { record: number }>(
    `SELECT seq AS id, record, ${columns} FROM changes JOIN records ON records.id = record
     WHERE seq = (SELECT max(seq) FROM changes AS own WHERE own.record = records.id) AND seq > max(?, ?) ORDER BY seq`,
    after,
  );
  return lastChanges.map((row) => ({ ...row, id: row.record }));
}
