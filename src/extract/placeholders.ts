// Loaded by warm runs: keep heavy imports out of this file.
import type { FieldRule, Json, Rules } from '../config/rules.js';

type Values = Record<string, Json>;

const PLACEHOLDER = /\{([^{}]+)\}/g;

export function placeholdersIn(value: Json | undefined): string[] {
  return typeof value === 'string' ? [...value.matchAll(PLACEHOLDER)].map(([, name]) => name as string) : [];
}

/**
 * Picks what the `value` fields of these rules can use of what a request carries. A page's extraction depends on
 * that part, and on no other, so it is undefined for most jobs.
 */
export function carryPicker({ records = {}, follow = [] }: Rules): (carry: Values | undefined) => Values | undefined {
  const groups = [...Object.values(records).map(({ fields }) => fields), ...follow.map(({ carry = {} }) => carry)];
  const names = [...new Set(groups.flatMap((fields) => openNamesIn(fields, [])))];
  return (carry = {}) => {
    const used = names.filter((name) => Object.hasOwn(carry, name));
    return used.length > 0 ? Object.fromEntries(used.map((name) => [name, carry[name] ?? null])) : undefined;
  };
}

/** The names in `value` texts that no earlier field gives. */
function openNamesIn(fields: Record<string, FieldRule>, outer: string[]): string[] {
  return Object.values(fields).flatMap((field, index) => {
    const known = [...outer, ...Object.keys(fields).slice(0, index)];
    const inRule = (rule: FieldRule): string[] => [
      ...placeholdersIn(rule.value).filter((name) => !known.includes(name)),
      ...(rule.first ?? []).flatMap(inRule),
      ...openNamesIn(rule.fields ?? {}, known),
    ];
    return inRule(field);
  });
}

/**
 * Replaces each `{name}` that `lookUp` knows. A text that is only a placeholder keeps its type, and one that lacks a
 * part is null, since half an address or half a URL would pass for a whole one.
 */
export function fillValue(value: Json, lookUp: (name: string) => Json | undefined, isUrl: boolean): Json {
  if (typeof value !== 'string') return value;
  const names = placeholdersIn(value);
  if (names.some((name) => lookUp(name) === null)) return null;
  if (value === `{${names[0]}}`) return lookUp(value.slice(1, -1)) ?? value;
  return value.replace(PLACEHOLDER, (written, name: string, at: number) => {
    const part = lookUp(name);
    if (part === undefined) return written;
    // Before its path has begun, a part is the URL's own start: `{base}/a` or `https://shop.test{path}`.
    const isInPath = isUrl && !/^(?:https?:\/\/[^/?#]*)?$/i.test(value.slice(0, at));
    return isInPath ? encodeURIComponent(textFor(part).toWellFormed()) : textFor(part);
  });
}

function textFor(part: Json): string {
  if (Array.isArray(part)) return part.map(textFor).join(', ');
  return typeof part === 'object' ? JSON.stringify(part) : String(part);
}
