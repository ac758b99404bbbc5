// Changes in words, for a terminal.
import { formatTime, printable } from '../text.js';
import type { Style } from './style.js';
import type { Change } from './summary.js';

const MAX_VALUE = 60;
const NAME_FIELDS = ['name', 'title'];

/** What a person would call the record: its name or title, if it has one. */
export function nameOf({ record, before }: Pick<Change, 'record' | 'before'>): string | undefined {
  const fields = Object.entries(record ?? before ?? {});
  const named = NAME_FIELDS.flatMap((wanted) => fields.filter(([name]) => name.toLowerCase() === wanted));
  return named.map(([, value]) => value).find((value): value is string => typeof value === 'string' && value !== '');
}

export function keyText({ key }: Pick<Change, 'key'>): string {
  return Array.isArray(key) ? key.join(',') : typeof key === 'string' ? key : JSON.stringify(key);
}

/** One line. `fields` are those to show: the ones that have changed, or any of an added record. */
export function formatChange(change: Change, fields: string[], style: Style): string {
  const { record, before } = change;
  const paint = { added: style.green, changed: style.yellow, removed: style.red }[change.change];
  const values = fields.map((name) =>
    before && record ? `${name} ${shown(before[name])} → ${shown(record[name])}` : `${name} ${shown(record?.[name])}`,
  );
  const name = nameOf(change);
  const key = keyText(change);
  const label = name === undefined || name === key ? key : `${key} (${shorten(name)})`;
  const rest = [label, values.join(', ')].filter(Boolean).map(printable).join('  ');
  return `${style.dim(formatTime(change.at))}  ${paint(change.change.padEnd(7))}  ${rest}`;
}

const shown = (value: unknown): string => shorten(JSON.stringify(value) ?? 'none');

function shorten(text: string): string {
  return text.length > MAX_VALUE ? `${text.slice(0, MAX_VALUE - 1).toWellFormed()}…` : text;
}
