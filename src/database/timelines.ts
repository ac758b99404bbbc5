// The log by record, for a few records out of any number.
import type { Timelines } from '../report/html/history.js';
import type { JobDatabase } from './database.js';
import { type LogFilter, loggedChange } from './log.js';

const MAX_RECORDS = 50;
const MAX_CHANGES = 500;

/** The records that changed last come first, and those that were only added or removed after them. */
export function timelinesOf(
  { sql }: JobDatabase,
  { keys, since = Number.MIN_SAFE_INTEGER }: Pick<LogFilter, 'keys' | 'since'>,
): Timelines {
  const withKey = 'AND record IN (SELECT id FROM records WHERE key IN (SELECT value FROM json_each(?)))';
  const chosen = sql.all<{ record: number; changes: number; records: number }>(
    `SELECT record, count(*) AS changes, count(*) OVER () AS records FROM changes WHERE at >= ? ${keys ? withKey : ''}
     GROUP BY record ORDER BY max(iif(old_data IS NULL OR new_data IS NULL, 0, at)) DESC, max(at) DESC, record
     LIMIT ${MAX_RECORDS}`,
    since,
    ...(keys ? [JSON.stringify(keys)] : []),
  );
  const shown = chosen.map(({ record, changes }) => {
    const rows = sql.all<Parameters<typeof loggedChange>[0]>(
      `SELECT seq, at, key, old_data AS before, new_data AS after FROM changes JOIN records ON id = record
       WHERE record = ? AND at >= ? ORDER BY seq DESC LIMIT ${MAX_CHANGES}`,
      ...[record, since],
    );
    return { changes: rows.reverse().map((row) => loggedChange(row).change), total: changes };
  });
  return { shown, total: chosen[0]?.records ?? 0 };
}
