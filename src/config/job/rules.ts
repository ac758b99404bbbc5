import * as z from 'zod/mini';
import { messageOf } from '../../errors.js';
import { oneOrMany, readWith, section, text } from '../values.js';

/** What a record may hold. */
export type Json = null | boolean | number | string | Json[] | { [key: string]: Json };

const FIELD_TYPES = ['text', 'number', 'price', 'url', 'date', 'boolean', 'html', 'markdown', 'file'] as const;
const ARTICLE_PARTS = ['body', 'title', 'author', 'published'] as const;

/** The keys that say where to look. A rule has one, but `json` may stand beside those in `JSON_HOLDERS`. */
export const SOURCES = [
  'css',
  'xpath',
  'js',
  'json',
  'jsonld',
  'microdata',
  'og',
  'column',
  'article',
  'header',
] as const;
const JSON_HOLDERS: readonly string[] = ['css', 'xpath', 'js', 'header'];

/** Where to look. With none of these, a rule reads the match that it is in. */
export interface SourceRule {
  /** May end in `::text` or `::attr(name)`. */
  css?: string;
  /** An XPath 1.0 expression. */
  xpath?: string;
  /** A name that a script assigns a literal to, or a function that it gives one, such as `window.STATE`. */
  js?: string;
  /** A path such as `$.price.amount`, into a JSON response or into what `css`, `xpath`, `js` or `header` found. */
  json?: string;
  /** A type and a path in the page's JSON-LD, such as `Product.offers.price`. */
  jsonld?: string;
  /** A type and a path in the page's microdata, such as `Product.name`. */
  microdata?: string;
  /** An OpenGraph property, such as `title` or `article:author`. */
  og?: string;
  /** A cell of the table row, by its heading or by its number from 1. */
  column?: string | number;
  /** The page's main content, or a fact about it. */
  article?: (typeof ARTICLE_PARTS)[number];
  /** A header of the response, such as `X-Total`. */
  header?: string;
  /** Reads this attribute instead of the text. */
  attr?: string;
}

/** What gives one record each. */
export interface EachRule extends SourceRule {
  /** A regular expression that splits the text found: each hit is one record. */
  matchAll?: string;
}

/** How to read one field. */
export interface FieldRule<Nested = never> extends SourceRule {
  /** A constant, or a text in which `{name}` stands for an earlier or a carried field. */
  value?: Json;
  /** The first of these that gives a value. */
  first?: (FieldRule<Nested> | Nested)[];
  /** `page` looks in the whole page instead of within the record's match. */
  from?: 'match' | 'page';
  /** Regular expressions, and the text that replaces every hit of each. They apply in turn, before `match`. */
  replace?: Record<string, string | number>;
  /** A regular expression. Its first group, or else its whole match, becomes the value. */
  match?: string;
  /** Like `match`, but gives a list of every hit. */
  matchAll?: string;
  /** A regular expression at which the text is cut into a list. */
  split?: string;
  /** Replaces a text by the value listed for it. */
  map?: Record<string, Json>;
  as?: (typeof FIELD_TYPES)[number];
  /** How the site writes a date, such as `M-D-YY`. */
  format?: string;
  /** Settles ambiguous numbers and dates, such as `de-DE`. */
  locale?: string;
  /** Gives a list of every match instead of the first. */
  all?: boolean;
  /** Sorts the list, so that a shuffle is no change. */
  sort?: boolean;
  /** Makes one text of the list, with this between its parts. */
  join?: string;
  default?: Json;
  /** Drops the record when this field has no value. */
  required?: boolean;
  fields?: Record<string, FieldRule<Nested> | Nested>;
}

/** A field as it is written: text alone is a CSS selector, a JSON path or XPath, by how it starts. */
export type FieldInput = string | FieldRule<string>;

/** No CSS selector starts with `$`, so the two languages need no marker. */
export function isJsonPath(selector: string): boolean {
  return selector.startsWith('$');
}

/** Nor does one start with `/`, `./`, `../` or `(`. */
export function isXPath(selector: string): boolean {
  return /^(?:\.{0,2}\/|\()/.test(selector);
}

/** The source that a text alone stands for. An object is one already. */
export function sourceOf(written: string | EachRule): EachRule {
  if (typeof written !== 'string') return written;
  if (isJsonPath(written)) return { json: written };
  return isXPath(written) ? { xpath: written } : { css: written };
}

/** Whether a field reads every match. `join` implies it, unless a pattern makes the list. */
export function readsAll({ all, join, split, matchAll }: FieldRule): boolean {
  return all ?? (join !== undefined && (split ?? matchAll) === undefined);
}

/** Whether a field's value is a list, before any `join`. */
export function makesList(rule: FieldRule): boolean {
  return readsAll(rule) || (rule.split ?? rule.matchAll) !== undefined;
}

export const shorthand = readWith(
  text as z.ZodMiniType<string, string>,
  (selector): Pick<SourceRule, 'css' | 'xpath' | 'json'> => sourceOf(selector),
);

/** A Unicode property, or a character such as an emoji, which is otherwise taken for two. */
const NEEDS_UNICODE = /\\[pP]\{|[\u{10000}-\u{10ffff}]/u;

/** Takes flags at the start, as in `(?i)price`, and Python's `(?P<name>…)`, which JavaScript lacks. */
export function compilePattern(source: string, flags = ''): RegExp {
  const [prefix = '', inline = ''] = /^\(\?([imsu]+)\)/.exec(source) ?? [];
  const body = source.slice(prefix.length).replace(/\\.|\(\?P</gs, (token) => (token === '(?P<' ? '(?<' : token));
  const plain = new RegExp(body, [...new Set(inline + flags)].join(''));
  if (!NEEDS_UNICODE.test(body)) return plain;
  try {
    return new RegExp(body.replace(/\\./gs, withStrictEscape), [...new Set(`${plain.flags}u`)].join(''));
  } catch (error) {
    // Without the flag, `\p{L}` would silently look for those very characters.
    if (/\\p\{/i.test(body)) throw error;
    return plain;
  }
}

/** The flag `u` forbids needless escapes, such as `\:` and `\-`. */
function withStrictEscape(token: string): string {
  return /^\\[ !"#%&',:;<=>@_`~-]$/.test(token) ? `\\x${token.charCodeAt(1).toString(16)}` : token;
}

export const pattern = readWith(z.string(), (source) => {
  try {
    compilePattern(source);
    return source;
  } catch (error) {
    throw new Error(`expected a regular expression (${messageOf(error)})`);
  }
});

export const locale = readWith(z.string(), (written) => {
  const tag = written.trim().replace('_', '-');
  if (/^[a-z]{2,3}(-\w+)*$/i.test(tag) && Intl.NumberFormat.supportedLocalesOf(tag).length > 0) return tag;
  throw new Error(`expected a locale such as en-GB or de, got ${JSON.stringify(written)}`);
});

/** Those of `SOURCES`, and of `others`, that a rule has. A `json` that reads another source's result is left out. */
export function sourcesIn(rule: object, others: readonly string[] = []): string[] {
  const keys = [...SOURCES, ...others].filter((key) => (rule as Record<string, unknown>)[key] !== undefined);
  return keys.some((key) => JSON_HOLDERS.includes(key)) ? keys.filter((key) => key !== 'json') : keys;
}

function withOneSource<Rule extends object>(others: string[] = []): z.core.$ZodCheck<Rule> {
  return z.refine<Rule>(
    (rule) => sourcesIn(rule, others).length <= 1,
    `expected only one of ${[...SOURCES, ...others].join(', ')}. Only json may stand beside css, xpath, js or header`,
  );
}

const column = readWith(z.union([z.string(), z.number()]), (written) => {
  if (typeof written === 'string' ? written.trim() : Number.isInteger(written) && written >= 1) return written;
  throw new Error(`expected a column's heading, or its number from 1, got ${JSON.stringify(written)}`);
});

const header = readWith(z.string(), (written) => {
  const name = written.trim().toLowerCase();
  if (name === 'set-cookie')
    throw new Error('cookies cannot be read, since they are never cached. They are sent back by themselves');
  if (/^[\w!#$%&'*+.^`|~-]+$/.test(name)) return name;
  throw new Error(`expected the name of a header, such as X-Total, got ${JSON.stringify(written)}`);
});

/** The order of these keys, and of a field's, is part of the key of every cached extraction. */
export const sourceKeys = {
  css: z.optional(text),
  xpath: z.optional(text),
  js: z.optional(text),
  json: z.optional(text),
  jsonld: z.optional(text),
  microdata: z.optional(text),
  og: z.optional(text),
  column: z.optional(column),
  article: z.optional(z.enum(ARTICLE_PARTS)),
  header: z.optional(header),
  attr: z.optional(text),
};

/**
 * A text is not turned into an object, since the keys of cached extractions depend on its form. `sourceOf` reads both.
 */
export const each: z.ZodMiniType<string | EachRule, string | EachRule> = z.union([
  text,
  section({ ...sourceKeys, matchAll: z.optional(pattern) }).check(withOneSource()),
]);

export const json = z.json() as z.ZodMiniType<Json, Json>;

export const fields: z.ZodMiniType<Record<string, FieldRule>, Record<string, FieldInput>> = z.record(
  z.string(),
  z.lazy(() => field),
);

export const field: z.ZodMiniType<FieldRule, FieldInput> = z.union([
  shorthand,
  section({
    ...sourceKeys,
    value: z.optional(json),
    first: z.optional(z.array(z.lazy(() => field))),
    from: z.optional(z.enum(['match', 'page'])),
    match: z.optional(pattern),
    matchAll: z.optional(pattern),
    map: z.optional(z.record(z.string(), json)),
    as: z.optional(z.enum(FIELD_TYPES)),
    locale: z.optional(locale),
    all: z.optional(z.boolean()),
    sort: z.optional(z.boolean()),
    default: z.optional(json),
    required: z.optional(z.boolean()),
    fields: z.optional(fields),
    replace: z.optional(z.record(z.string(), z.union([z.string(), z.number()]))),
    split: z.optional(pattern),
    join: z.optional(z.string()),
    format: z.optional(text),
  }).check(withOneSource(['value', 'first'])),
]);

export const recordRule = section({
  /** One record for each match of this source. Default: one for each page. */
  each: z.optional(each),
  /** Only on pages whose URL matches one of these globs. */
  on: z.optional(oneOrMany(text)),
  /** The field or fields that identify a record between runs. */
  key: z.optional(oneOrMany(text)),
  /** Keeps one record for each `key`, over all pages. */
  unique: z.optional(z.boolean()),
  /** Fields that are in the output, but in which a difference is no change. */
  ignore: z.optional(oneOrMany(text)),
  /** Own or carried fields that other rules use, and the output does not get. */
  omit: z.optional(oneOrMany(text)),
  fields,
});

export type RecordRule = z.output<typeof recordRule>;
