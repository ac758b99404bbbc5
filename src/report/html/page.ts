import { createHash } from 'node:crypto';
import { formatTime } from '../../text.js';
import type { Change, Comparison, PastRun, Summary } from '../summary.js';
import { jobComparisonBody, urlComparisonBody } from './comparison.js';
import { headline, latencySection, sourcesSection, statusBadge, timeSection, trendSection } from './figures.js';
import { type Content, html, link } from './markup.js';
import { problemsSection } from './problems.js';
import { changesSection, samplesSection } from './records.js';
import { STYLESHEET } from './stylesheet.js';

export interface RunReport {
  summary: Summary;
  /** Oldest first, this run included. */
  history: readonly PastRun[];
  /** The first few; the summary counts them all. */
  changes: readonly Change[];
  samples: readonly Record<string, unknown>[];
}

/** One self-contained HTML page about a run. */
export function runReport({ summary, history, changes, samples }: RunReport): string {
  const thisRun = history.findLast(({ startedAt }) => startedAt === summary.startedAt);
  return page(summary.job, html`Crawl of ${formatTime(summary.startedAt)} ${thisRun && statusBadge(thisRun)}`, [
    headline(summary),
    timeSection(summary),
    sourcesSection(summary),
    latencySection(summary),
    trendSection(history),
    problemsSection(summary),
    changesSection(summary.changes, changes),
    samplesSection(samples),
  ]);
}

/** One self-contained HTML page about what `compare` measured. */
export function comparisonReport(comparison: Comparison): string {
  return comparison.kind === 'url'
    ? page('Cached against uncached', link(comparison.url), urlComparisonBody(comparison))
    : page(comparison.job, 'The whole job, run once in each state of the cache', jobComparisonBody(comparison));
}

function page(title: string, subtitle: Content, body: Content): string {
  // Should scraped text ever get past the escaping, the policy still lets it run, load and restyle nothing.
  const styleHash = createHash('sha256').update(STYLESHEET.source).digest('base64');
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'sha256-${styleHash}'; base-uri 'none'; form-action 'none'">
<meta http-equiv="x-dns-prefetch-control" content="off">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title} · warmcrawl</title>
<style>${STYLESHEET}</style>
</head>
<body>
<header><p class="brand">warmcrawl</p><h1>${title}</h1><p class="note">${subtitle}</p></header>
<main>
${body}
</main>
</body>
</html>
`.source;
}
