import { formatCount, formatDuration, formatTime } from '../text.js';
import { abbreviateChanges, hitRateOf } from './findings.js';
import type { Style } from './style.js';
import type { PastRun } from './summary.js';
import { formatTable } from './table.js';

/** A job's history in the order given, with no final newline. */
export function formatRuns(runs: readonly PastRun[], style: Style): string {
  if (runs.length === 0) return 'No runs yet.';
  const paints = { done: style.green, partial: style.yellow, interrupted: style.yellow, failed: style.red };
  return formatTable(
    ['Started (UTC)', 'Status', 'Time', 'Pages', 'Hit rate', 'Records', 'Changes'],
    runs.map((run) => [
      formatTime(run.startedAt).replace(' UTC', ''),
      { text: run.status, paint: paints[run.status] },
      formatDuration(run.durationMs),
      formatCount(run.pages),
      hitRateOf(run),
      formatCount(run.records),
      abbreviateChanges(run.changes),
    ]),
    { style, align: ['left', 'left', 'right', 'right', 'right', 'right', 'left'] },
  );
}
