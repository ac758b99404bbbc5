import { formatCount, formatDuration, formatPercent, formatTime } from '../text.js';
import { abbreviateChanges, hitRateOf, statusOf } from './findings.js';
import type { Style } from './style.js';
import type { PastRun } from './summary.js';
import { formatTable } from './table.js';

/** A job's history in the order given, with no final newline. */
export function formatRuns(runs: readonly PastRun[], style: Style): string {
  if (runs.length === 0) return 'No runs yet.';
  const paints = { done: style.green, partial: style.yellow, interrupted: style.yellow, failed: style.red };
  const ifRevisited = <Cell>(...cells: Cell[]): Cell[] => (runs.some((run) => run.spared !== undefined) ? cells : []);
  const percent = (share?: number): string => (share === undefined ? '' : formatPercent(share));
  return formatTable(
    [
      'Started (UTC)',
      'Status',
      'Time',
      'Pages',
      'Hit rate',
      ...ifRevisited('Spared', 'Current (est.)', 'At least'),
      'Records',
      'Changes',
    ],
    runs.map((run) => [
      formatTime(run.startedAt).replace(' UTC', ''),
      { text: statusOf(run), paint: paints[run.status] },
      formatDuration(run.durationMs),
      formatCount(run.pages),
      hitRateOf(run),
      ...ifRevisited(formatCount(run.spared ?? 0), percent(run.current), percent(run.atLeast)),
      formatCount(run.records),
      abbreviateChanges(run.changes),
    ]),
    {
      style,
      align: [
        'left',
        'left',
        'right',
        'right',
        'right',
        'right',
        ...ifRevisited<'right'>('right', 'right', 'right'),
        'left',
      ],
    },
  );
}
