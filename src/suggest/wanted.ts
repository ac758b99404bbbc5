// A known value, and the ways in which a text on a page could be read to give it.
import type { FieldRule, Json } from '../config/job/rules.js';
import { findElements } from '../extract/html/tree.js';
import { readDate } from '../extract/values/date.js';
import { readNumber } from '../extract/values/number.js';
import { readPrice } from '../extract/values/price.js';
import { dateReadings } from './dates.js';
import { affinity, isIdentifier, isMoney, isPlural } from './names.js';
import { patternsFor } from './patterns.js';
import type { RuleOption } from './rule-options.js';
import type { Sample } from './sample.js';
import { fold, type Snippet } from './snippets.js';

/** What the user typed, by field. A name that was given twice has two. */
export type Typed = Map<string, string[]>;

export interface Wanted {
  /**
   * The ways to read the value from the snippet, as keys such as `as` and `match`. Empty when the value is not there.
   */
  readings(snippet: Snippet, page: Sample): RuleOption[];
  isGivenBy(value: Json): boolean;
}

/** The most text that may stand around a value for a pattern to cut it out. */
export const MAX_SURROUNDINGS = 150;
const NUMBER_WORDS = ['zero', 'one', 'two', 'three', 'four', 'five'];
const AMOUNT = /^[-−+]?(?:[A-Z]{0,3}\p{Sc}|[A-Z]{3} )? ?\d[\d.,' ]*(?:\p{Sc}|[A-Z]{3}|%)?$/u;
const CURRENCY = /\p{Sc}/u;

export const lettersOf = (folded: string): string => folded.replace(/[^\p{L}\p{N}]+/gu, '');

/** A value as a person typed it, which may differ from the page in spacing, case, currency or format. */
export function typedValue(field: string, typed: string[]): Wanted {
  const [text = ''] = typed;
  const amount = amountIn(field, text);
  // A description may be typed by its beginning, but a title is typed whole.
  const single =
    amount === undefined ? textInAnyForm(text, affinity('title', field) === 0) : numberOrCode(field, amount, text);
  if (typed.length > 1) return listOf(typed.map((item) => textValue(item)));
  if (amount !== undefined || !isPlural(field)) return single;
  return anyOf([single, listOf(text.split(/\s*,\s*/).map((item) => textValue(item)))]);
}

export function textInAnyForm(text: string, mayBeBeginning = true): Wanted {
  return anyOf([textValue(text, mayBeBeginning), ...otherForms(text)]);
}

function amountIn(field: string, text: string): number | undefined {
  const isLabel = isIdentifier(field) || /^0\d|^\d{9,}$/.test(text);
  if (isLabel || !(AMOUNT.test(text) || isMoney(field))) return undefined;
  return readNumber(text) ?? readNumber(text, 'en') ?? (isMoney(field) ? readPrice(text) : undefined);
}

/** Plain digits may be one of a column of codes, which only the other items can show. */
function numberOrCode(field: string, amount: number, typed: string): Wanted {
  const number = numberValue(field, amount);
  if (isMoney(field) || !/^\d{3,}$/.test(typed)) return number;
  const code = textValue(typed);
  return {
    readings(snippet, page) {
      const asNumber = number.readings(snippet, page);
      const asCode = asNumber.length > 0 ? code.readings(snippet, page) : [];
      return [...asNumber, ...asCode.map((reading) => ({ ...reading, cost: reading.cost + 2 }))];
    },
    isGivenBy: (value) => value === amount || value === typed,
  };
}

function anyOf(forms: Wanted[]): Wanted {
  return {
    readings: (snippet, page) => forms.flatMap((form) => form.readings(snippet, page)),
    isGivenBy: (value) => forms.some((form) => form.isGivenBy(value)),
  };
}

function listOf(items: Wanted[]): Wanted {
  return {
    readings: (snippet, page) =>
      (snippet.line ? [] : (items[0]?.readings(snippet, page) ?? [])).map(({ rule, cost }) => ({
        rule: { ...rule, all: true },
        cost: cost - 0.1,
      })),
    isGivenBy: (value) => Array.isArray(value) && items.every((item) => value.some(item.isGivenBy)),
  };
}

function textValue(typed: string, mayBeBeginning = true): Wanted {
  const folded = fold(typed);
  const letters = lettersOf(folded);
  const isSame = (other: string): boolean =>
    other === folded ||
    (letters.length >= 4 &&
      Math.abs(other.length - folded.length) <= 8 + folded.length / 20 &&
      lettersOf(other) === letters);
  // Nobody types a whole description, so its first words will do.
  const isBegun = (other: string): boolean =>
    mayBeBeginning && folded.length >= 30 && other.length > 100 && other.replace(/^"/, '').startsWith(folded);
  const locate = locatorOf(folded);
  return {
    readings(snippet) {
      if (snippet.folded === folded) return [{ rule: {}, cost: snippet.text === typed ? 0 : 1 }];
      const [start, end] = locate(snippet) ?? [];
      const cut = start === undefined || end === undefined ? [] : patternsFor(snippet, start, end);
      if (isSame(snippet.folded) && snippet.attr !== 'href' && snippet.attr !== 'class')
        return [{ rule: {}, cost: /^[:\-|]|[:\-|,]$/.test(snippet.folded) ? 4 : 2 }, ...cut];
      return isBegun(snippet.folded) && isProse(snippet) ? [{ rule: {}, cost: 2 }, ...cut] : cut;
    },
    isGivenBy: (value) => typeof value !== 'object' && (isSame(fold(`${value}`)) || isBegun(fold(`${value}`))),
  };
}

/** Not a whole section that merely begins with the value. */
function isProse({ element, attr }: Snippet): boolean {
  const isSection = ({ name }: { name: string }): boolean => /^(?:h[1-6]|table|form|button|div)$/.test(name);
  return (
    !element ||
    attr !== undefined ||
    (!/^h[1-6]$/.test(element.name) && findElements(element.children, isSection, 1).length === 0)
  );
}

/** Finds where a text has these words, with the same signs between them or else with others. */
function locatorOf(words: string): (snippet: Snippet) => [number, number] | undefined {
  const parts = words.match(/[\p{L}\p{N}]+/gu) ?? [];
  if (parts.length === 0) return () => undefined;
  // Digits may follow a letter, as in /p123.
  const start = /^\d{5}/.test(words) ? String.raw`(?<!\d)` : String.raw`(?<![a-z\d])`;
  const sources = [RegExp.escape(words), ...(parts.length > 2 ? [parts.join(String.raw`[^\p{L}\p{N}]{1,4}`)] : [])];
  const patterns = sources.map((source) => new RegExp(String.raw`${start}${source}(?![a-z\d])`, 'u'));
  return ({ text, folded, attr, textNode }) => {
    const isShort = textNode !== undefined || text.length <= words.length + MAX_SURROUNDINGS;
    // Any amount of text may follow a value that a reader sees first.
    if (!isShort && (attr || !folded.startsWith(parts[0] as string))) return undefined;
    const lower = folded.length === text.length ? folded : text.toLowerCase();
    const found = patterns.map((pattern) => pattern.exec(lower)).find((hit) => hit && (isShort || hit.index === 0));
    if (!found) return undefined;
    // A point that was not typed, as in "Ltd.", is still part of the value, and no separator.
    const end = found.index + found[0].length;
    return [found.index, end + (/^[.-](?=[,;])/.test(text.slice(end, end + 2)) ? 1 : 0)];
  };
}

/** A date or a URL, which the page may write in another way. */
function otherForms(typed: string): Wanted[] {
  const date = /\d{4}/.test(typed) && !/^\d+$/.test(typed) ? readDate(typed) : undefined;
  const isUrl = /^(?:https?:\/)?\/\S+$/.test(typed);
  if (date && date.length >= 10 && !isUrl && !/\.[a-z]{3,4}$/i.test(typed)) {
    // A date that was not typed in ISO form is rather wanted as the page's text, so converting it costs more.
    const extra = typed === date ? -0.1 : 0.5;
    const readings = (snippet: Snippet, page: Sample): RuleOption[] =>
      dateReadings(date, snippet, page, languageOf(page)).map(({ rule, cost }) => ({ rule, cost: cost + extra }));
    return [{ readings, isGivenBy: (value) => typeof value === 'string' && value.startsWith(date) }];
  }
  if (!/[/?]|\.[a-z]{3,4}$/i.test(typed)) return [];
  const tail = URL.parse(typed, 'http://site/')?.href.replace('http://site/', '') ?? typed;
  const isSame = (url: Json): boolean =>
    typeof url === 'string' && (isUrl ? URL.parse(typed, url)?.href === url : url.endsWith(tail));
  const end = typed.slice(typed.lastIndexOf('/', typed.length - 2) + 1).split('%')[0] as string;
  // What does not begin like a URL counts as one only where a link has just that address.
  const readings = ({ text, attr }: Snippet, { baseUrl }: Sample): RuleOption[] =>
    (isUrl ? text.includes(end) : text === typed && (attr === 'href' || attr === 'src')) &&
    isSame(URL.parse(text, baseUrl)?.href ?? null)
      ? [{ rule: { as: 'url' }, cost: -3 }]
      : [];
  return [{ readings, isGivenBy: isSame }];
}

const languages = new WeakMap<Sample, string | undefined>();

function languageOf(page: Sample): string | undefined {
  if (!languages.has(page)) {
    const tag = `${page.read({ css: 'html', attr: 'lang' })}`;
    const isKnown = /^[a-z]{2}(?:-[A-Za-z]{2})?$/.test(tag) && Intl.NumberFormat.supportedLocalesOf(tag).length > 0;
    languages.set(page, isKnown ? tag : undefined);
  }
  return languages.get(page);
}

export function numberValue(field: string, amount: number): Wanted {
  const digits = `${Math.abs(amount)}`.replace(/\D/g, '').replace(/^0+(?=\d)/, '');
  const word = NUMBER_WORDS[amount];
  const readings = (snippet: Snippet, page: Sample): RuleOption[] => {
    const { text } = snippet;
    if (word && snippet.attr === 'class' && snippet.folded.includes(word)) return spelledOut(snippet, word);
    if (text.length > MAX_SURROUNDINGS || !text.replace(/\D/g, '').includes(digits)) return [];
    if (snippet.attr === 'href' || snippet.attr === 'src' || /^https?:/.test(text)) return [];
    const as = isMoney(field) || CURRENCY.test(text) ? 'price' : 'number';
    const found: RuleOption[] = [];
    const numerals = [...text.matchAll(/\d+(?:[.,'\s]\d+)*/g)];
    const locales = [undefined, ...(as === 'number' ? [languageOf(page) ?? 'en', 'de'] : [])];
    for (const [index, locale] of locales.entries()) {
      const read = (part: string): number | undefined =>
        as === 'price' ? readPrice(part, page.locale) : readNumber(part, locale);
      const type: FieldRule = { as, ...(locale && { locale }) };
      const words = text.match(/\p{L}{2,}/gu)?.length ?? 0;
      // The extractor sees where one element ends and the next begins, as in 19<sup>99</sup>, and this text does not.
      const mayBeSplit =
        snippet.element !== undefined &&
        !snippet.attr &&
        snippet.element.children.length > 1 &&
        words < 3 &&
        numerals.length < 3;
      const cost = 0.2 * index + Math.min(0.4 * words, 3) + (numerals.length > 1 ? 2 : 0);
      if (read(text) === amount || (mayBeSplit && as === 'price')) found.push({ rule: type, cost });
      const own = numerals.find(([numeral]) => read(numeral) === amount);
      if (!own || (numerals.length === 1 && read(text) === amount && words === 0)) continue;
      const patterns = patternsFor(
        snippet,
        own.index,
        own.index + own[0].length,
        as === 'price' || /\D/.test(own[0]) ? '\\d[\\d.,]*' : '\\d+',
      );
      found.push(...patterns.map(({ rule, cost }) => ({ rule: { ...rule, ...type }, cost: cost + 0.2 * index })));
    }
    return found;
  };
  return { readings, isGivenBy: (value) => value === amount };
}

/** Star ratings are often a class, such as `stars-four`. */
function spelledOut({ text }: Snippet, word: string): RuleOption[] {
  const found = new RegExp(`(?<![a-z])${word}(?![a-z])`, 'i').exec(text)?.[0];
  if (!found) return [];
  const words = NUMBER_WORDS.map((it) => (found === word ? it : it.replace(/^./, (first) => first.toUpperCase())));
  return [
    { rule: { match: words.join('|'), map: Object.fromEntries(words.map((it, index) => [it, index])) }, cost: 0.5 },
  ];
}
