// A change as one line for a terminal.
import { formatTime, printable } from '../text.js';
import { type FieldComparer, keyText, nameChange, nameOf, shorten } from './changes.js';
import type { Style } from './style.js';
import type { Change } from './summary.js';

const LONGEST_TEXT = 60;
const FIELDS_OF_AN_ADDITION = 4;

export function formatChange(change: Change, comparer: FieldComparer, style: Style): string {
  const paint = { added: style.green, changed: style.yellow, removed: style.red }[change.change];
  const [name, key] = [nameOf(change), keyText(change)];
  const label = name === undefined || name === key ? key : `${key} (${shorten(name, LONGEST_TEXT)})`;
  const values = change.change === 'added' ? firstValues(change) : differences(change, comparer);
  const rest = [label, values.join(', ')].filter(Boolean).map(printable).join('  ');
  return `${style.dim(formatTime(change.at))}  ${paint(change.change.padEnd(7))}  ${rest}`;
}

function differences(change: Change, comparer: FieldComparer): string[] {
  const quoted = (text: string, value: unknown): string =>
    typeof value === 'string' && !text.startsWith('"') ? JSON.stringify(text) : text;
  return nameChange(change, comparer, LONGEST_TEXT).fields.map(({ field, before, after, percent }) => {
    const values = `${quoted(before, change.before?.[field])} → ${quoted(after, change.record?.[field])}`;
    return `${field} ${values}${percent ? ` (${percent})` : ''}`;
  });
}

function firstValues(change: Change): string[] {
  const shownAlready = [change.key, nameOf(change)];
  return Object.entries(change.record ?? {})
    .filter(([name, value]) => name !== 'url' && !shownAlready.includes(value))
    .slice(0, FIELDS_OF_AN_ADDITION)
    .map(([name, value]) => `${name} ${shorten(JSON.stringify(value) ?? 'none', LONGEST_TEXT)}`);
}
