// How each job stands, in words that the terminal and the HTML page share.
import { formatBytes, formatCount, printable } from '../text.js';
import { abbreviateChanges } from './findings.js';
import type { Style } from './style.js';
import type { PastRun } from './summary.js';
import { formatTable } from './table.js';

export const RUNS_SHOWN = 30;

/** The worst first. */
const STATES = ['failing', 'held-back', 'overdue', 'never-run', 'ok'] as const;

export type JobState = (typeof STATES)[number];

/** One job in `warmcrawl status`. Times are ISO 8601. */
export interface JobStatus {
  job: string;
  state: JobState;
  /** Why the state is not `ok`. */
  reason: string | null;
  /** The start of a run that is under way. The state is still that of the run before it. */
  runningSince: string | null;
  /** The next time of its `schedule`. */
  nextRun: string | null;
  /** The last run whose records were kept, with its changes. */
  lastGoodRun: PastRun | null;
  /** The size of its database. */
  history: { changes: number; bytes: number } | null;
  /** The last 30, oldest first. */
  runs: PastRun[];
}

export function worstFirst(jobs: readonly JobStatus[]): JobStatus[] {
  return jobs.toSorted((a, b) => STATES.indexOf(a.state) - STATES.indexOf(b.state));
}

/** As `2 failing, 1 overdue, 17 ok`. */
export function countStates(jobs: readonly JobStatus[]): string {
  const groups = Map.groupBy(worstFirst(jobs), ({ state }) => state);
  return [...groups].map(([state, members]) => `${formatCount(members.length)} ${state}`).join(', ');
}

export function describeHistory({ history }: JobStatus): string {
  return history ? `${formatCount(history.changes, 'change')}, ${formatBytes(history.bytes)}` : '';
}

/** A line for each job, and the reasons beneath them. No final newline. */
export function formatStatus(jobs: readonly JobStatus[], now: number, style: Style): string {
  const sorted = worstFirst(jobs);
  const paintOf = (state: JobState) => (state === 'ok' ? style.green : state === 'failing' ? style.red : style.yellow);
  const rows = sorted.map((status) => {
    const { job, state, runningSince, lastGoodRun: good } = status;
    return [
      job,
      { text: runningSince ? `${state}, running` : state, paint: paintOf(state) },
      good ? formatAge(now - Date.parse(good.startedAt)) : 'none',
      good ? formatCount(good.records) : '',
      abbreviateChanges(good?.changes),
      describeHistory(status),
    ];
  });
  const table = formatTable(['Job', 'State', 'Last good run', 'Records', 'Changes', 'History'], rows, {
    style,
    align: ['left', 'left', 'right', 'right', 'left', 'left'],
  });
  const reasons = sorted.flatMap(({ job, state, reason }) =>
    reason ? [`${paintOf(state)(`${printable(job)}:`)} ${printable(reason)}`] : [],
  );
  return [table, reasons.join('\n')].filter(Boolean).join('\n\n');
}

function formatAge(ms: number): string {
  const minutes = Math.floor(ms / 60_000);
  if (minutes < 1) return 'just now';
  if (minutes < 120) return `${minutes} min ago`;
  return minutes < 48 * 60
    ? `${Math.floor(minutes / 60)} h ago`
    : `${formatCount(Math.floor(minutes / 1440))} days ago`;
}
