// A value from an earlier record, and the ways in which a text on a page could be read to give it again.
import { isDeepStrictEqual } from 'node:util';
import { compilePattern, type FieldRule, type Json } from '../config/job/rules.js';
import { given } from '../config/values.js';
import { wordsOf } from './names.js';
import { escaped } from './patterns.js';
import { isBlank, type Sample } from './sample.js';
import { fold, type Snippet } from './snippets.js';
import { lettersOf, MAX_SURROUNDINGS, numberValue, textInAnyForm, type Wanted } from './wanted.js';

/** Whether two values differ at most in signs, as a heading does when its permalink changes from ¶ to #. */
export function isSameWording(one: Json | undefined, other: Json | undefined): boolean {
  if (Array.isArray(one) && Array.isArray(other))
    return one.length === other.length && one.every((item, index) => isSameWording(item, other[index]));
  if (typeof one !== 'string' || typeof other !== 'string' || !/\p{L}/u.test(one)) return isDeepStrictEqual(one, other);
  return withoutSigns(one) === withoutSigns(other);
}

/** Signs between digits, and currencies, are part of the value. */
export function withoutSigns(text: string): string {
  return text.replace(/(?<!\d)[^\p{L}\p{N}\p{Sc}]|[^\p{L}\p{N}\p{Sc}](?!\d)/gu, '');
}

/** A value from a record, which a new rule must give again. `reading` is how the old rule read its text. */
export function recordedValue(
  field: string,
  value: Json,
  reading: FieldRule,
  isSame: (found: Json, value: Json) => boolean = isDeepStrictEqual,
): Wanted {
  const first = [value].flat().find((item) => !isBlank(item)) ?? null;
  const isGivenBy = (found: Json): boolean => isSame(found, value);
  if (first === null) return { readings: () => [], isGivenBy };
  const { replace, match, matchAll, split, map, as, format, locale, all, sort, join } = reading;
  const isEdited = (replace ?? split ?? join) !== undefined;
  const isPlain = match === undefined && matchAll === undefined && !map && !isEdited;
  const loose = typeof first === 'number' ? numberValue(field, first) : textInAnyForm(`${first}`);
  const words = Object.keys(map ?? {}).filter((key) => map?.[key] === first);
  const pattern = (match ?? matchAll) === undefined ? undefined : compilePattern(match ?? matchAll ?? '');
  const sharesWord = (text: string): boolean => wordsOf(`${first}`).some((word) => text.includes(word));
  const mayHold = (snippet: Snippet, page: Sample): boolean => {
    const { text, folded, attr } = snippet;
    if (as === 'html' || as === 'markdown')
      return !attr && lettersOf(folded).length > 0 && sharesWords(`${first}`, snippet);
    if (as === 'boolean' && isPlain) return attr === reading.attr && text.length < 30;
    if (map) return words.some((word) => text.includes(word)) && text.length < MAX_SURROUNDINGS;
    if (text.length > `${value}`.length + 2 * MAX_SURROUNDINGS) return false;
    if (format !== undefined) return /\d/.test(text);
    if (isEdited) return sharesWord(folded);
    if (!pattern) return isSameWording(text, first) || loose.readings(snippet, page).length > 0;
    return pattern.test(text) && (as !== undefined || sharesWord(folded));
  };
  const kept = given({ as, locale, all, sort }) as FieldRule;
  const asBefore = given({ replace, match, matchAll, split, map, format, join, ...kept }) as FieldRule;
  return {
    readings: (snippet, page) => [
      ...(mayHold(snippet, page) ? [{ rule: asBefore, cost: isPlain ? 0 : snippet.text.length / 100 }] : []),
      // The old pattern may rely on a name that has changed, while the words of its map have not.
      ...(map && mayHold(snippet, page)
        ? [{ rule: { ...kept, match: `\\b(${Object.keys(map).map(escaped).join('|')})\\b`, map }, cost: 1 }]
        : []),
      ...loose.readings(snippet, page).map(({ rule, cost }) => ({ rule: { ...kept, ...rule }, cost: cost + 1 })),
      // JSON may hold as a number what the markup held as text.
      ...(snippet.data && snippet.text === first ? [{ rule: { ...kept, as: 'text' as const }, cost: 1.5 }] : []),
    ],
    isGivenBy,
  };
}

function sharesWords(markup: string, { folded }: Snippet): boolean {
  const letters = lettersOf(fold(markup.replace(/<[^>]*>|\]\([^)]*\)|&\w+;/g, '')));
  const own = lettersOf(folded);
  return own.startsWith(letters.slice(0, 20)) && Math.abs(own.length - letters.length) <= 0.2 * letters.length;
}
