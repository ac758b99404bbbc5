import { formatCount, formatDuration, formatPercent, printable } from '../text.js';
import { type SpeedUp, speedUp, speedUpOver, tierName } from './findings.js';
import type { Style } from './style.js';
import type { Comparison } from './summary.js';
import { formatTable, type TableCell } from './table.js';
import { paintFor } from './timing.js';

export type UrlComparison = Extract<Comparison, { kind: 'url' }>;
export type JobComparison = Extract<Comparison, { kind: 'job' }>;

export const URL_COMPARISON_NOTE = 'Each cached cell starts empty, so it includes its one real fetch.';

/** What `compare` prints, with no final newline. */
export function formatComparison(comparison: Comparison, style: Style): string {
  return comparison.kind === 'url' ? formatUrlComparison(comparison, style) : formatJobComparison(comparison, style);
}

/** Each run with its speed-up over the uncached one, which has none itself. */
export function comparedRuns({ runs, store }: JobComparison): ComparedRun[] {
  const uncached = runs.find(({ name }) => name === 'uncached')?.summary;
  return runs.map((run) => ({
    ...run,
    label: tierName(run.name, store),
    gain: uncached && run.name !== 'uncached' ? speedUpOver(uncached, run.summary) : undefined,
  }));
}

type ComparedRun = JobComparison['runs'][number] & { label: string; gain: SpeedUp | undefined };

function formatUrlComparison({ url, store, rows }: UrlComparison, style: Style): string {
  const table = formatTable(
    ['Requests', 'Uncached', `From ${tierName('store', store)}`, 'Speed-up', 'From memory', 'Speed-up'],
    rows.map(({ requests, uncachedMs, storeMs, memoryMs }) => [
      formatCount(requests),
      formatDuration(uncachedMs),
      ...[storeMs, memoryMs].flatMap((ms) => [formatDuration(ms), gainCell(speedUp(uncachedMs, ms), style)]),
    ]),
    { style, align: ['right'] },
  );
  return [printable(url), table, style.dim(URL_COMPARISON_NOTE)].join('\n\n');
}

function formatJobComparison(comparison: JobComparison, style: Style): string {
  const table = formatTable(
    ['Run', 'Pages', 'Failed', 'Parsed', 'Hit rate', 'Time', 'Speed-up'],
    comparedRuns(comparison).map(({ label, gain, summary }) => [
      label,
      formatCount(summary.pages),
      formatCount(summary.failed),
      formatCount(summary.parsed),
      formatPercent(summary.hitRate),
      formatDuration(summary.durationMs),
      gain ? gainCell(gain, style) : '',
    ]),
    { style },
  );
  return `Job ${printable(comparison.job)}\n\n${table}`;
}

function gainCell(gain: SpeedUp, style: Style): TableCell {
  return { text: gain.text, paint: paintFor(gain, style) };
}
