// The figures of a job's past runs.
import { reasonOf } from '../report/findings.js';
import type { PastRun, Summary } from '../report/summary.js';
import type { JobDatabase } from './database.js';

/** How many runs are listed. The database keeps them all. */
export const MAX_RUNS = 200;
const MAX_UNCACHED = 10;

/** Oldest first. */
export function lastRuns({ sql }: JobDatabase, count = MAX_RUNS): PastRun[] {
  const rows = sql.all<{ figures: string }>(`SELECT figures FROM runs ORDER BY id DESC LIMIT ${count}`);
  return rows.reverse().map(({ figures }) => JSON.parse(figures));
}

/** The last run that was committed and did not leave all records unchecked, however long ago. */
export function lastGoodRun({ sql }: JobDatabase, { isLive = false } = {}): PastRun | undefined {
  const row = sql.get<{ figures: string }>(
    `SELECT figures FROM runs WHERE ${isLive ? "figures ->> 'replayed' IS NULL AND" : ''} (figures ->> 'status' = 'done'
       OR (figures ->> 'status' = 'partial' AND figures ->> 'changes' IS NOT NULL AND figures ->> 'records' > 0))
     ORDER BY id DESC LIMIT 1`,
  );
  return row && JSON.parse(row.figures);
}

export function sizeOfHistory({ sql }: JobDatabase): { changes: number; bytes: number } {
  const pragma = (name: string): number => sql.get<Record<string, number>>(`PRAGMA job.${name}`)?.[name] ?? 0;
  return {
    changes: sql.count('SELECT count(*) AS count FROM changes'),
    bytes: pragma('page_count') * pragma('page_size'),
  };
}

/** Gives the run's id. With that `id`, replaces the run. */
export function saveRun({ sql }: JobDatabase, run: PastRun, id: number | null = null): number {
  sql.run('INSERT OR REPLACE INTO runs VALUES (?, ?, ?)', id, Date.parse(run.startedAt) || 0, JSON.stringify(run));
  return id ?? sql.count('SELECT max(id) AS count FROM runs');
}

export function pastRunOf(summary: Summary): PastRun {
  const { status, startedAt, durationMs, pages, records, failed, hitRate, changes, revisit, sources } = summary;
  const reason = reasonOf(summary);
  return {
    ...{ status, startedAt, durationMs, pages, records, failed, hitRate },
    ...(changes && { changes }),
    ...(sources.replay > 0 && { replayed: true }),
    ...(summary.heldBack && { heldBack: true }),
    ...(revisit && changes && { spared: sources.spared, current: revisit.current, atLeast: revisit.atLeast }),
    ...(reason && { reason }),
  };
}

/** The last run that downloaded every page of this extent. */
export function lastUncached(database: JobDatabase, extent: string): Summary['uncached'] {
  const found = database.fact('uncached')?.find((run) => run.extent === extent);
  return found && { startedAt: found.startedAt, durationMs: found.durationMs, pages: found.pages };
}

/** Remembers the run's time if it was uncached, for later runs to be compared with. */
export function noteIfUncached(database: JobDatabase, summary: Summary, extent: string): void {
  const { status, startedAt, durationMs, pages, resumed, heldUp, sources } = summary;
  // Pages that two redirects share are hits even in a cold run.
  if (status !== 'done' || resumed > 0 || heldUp || sources.network < pages * 0.99) return;
  const others = (database.fact('uncached') ?? []).filter((other) => other.extent !== extent);
  database.setFact('uncached', [...others, { extent, startedAt, durationMs, pages }].slice(-MAX_UNCACHED));
}
