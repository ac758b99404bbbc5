import { formatCount, formatDuration, formatPercent } from '../../text.js';
import { comparedRuns, type JobComparison, URL_COMPARISON_NOTE, type UrlComparison } from '../comparison.js';
import { speedUp, tierName } from '../findings.js';
import { note, section, type Tone, table, tiles } from './blocks.js';
import { type Bar, barChart } from './charts.js';
import { speedUpTile } from './figures.js';
import type { Content } from './markup.js';

export function urlComparisonBody({ store, rows }: UrlComparison): Content {
  const longest = Math.max(...rows.flatMap((row) => [row.uncachedMs, row.storeMs, row.memoryMs]));
  const charts = rows.map(({ requests, uncachedMs, storeMs, memoryMs }) => {
    const cached = (tone: 'store' | 'memory', value: number): Bar => ({
      label: `from ${tierName(tone, store)}`,
      value,
      text: `${formatDuration(value)}, ${speedUp(uncachedMs, value).text}`,
      tone,
    });
    const uncached: Bar = { label: 'uncached', value: uncachedMs, text: formatDuration(uncachedMs), tone: 'network' };
    const chart = barChart([uncached, cached('store', storeMs), cached('memory', memoryMs)], longest);
    return section(formatCount(requests, 'request'), chart, 'half');
  });
  return [
    charts,
    section('Method', note(`Every cell was really run. ${URL_COMPARISON_NOTE} The charts share one scale.`)),
  ];
}

const RUN_KINDS: Record<JobComparison['runs'][number]['name'], { tone: Tone; meaning: string }> = {
  uncached: { tone: 'network', meaning: 'with no cache' },
  cold: { tone: 'network', meaning: 'filling an empty cache' },
  revalidated: { tone: 'revalidated', meaning: 'asking the site what changed' },
  store: { tone: 'store', meaning: 'from the second tier' },
  memory: { tone: 'memory', meaning: 'from the first tier' },
};

export function jobComparisonBody(comparison: JobComparison): Content {
  const runs = comparedRuns(comparison);
  const bars = runs.map(({ name, label, summary }) => ({
    label: `${label}: ${RUN_KINDS[name].meaning}`,
    value: summary.durationMs,
    text: formatDuration(summary.durationMs),
    tone: RUN_KINDS[name].tone,
  }));
  const rows = runs.map(({ label, gain, summary }) => [
    label,
    ...[summary.pages, summary.failed, summary.parsed, summary.records].map((count) => formatCount(count)),
    formatPercent(summary.hitRate),
    formatDuration(summary.durationMs),
    gain?.text,
  ]);
  return [
    tiles(runs.flatMap(({ label, gain }) => (gain ? [speedUpTile(label, gain, 'against uncached')] : []))),
    section('Cached against uncached', barChart(bars)),
    section('Runs', table(['Run', 'Pages', 'Failed', 'Parsed', 'Records', 'Hit rate', 'Time', 'Speed-up'], rows)),
  ];
}
