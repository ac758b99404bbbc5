// Writes rules as a person would write them in YAML.
import { parse } from 'yaml';
import { type FieldRule, sourceOf } from '../config/job/rules.js';

/** The order in which a value passes through a rule's keys. */
const ORDER =
  'each css xpath js json jsonld microdata og column first from attr replace match matchAll split map as format locale all sort join default required'.split(
    ' ',
  );

/** On one line, and as a text alone where that means the same. */
export function ruleText(rule: object): string {
  const entries = Object.entries(rule).filter(([, value]) => value !== undefined);
  const [[key, value] = []] = entries;
  if (entries.length === 1 && typeof value === 'string' && Object.hasOwn(sourceOf(value), key as string))
    return scalarText(value);
  const rank = (name: string): number => (ORDER.includes(name) ? ORDER.indexOf(name) : ORDER.length);
  return braced(
    entries.sort(([one], [other]) => rank(one) - rank(other)).map(([name, item]) => `${name}: ${keyText(name, item)}`),
  );
}

/** The value of one key of a rule. */
export function keyText(key: string, value: unknown): string {
  if (key === 'first') return `[${(value as FieldRule[]).map(ruleText).join(', ')}]`;
  if (key === 'each' && typeof value === 'object') return ruleText(value as object);
  if (key !== 'fields' && key !== 'carry') return valueText(value);
  return braced(
    Object.entries(value as Record<string, FieldRule>).map(([name, rule]) => `${scalarText(name)}: ${ruleText(rule)}`),
  );
}

const braced = (pairs: string[]): string => (pairs.length > 0 ? `{ ${pairs.join(', ')} }` : '{}');

export function valueText(value: unknown): string {
  if (typeof value === 'string') return scalarText(value);
  if (Array.isArray(value)) return `[${value.map(valueText).join(', ')}]`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  return braced(Object.entries(value).map(([key, item]) => `${scalarText(key)}: ${valueText(item)}`));
}

/** Safe within braces too, and on a terminal, whatever the page put in its names. */
export function scalarText(text: string): string {
  const unseen = /[\p{C}\p{Zl}\p{Zp}\u00a0]/gu;
  if (/^[\p{L}_.$/][\p{L}\p{N}_.$/ ()+-]*$/u.test(text) && parse(text) === text) return text;
  if (/["\\]/.test(text) && !unseen.test(text)) return `'${text.replaceAll("'", "''")}'`;
  const asEscapes = (character: string): string =>
    character
      .split('')
      .map((unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
      .join('');
  return JSON.stringify(text).replace(unseen, asEscapes);
}
