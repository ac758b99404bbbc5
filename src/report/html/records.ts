import { isDeepStrictEqual } from 'node:util';
import { describeChanges } from '../findings.js';
import type { Change, ChangeCounts } from '../summary.js';
import { badge, note, remainder, section, type Tone } from './blocks.js';
import { type Content, html, link, type Markup } from './markup.js';

type Fields = Record<string, unknown>;

const LONGEST_VALUE = 240;
/** How much equal text is shown before the first difference between two long values. */
const LEAD_IN = 40;
const CHANGE_TONES: Record<Change['change'], Tone> = { added: 'good', changed: 'warn', removed: 'bad' };

export function changesSection(counts: ChangeCounts | undefined, changes: readonly Change[]): Markup {
  if (!counts) return section('Changes', note('This run kept no output, so it was not compared with the last.'));
  return section('Changes', [
    note(`Since the last run: ${describeChanges(counts)}.`),
    changes.length > 0 && html`<ul class="entries">${changes.map(changeEntry)}</ul>`,
    changes.length > 0 && remainder(counts.added + counts.changed + counts.removed, changes.length),
  ]);
}

export function samplesSection(samples: readonly Fields[]): Markup {
  const entries = samples.map((record) => html`<li>${recordFields(record)}</li>\n`);
  return section(
    'Sample records',
    samples.length > 0 ? html`<ul class="entries">${entries}</ul>` : note('No records.'),
  );
}

function changeEntry({ change, key, record, before }: Change): Markup {
  const fields = record ?? before ?? {};
  const url =
    typeof fields.url === 'string' && fields.url !== key && html`<span class="note">${value(fields.url)}</span>`;
  const title = html`${badge(change, CHANGE_TONES[change])} <b>${excerpt(textOf(key))}</b> ${url}`;
  return record && before
    ? html`<li>${title}${differences(before, record)}</li>\n`
    : html`<li><details><summary>${title}</summary>${recordFields(fields)}</details></li>\n`;
}

function differences(before: Fields, after: Fields): Markup {
  const [was, now] = [new Map(Object.entries(before)), new Map(Object.entries(after))];
  const names = [...new Set([...now.keys(), ...was.keys()])];
  const changed = names.filter((name) => !isDeepStrictEqual(was.get(name), now.get(name)));
  return fieldList(changed.map((name) => [name, difference(was.get(name), now.get(name))]));
}

function difference(before: unknown, after: unknown): Markup {
  // 1 and "1" would look alike as text.
  const show = textOf(before) === textOf(after) ? JSON.stringify : textOf;
  const [was, now] = [show(before), show(after)];
  let equal = 0;
  while (equal < was.length && was[equal] === now[equal]) equal++;
  const from = equal > LONGEST_VALUE - LEAD_IN ? equal - LEAD_IN : 0;
  return html`<del>${excerpt(was, from)}</del> → <ins>${excerpt(now, from)}</ins>`;
}

function recordFields(record: Fields): Markup {
  return fieldList(Object.entries(record).map(([name, field]) => [name, value(field)]));
}

function fieldList(fields: [name: string, shown: Content][]): Markup {
  return html`<dl class="fields">${fields.map(([name, shown]) => html`<dt>${excerpt(name)}</dt><dd>${shown}</dd>`)}</dl>`;
}

function value(field: unknown): Content {
  return typeof field === 'string' ? link(field, excerpt(field)) : html`<code>${excerpt(textOf(field))}</code>`;
}

function textOf(field: unknown): string {
  if (field === undefined) return '(absent)';
  return typeof field === 'string' ? field : JSON.stringify(field);
}

function excerpt(text: string, from = 0): string {
  const until = from + LONGEST_VALUE;
  return `${from > 0 ? '…' : ''}${text.slice(from, until).toWellFormed()}${until < text.length ? '…' : ''}`;
}
