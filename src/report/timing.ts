import { formatBytes, formatCount, formatDuration, formatPercent, formatTime, printable } from '../text.js';
import {
  advice,
  cacheSpeedUp,
  cautions,
  describeChanges,
  describeFills,
  describeRevisit,
  earlierUncached,
  explainHeldBack,
  type SpeedUp,
  usedSources,
} from './findings.js';
import type { Paint, Style } from './style.js';
import type { Summary, UrlProblem } from './summary.js';
import { formatTable } from './table.js';

const LABEL_WIDTH = 10;
const LINE_WIDTH = 76;
const PROBLEMS_SHOWN = 10;

/** The table that closes a run, with no final newline. */
export function formatTiming(summary: Summary, style: Style): string {
  const rows = usedSources(summary).map(({ source, name, pages, bytes, medianMs, p95Ms }) => [
    source === 'stale' ? { text: name, paint: style.yellow } : name,
    formatCount(pages),
    formatBytes(bytes),
    formatDuration(medianMs),
    formatDuration(p95Ms),
  ]);
  const sources = rows.length > 0 ? [formatTable(['Source', 'Pages', 'Bytes', 'Median', 'p95'], rows, { style })] : [];
  const groups = [timeFacts(summary, style), recordFacts(summary)].map((facts) =>
    facts.map(([label, text]) => `${style.bold(label)}${' '.repeat(LABEL_WIDTH - label.length)}${text}`).join('\n'),
  );
  return [...sources, ...groups].join('\n\n');
}

export function paintFor({ verdict }: SpeedUp, style: Style): Paint {
  return { faster: style.green, slower: style.yellow, same: style.dim, unknown: style.dim }[verdict];
}

type Fact = [label: string, text: string];

function timeFacts(summary: Summary, style: Style): Fact[] {
  const { hitRate, parsed, pages, resumed, durationMs } = summary;
  const uncached = earlierUncached(summary);
  const gain = cacheSpeedUp(summary);
  const earlier = resumed > 0 ? `, after ${formatCount(resumed)} in an interrupted run` : '';
  const facts: Fact[] = [
    ['Hit rate', `${formatPercent(hitRate)}, with ${formatCount(parsed)} of ${formatCount(pages, 'page')} parsed`],
    ['This run', `${formatDuration(durationMs)} for ${formatCount(pages - resumed, 'page')}${earlier}`],
  ];
  if (summary.rendered > 0) facts.push(['Rendered', formatCount(summary.rendered, 'page')]);
  const [estimate, atLeast] = describeRevisit(summary, '\n').split('\n');
  if (estimate && atLeast) facts.push(['Revisit', estimate], ['', atLeast]);
  if (uncached) {
    const when = style.dim(`(${formatTime(uncached.startedAt)})`);
    facts.push([
      'Uncached',
      `${formatDuration(uncached.durationMs)} for ${formatCount(uncached.pages, 'page')} ${when}`,
    ]);
  }
  facts.push([
    'Speed-up',
    paintFor(gain, style)(gain.verdict === 'unknown' ? `none to show: ${gain.text}` : gain.text),
  ]);
  return facts;
}

function recordFacts({ records, output, changes, fields }: Summary): Fact[] {
  const place = output === undefined ? '' : output === '-' ? ' on standard output' : ` in ${printable(output)}`;
  const facts: Fact[] = [['Records', formatCount(records) + place]];
  const filled = wrapped(describeFills(fields).map(printable));
  if (filled) facts.push(['Filled', filled]);
  if (changes) facts.push(['Changes', describeChanges(changes)]);
  return facts;
}

function wrapped(items: string[]): string {
  const lines: string[] = [];
  for (const item of items) {
    const last = lines.at(-1);
    if (last === undefined || LABEL_WIDTH + last.length + item.length > LINE_WIDTH) lines.push(item);
    else lines[lines.length - 1] = `${last}, ${item}`;
  }
  return lines.join(`,\n${' '.repeat(LABEL_WIDTH)}`);
}

/** What went wrong or was left out, with no final newline. Empty when there is nothing to say. */
export function formatProblems(summary: Summary, style: Style, { all }: { all: boolean }): string {
  const list = (paint: Paint, noun: string, count: number, problems: UrlProblem[]): string[] =>
    count > 0 ? [paint(`${formatCount(count, noun)}:`), ...problemLines(problems, count, all, style)] : [];
  return [
    ...list(style.red, 'failed page', summary.failed, summary.failures),
    ...(summary.heldBack ? [`${style.red('Held back:')} ${printable(explainHeldBack(summary))}`] : []),
    ...summary.missedExpectations.map((missed) => `${style.red('Expectation missed:')} ${printable(missed)}`),
    ...cautions(summary).map((caution) => style.yellow(caution)),
    ...list(style.yellow, 'broken link', summary.broken, summary.brokenLinks),
    ...list(style.yellow, 'skipped URL', summary.skipped, summary.skips),
    ...advice(summary).map((hint) => style.dim(printable(hint))),
  ].join('\n');
}

function problemLines(problems: UrlProblem[], count: number, all: boolean, style: Style): string[] {
  const shown = all ? problems : problems.slice(0, PROBLEMS_SHOWN);
  const lines = shown.map(({ url, reason }) => `  ${printable(url)}\n    ${style.dim(printable(reason))}`);
  const hint = shown.length < problems.length ? '; --verbose lists more' : '';
  return count > shown.length ? [...lines, `  and ${formatCount(count - shown.length)} more${hint}`] : lines;
}
