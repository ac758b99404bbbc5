import { formatBytes, formatCount, formatDuration, formatPercent, formatTime } from '../../text.js';
import {
  abbreviateChanges,
  cacheSpeedUp,
  describeChanges,
  describeRevisit,
  earlierUncached,
  hitRateOf,
  reasonOf,
  type SpeedUp,
  statusOf,
  usedSources,
} from '../findings.js';
import type { PastRun, RunStatus, Summary } from '../summary.js';
import { badge, note, section, type Tile, type Tone, table, tiles, verdict } from './blocks.js';
import { type Bar, barChart, columnChart, legend } from './charts.js';
import type { Markup } from './markup.js';

const RUNS_CHARTED = 40;
const RUNS_LISTED = 5;
const NO_PAGES = note('The run got no page.');
export const STATUS_TONES: Record<RunStatus, Tone> = {
  done: 'good',
  partial: 'warn',
  interrupted: 'warn',
  failed: 'bad',
};

export function runVerdict(summary: Summary): Markup {
  const { status, changes, records, pages } = summary;
  const reason = reasonOf(summary);
  if (!changes) {
    const text = status === 'partial' ? 'Held back' : status === 'failed' ? 'Failed' : 'Interrupted';
    const detail = `${reason?.replace(/^Held back: (.)/, (_, first) => first.toUpperCase())} No record was changed.`;
    return verdict(text, detail, status === 'interrupted' ? 'warn' : 'bad');
  }
  const found = `The run found ${formatCount(records, 'record')} on ${formatCount(pages, 'page')}.`;
  const text = describeChanges(changes).replace(/^none/, 'Nothing has changed');
  return verdict(text, `${found} ${reason ?? 'No page failed.'}`, STATUS_TONES[status]);
}

export function speedUpTile(label: string, { verdict: outcome, text }: SpeedUp, detail: string): Tile {
  if (outcome === 'unknown') return { label, value: '–', detail: text };
  return { label, value: text, detail, tone: ({ faster: 'good', slower: 'warn', same: 'neutral' } as const)[outcome] };
}

export function headline(summary: Summary): Markup {
  const { durationMs, pages, resumed, hitRate, parsed, records } = summary;
  return tiles([
    speedUpTile('Speed-up', cacheSpeedUp(summary), 'against uncached'),
    { label: 'Time', value: formatDuration(durationMs), detail: `for ${formatCount(pages - resumed, 'page')}` },
    { label: 'Hit rate', value: formatPercent(hitRate), detail: `${formatCount(parsed, 'page')} parsed` },
    { label: 'Records', value: formatCount(records), detail: 'found in this run' },
  ]);
}

export function timeSection(summary: Summary): Markup {
  const { durationMs, pages, resumed, hitRate } = summary;
  const uncached = earlierUncached(summary);
  const gain = cacheSpeedUp(summary);
  const bar = (label: string, value: number, tone: Tone): Bar => ({ label, value, tone, text: formatDuration(value) });
  const bars = [
    bar(`This run, ${formatCount(pages - resumed, 'page')}`, durationMs, hitRate > 0 ? 'store' : 'network'),
  ];
  if (uncached) {
    const label = `Uncached, ${formatCount(uncached.pages, 'page')}, ${formatTime(uncached.startedAt)}`;
    bars.unshift(bar(label, uncached.durationMs, 'network'));
  }
  const reason = gain.verdict === 'unknown' && note(`No speed-up to show: ${gain.text}.`);
  return section('Cached against uncached', [barChart(bars), reason]);
}

export function sourcesSection(summary: Summary): Markup {
  const bars = usedSources(summary).map(({ name, source, pages, bytes }) => ({
    label: name,
    value: pages,
    text: `${formatCount(pages, 'page')}, ${formatBytes(bytes)}`,
    tone: source,
  }));
  const revisit = describeRevisit(summary);
  return section(
    'Pages by source',
    bars.length > 0 ? [barChart(bars, summary.pages), revisit !== '' && note(`${revisit}.`)] : NO_PAGES,
    'half',
  );
}

export function latencySection(summary: Summary): Markup {
  const bars = usedSources(summary).map(({ name, source, medianMs, p95Ms }) => ({
    label: name,
    value: medianMs,
    upTo: p95Ms,
    text: `median ${formatDuration(medianMs)}, p95 ${formatDuration(p95Ms)}`,
    tone: source,
  }));
  return section('Latency of a page', bars.length > 0 ? barChart(bars) : NO_PAGES, 'half');
}

export function trendSection(history: readonly PastRun[]): Markup {
  if (history.length < 2) return section('Past runs', note('A trend will show here once the job has run twice.'));
  const runs = history.slice(-RUNS_CHARTED);
  const longest = formatDuration(Math.max(...runs.map((run) => run.durationMs)));
  const description = `Time of the last ${runs.length} runs, oldest first. The longest took ${longest}.`;
  const columns = runs.map((run) => ({
    value: run.durationMs,
    cachedShare: run.hitRate,
    title: `${formatTime(run.startedAt)}: ${formatDuration(run.durationMs)}, hit rate ${hitRateOf(run)}, ${run.status}`,
  }));
  return section('Past runs', [
    note(description),
    columnChart(columns, description),
    legend([
      ['store', 'share of pages from the cache'],
      ['network', 'share downloaded'],
    ]),
    runsTable(runs.slice(-RUNS_LISTED)),
  ]);
}

/** Takes the oldest first, and shows the latest first. */
export function runsTable(runs: readonly PastRun[]): Markup {
  const rows = runs
    .toReversed()
    .map((run) => [
      formatTime(run.startedAt),
      badge(statusOf(run), STATUS_TONES[run.status]),
      formatDuration(run.durationMs),
      formatCount(run.pages),
      formatCount(run.failed),
      hitRateOf(run),
      formatCount(run.records),
      abbreviateChanges(run.changes),
    ]);
  return table(['Started', 'Status', 'Time', 'Pages', 'Failed', 'Hit rate', 'Records', 'Changes'], rows);
}
