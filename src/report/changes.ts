// A change as a person would say it. All is plain text from a page, which each medium must escape itself.
import { formatCount } from '../text.js';
import type { Change } from './summary.js';

const NAME_FIELDS = ['name', 'title', 'headline'];
/** On a listing, `url` is the listing's own, so a field that links to the record comes first. */
const LINK_FIELDS = ['link', 'href', 'url'];
const LONGEST_TEXT = 80;

/** One field of a changed record. */
export interface FieldChange {
  field: string;
  before: string;
  after: string;
  /** As `-12%` or `+4.5%`. Only between two numbers, of which the first is not zero. */
  percent: string | undefined;
}

export interface NamedChange {
  change: Change['change'];
  name: string;
  /** An http or https URL. */
  link: string | undefined;
  /** Empty for a record that was added or removed. */
  fields: FieldChange[];
}

type Named = Pick<Change, 'key' | 'record' | 'before'>;

/** Such as a `RecordIdentity`, which knows the fields that are ignored. */
export interface FieldComparer {
  changedFields(before: Record<string, unknown>, after: Record<string, unknown>): string[];
}

/** No text but the link is longer than `longest`. Mask `change` first, since a secret that was cut short is not found. */
export function nameChange(change: Change, comparer: FieldComparer, longest = LONGEST_TEXT): NamedChange {
  const { before, record } = change;
  const fields =
    before && record
      ? comparer.changedFields(before, record).map((field) => fieldChange(field, before[field], record[field], longest))
      : [];
  return { change: change.change, name: shorten(labelOf(change), longest), link: linkOf(change), fields };
}

export function fieldChange(field: string, before: unknown, after: unknown, longest = LONGEST_TEXT): FieldChange {
  // 1 and "1" would look alike.
  const spell = valueText(before) === valueText(after) ? jsonText : valueText;
  const [was, now] = [spell(before), spell(after)];
  let equal = 0;
  while (equal < was.length && was[equal] === now[equal]) equal++;
  // Two long texts are shown from a little before their first difference.
  const leadIn = Math.floor(longest / 4);
  const from = Math.max(was.length, now.length) > longest && equal > longest - leadIn ? equal - leadIn : 0;
  const excerpt = (text: string): string => shorten(from > 0 ? `…${text.slice(from)}` : text, longest);
  return { field, before: excerpt(was), after: excerpt(now), percent: percentChange(before, after) };
}

export function percentChange(before: unknown, after: unknown): string | undefined {
  if (typeof before !== 'number' || typeof after !== 'number' || before === 0 || before === after) return undefined;
  const size = Math.abs((after - before) / before) * 100;
  // A fall to almost nothing must not read as a fall to nothing.
  const tenths = size < 100 ? Math.min(Math.round(size * 10), 999) : undefined;
  const amount = tenths === undefined ? formatCount(size) : tenths === 0 ? '<0.1' : tenths / 10;
  return `${after < before ? '-' : '+'}${amount}%`;
}

/** The record's name or title, if it has one. */
export function nameOf(change: Omit<Named, 'key'>): string | undefined {
  return textsIn(change, NAME_FIELDS)[0];
}

/** What a person would call the record: its name, or else its key. */
export function labelOf(change: Named): string {
  const { url, type: _type, ...own } = change.record ?? change.before ?? {};
  // Without a key of its own, a record goes by its page's URL, which all the records of that page share.
  const firstText = change.key === url ? Object.values(own).find(isText) : undefined;
  return nameOf(change) ?? firstText ?? keyText(change);
}

export function linkOf(change: Omit<Named, 'key'>): string | undefined {
  const urls = textsIn(change, LINK_FIELDS).filter((text) => /^https?:\/\/\S+$/i.test(text));
  return urls.map((url) => URL.parse(url)?.href).find(Boolean);
}

/** As `--key` takes it. */
export function keyText({ key }: Pick<Change, 'key'>): string {
  return Array.isArray(key) ? key.join(',') : typeof key === 'string' ? key : JSON.stringify(key);
}

/** A text as it is, a missing value as `none`, and any other as JSON. */
export function valueText(value: unknown): string {
  return value === null || value === undefined ? 'none' : isText(value) ? value : jsonText(value);
}

export function shorten(text: string, longest = LONGEST_TEXT): string {
  return (text.length > longest ? `${text.slice(0, longest - 1)}…` : text).toWellFormed();
}

const jsonText = (value: unknown): string => JSON.stringify(value) ?? 'none';

const isText = (value: unknown): value is string => typeof value === 'string' && value.trim() !== '';

/** The values of the fields with these names, in any case, and in the order of the names. */
function textsIn({ record, before }: Omit<Named, 'key'>, names: string[]): string[] {
  const fields = Object.entries(record ?? before ?? {});
  const named = names.flatMap((wanted) => fields.filter(([name]) => name.toLowerCase() === wanted));
  return named.map(([, value]) => value).filter(isText);
}
