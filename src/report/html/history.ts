import { masked } from '../../secrets.js';
import { formatCount, formatTime } from '../../text.js';
import { keyText, labelOf, linkOf, nameChange, percentChange, shorten } from '../changes.js';
import type { Change } from '../summary.js';
import { badge, note, verdict } from './blocks.js';
import { type Step, stepChart } from './charts.js';
import { type Content, html, type Markup } from './markup.js';
import { page } from './page.js';
import { differences, foldedList, LONGEST_VALUE, type RecordRules, recordName } from './records.js';

const DAY = 86_400_000;
/** Among more records than these, a number that never moved gets no chart. */
const FEW_RECORDS = 5;

/** One record's latest changes, oldest first, out of its `total`. */
interface Timeline {
  changes: Change[];
  total: number;
}

/** The first records, out of the `total` that have changes. */
export interface Timelines {
  shown: Timeline[];
  total: number;
}

/** Times are milliseconds since 1970. */
export interface HistoryReport {
  job: string;
  timelines: Timelines;
  rules: RecordRules;
  /** The time from which on changes are shown, if there were earlier ones. */
  since: number | undefined;
  /** The last good run, until which the last values have held. */
  checkedAt: number;
}

/** One self-contained HTML page that charts the numbers of some records over time. */
export function historyReport(report: HistoryReport): string {
  const { shown, total } = masked(report.timelines);
  const since = report.since === undefined ? '' : ` since ${timeText(report.since)}`;
  const which = `These are the ${shown.length} that changed last. To see another, name it with --key.`;
  return page(report.job, `History${since}`, [
    total === 0 && verdict('No changes', 'No record matches.', 'neutral'),
    total > shown.length && verdict(`${formatCount(total, 'record')} have a history`, which, 'neutral'),
    shown.map((timeline) => recordSection(timeline, report)),
  ]);
}

function recordSection(timeline: Timeline, report: HistoryReport): Content {
  const { changes, total } = timeline;
  const last = changes.at(-1);
  if (!last) return false;
  const key = keyText(last);
  const areFew = report.timelines.total <= FEW_RECORDS;
  const series = [...seriesOf(timeline, report)];
  const { charted = [], flat = [] } = Object.groupBy(series, ([, steps]) =>
    areFew || steps.length > 1 ? 'charted' : 'flat',
  );
  const times = series.flatMap(([, steps]) => [steps[0]?.from ?? 0, steps.at(-1)?.to ?? 0]);
  const charts = charted.map(([field, steps]) => chart(field, steps, Math.min(...times), Math.max(...times)));
  const unchanged = flat.map(([field, [step]]) => `${shorten(field)} ${step?.value}`).join(', ');
  const entries = changes.toReversed().map((change) => logEntry(change, report.rules));
  return html`<section class="full"><h2>${recordName(last, report.rules)}
${key !== labelOf(last) && key !== linkOf(last) && html`<span class="note">${shorten(key)}</span>`} ${!last.record && badge('removed', 'bad')}</h2>
${charts.length > 0 && html`<div class="charts">${charts}</div>`}${unchanged && note(`Unchanged: ${unchanged}.`)}
<details${(areFew || (charts.length === 0 && total > 1)) && html` open`}><summary class="note">${formatCount(total, 'change')}</summary>
${foldedList(entries, total)}</details></section>\n`;
}

/** For each number of the record, the values that it has had. It has none while it is missing or the record is gone. */
function seriesOf({ changes, total }: Timeline, { rules, since, checkedAt }: HistoryReport): Map<string, Step[]> {
  const versions = changes.map(({ at, record }) => ({ from: Date.parse(at), record }));
  const before = changes[0]?.before;
  if (before && since !== undefined && total === changes.length && since < (versions[0]?.from ?? since)) {
    versions.unshift({ from: since, record: before });
  }
  const series = new Map<string, Step[]>();
  for (const [index, { from, record }] of versions.entries()) {
    const to = versions[index + 1]?.from ?? Math.max(from, checkedAt);
    const numbers = record ? rules.trackedFields(record).flatMap((name) => numbersIn(record[name], name)) : [];
    for (const [field, value] of numbers) {
      const steps = series.getOrInsert(field, []);
      const last = steps.at(-1);
      if (last?.value === value && last.to === from) last.to = to;
      else steps.push({ from, to, value, title: `${value} from ${timeText(from)}` });
    }
  }
  return series;
}

/** Nested fields too, as `offer.price`. The items of a list are left out, since they may change places. */
function numbersIn(value: unknown, path: string): [field: string, value: number][] {
  if (typeof value === 'number') return [[path, value]];
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return [];
  return Object.entries(value).flatMap(([name, inner]) => numbersIn(inner, `${path}.${name}`));
}

function chart(field: string, steps: Step[], start: number, end: number): Markup {
  const [first, last] = [steps[0]?.value, steps.at(-1)?.value];
  const percent = percentChange(first, last);
  const until = steps.at(-1)?.to ?? end;
  const label = (time: number): string => (end - start > 2 * DAY ? timeText(time).slice(0, 10) : timeText(time));
  const course = steps.length > 1 ? html`<del>${first}</del> → <ins>${last}</ins>` : html`<ins>${last}</ins>`;
  return html`<figure><figcaption><span class="field">${shorten(field)}:</span> ${course} ${percent && badge(percent, 'neutral')}
${until < end && html`<span class="note">until ${label(until)}</span>`}</figcaption>
${stepChart(steps, start, end, `${shorten(field)} over time, from ${first} to ${last}`)}
<p class="note ends"><span>${label(start)}</span><span>${label(end)}</span></p></figure>`;
}

function logEntry(change: Change, rules: RecordRules): Markup {
  const what =
    change.change === 'changed'
      ? differences(nameChange(change, rules, LONGEST_VALUE).fields)
      : html`<div>${badge(change.change, change.record ? 'good' : 'bad')}</div>`;
  return html`<li class="dated"><span class="note">${formatTime(change.at)}</span>${what}</li>\n`;
}

const timeText = (time: number): string => formatTime(new Date(time).toISOString());
