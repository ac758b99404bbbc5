import { createHash } from 'node:crypto';
import { masked } from '../../secrets.js';
import { formatTime } from '../../text.js';
import type { Change, Comparison, PastRun, Summary } from '../summary.js';
import { jobComparisonBody, urlComparisonBody } from './comparison.js';
import { headline, latencySection, runVerdict, sourcesSection, timeSection, trendSection } from './figures.js';
import { type Content, html, link } from './markup.js';
import { hintsSection, problemsSection } from './problems.js';
import { changesSections, type RecordRules, samplesSection } from './records.js';
import { STYLESHEET } from './stylesheet.js';

export interface RunReport {
  summary: Summary;
  /** Oldest first, this run included. */
  history: readonly PastRun[];
  /** It is read only as far as the page needs. */
  changes: Iterable<Change>;
  rules: RecordRules;
  samples: readonly Record<string, unknown>[];
}

/** One self-contained HTML page about a run: how it went, what has changed, and then what it cost. */
export function runReport({ changes, rules, ...figures }: RunReport): string {
  const { summary, history, samples } = masked(figures);
  return page(summary.job, `Crawl of ${formatTime(summary.startedAt)}`, [
    runVerdict(summary),
    changesSections(summary.changes, changes, rules),
    problemsSection(summary),
    headline(summary),
    timeSection(summary),
    sourcesSection(summary),
    latencySection(summary),
    trendSection(history),
    hintsSection(summary),
    samplesSection(samples),
  ]);
}

/** One self-contained HTML page about what `compare` measured. */
export function comparisonReport(comparison: Comparison): string {
  return comparison.kind === 'url'
    ? page('Cached against uncached', link(comparison.url), urlComparisonBody(comparison))
    : page(comparison.job, 'The whole job, run once in each state of the cache', jobComparisonBody(comparison));
}

export function page(title: string, subtitle: Content, body: Content): string {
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
