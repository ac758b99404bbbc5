import { masked } from '../../secrets.js';
import { formatCount } from '../../text.js';
import { type FieldChange, type FieldComparer, labelOf, linkOf, nameChange, shorten, valueText } from '../changes.js';
import type { Change, ChangeCounts } from '../summary.js';
import { badge, note, remainder, section } from './blocks.js';
import { type Content, html, link, type Markup } from './markup.js';

type Fields = Record<string, unknown>;

/** What a page needs of a `RecordIdentity`. */
export interface RecordRules extends FieldComparer {
  /** The kind is empty in a job that has only one. */
  of(record: Fields): { kind: string };
  trackedFields(record: Fields): string[];
}

export const LONGEST_VALUE = 240;
const MOST_SHOWN = 50;
/** More than these are folded away, so that a long list does not bury the sections beneath it. */
const MOST_UNFOLDED = 10;
const TITLES = { changed: 'Changed', added: 'Added', removed: 'Removed' } as const;
const KINDS = Object.keys(TITLES) as Change['change'][];

/** A section for each kind of change that the run has found. */
export function changesSections(
  counts: ChangeCounts | undefined,
  changes: Iterable<Change>,
  rules: RecordRules,
): Content {
  if (!counts) return false;
  const entries: Record<Change['change'], Markup[]> = { changed: [], added: [], removed: [] };
  const isFull = (kind: Change['change']): boolean => entries[kind].length >= Math.min(counts[kind], MOST_SHOWN);
  for (const change of changes) {
    if (!isFull(change.change)) entries[change.change].push(changeEntry(masked(change), rules));
    if (KINDS.every(isFull)) break;
  }
  return KINDS.filter((kind) => entries[kind].length > 0).map((kind) =>
    section(TITLES[kind], foldedList(entries[kind], counts[kind])),
  );
}

/** The first entries of `total`. */
export function foldedList(entries: Markup[], total: number): Markup {
  const [open, folded] = [entries.slice(0, MOST_UNFOLDED), entries.slice(MOST_UNFOLDED)];
  const rest = remainder(total, entries.length);
  const more = html`<details class="more"><summary class="note">${formatCount(total - open.length)} more</summary>
<ul class="entries">${folded}</ul>${rest}</details>`;
  return html`<ul class="entries">${open}</ul>${folded.length > 0 ? more : rest}`;
}

export function samplesSection(samples: readonly Fields[]): Markup {
  const entries = samples.map((record) => html`<li>${recordFields(record)}</li>\n`);
  return section(
    'Sample records',
    samples.length > 0 ? html`<ul class="entries">${entries}</ul>` : note('No records.'),
  );
}

function changeEntry(change: Change, rules: RecordRules): Markup {
  const named = nameChange(change, rules, LONGEST_VALUE);
  const whole = change.record ?? change.before ?? {};
  const gist = Object.entries(whole)
    .filter(([name, field]) => name !== 'url' && field !== null && field !== change.key && field !== named.name)
    .map(([name, field]) => `${name}: ${shorten(valueText(field), 30)}`);
  const details =
    change.change === 'changed'
      ? differences(named.fields)
      : html`<details><summary class="note">${shorten(gist.join(', '), 70) || 'Fields'}</summary>${recordFields(whole)}</details>`;
  return html`<li class="change"><p>${recordName(change, rules)}</p>${details}</li>\n`;
}

/** Its name as a link, and its kind if the job has several. */
export function recordName(change: Change, rules: RecordRules): Markup {
  const { kind } = rules.of(change.record ?? change.before ?? {});
  return html`<b>${link(linkOf(change) ?? '', shorten(labelOf(change)))}</b> ${kind && badge(shorten(kind), 'neutral')}`;
}

export function differences(fields: FieldChange[]): Markup {
  const lines = fields.map(
    ({ field, before, after, percent }) =>
      html`<p><span class="field">${shorten(field)}:</span> <del>${before}</del> → <ins>${after}</ins> ${percent && badge(percent, 'neutral')}</p>`,
  );
  return html`<div>${lines}</div>`;
}

function recordFields(record: Fields): Markup {
  const fields = Object.entries(record).map(([name, field]) => html`<dt>${shorten(name)}</dt><dd>${value(field)}</dd>`);
  return html`<dl class="fields">${fields}</dl>`;
}

function value(field: unknown): Content {
  if (typeof field === 'string') return link(field, shorten(field, LONGEST_VALUE));
  return html`<code>${shorten(JSON.stringify(field) ?? 'null', LONGEST_VALUE)}</code>`;
}
