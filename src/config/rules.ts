import * as z from 'zod/mini';
import { messageOf } from '../errors.js';
import type { FollowRule } from './follow.js';
import { oneOrMany, readWith, section, text } from './values.js';

/** What a record may hold. */
export type Json = null | boolean | number | string | Json[] | { [key: string]: Json };

const FIELD_TYPES = ['text', 'number', 'url', 'date', 'boolean', 'html'] as const;
const SOURCES = ['css', 'json', 'jsonld', 'microdata', 'og'] as const;

/** How to read one field. With none of `css`, `json`, `jsonld`, `microdata` and `og`, it reads the match itself. */
export interface FieldRule<Nested = never> {
  css?: string;
  /** A path into a JSON response, such as `$.price.amount`. */
  json?: string;
  /** A type and a path in the page's JSON-LD, such as `Product.offers.price`. */
  jsonld?: string;
  /** A type and a path in the page's microdata, such as `Product.name`. */
  microdata?: string;
  /** An OpenGraph property, such as `title` or `article:author`. */
  og?: string;
  /** Reads this attribute instead of the text. */
  attr?: string;
  /** `page` looks in the whole page instead of within the record's match. */
  from?: 'match' | 'page';
  /** A regular expression. Its first group, or else its whole match, becomes the value. */
  match?: string;
  /** Replaces a text by the value listed for it. */
  map?: Record<string, Json>;
  as?: (typeof FIELD_TYPES)[number];
  /** Settles ambiguous numbers and dates, such as `de-DE`. */
  locale?: string;
  /** Gives a list of every match instead of the first. */
  all?: boolean;
  default?: Json;
  /** Drops the record when this field has no value. */
  required?: boolean;
  fields?: Record<string, FieldRule<Nested> | Nested>;
}

/** A field as it is written: text alone is a CSS selector, or a JSON path when it starts with `$`. */
export type FieldInput = string | FieldRule<string>;

/** No CSS selector starts with `$`, so the two languages need no marker. */
export function isJsonPath(selector: string): boolean {
  return selector.startsWith('$');
}

export const shorthand = readWith(text as z.ZodMiniType<string, string>, (selector) =>
  isJsonPath(selector) ? { json: selector } : { css: selector },
);

export const pattern = readWith(z.string(), (source) => {
  try {
    new RegExp(source);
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

function withOneSource<Rule extends Partial<Record<(typeof SOURCES)[number], string>>>(): z.core.$ZodCheck<Rule> {
  return z.refine<Rule>(
    (rule) => SOURCES.filter((source) => rule[source] !== undefined).length <= 1,
    `expected only one of ${SOURCES.join(', ')}`,
  );
}

const json = z.json() as z.ZodMiniType<Json, Json>;

export const fields: z.ZodMiniType<Record<string, FieldRule>, Record<string, FieldInput>> = z.record(
  z.string(),
  z.lazy(() => field),
);

const field: z.ZodMiniType<FieldRule, FieldInput> = z.union([
  shorthand,
  section({
    css: z.optional(text),
    json: z.optional(text),
    jsonld: z.optional(text),
    microdata: z.optional(text),
    og: z.optional(text),
    attr: z.optional(text),
    from: z.optional(z.enum(['match', 'page'])),
    match: z.optional(pattern),
    map: z.optional(z.record(z.string(), json)),
    as: z.optional(z.enum(FIELD_TYPES)),
    locale: z.optional(locale),
    all: z.optional(z.boolean()),
    default: z.optional(json),
    required: z.optional(z.boolean()),
    fields: z.optional(fields),
  }).check(withOneSource()),
]);

export const recordRule = section({
  /** One record for each match of this selector or JSON path. Default: one for each page. */
  each: z.optional(text),
  /** Only on pages whose URL matches one of these globs. */
  on: z.optional(oneOrMany(text)),
  /** The field or fields that identify a record between runs. */
  key: z.optional(oneOrMany(text)),
  fields,
});

export type RecordRule = z.output<typeof recordRule>;

/** All that decides what is extracted from a page. */
export interface Rules {
  /** Default: every link. */
  follow?: FollowRule[] | undefined;
  /** Default: one general record for each page. */
  records?: Record<string, RecordRule> | undefined;
  locale?: string | undefined;
  /** Adds the page's main content to the general record. */
  markdown?: boolean | undefined;
  /** Also describes what stands around each link, for `revisit`. */
  cards?: boolean | undefined;
}
