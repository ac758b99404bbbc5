// Loaded by warm runs, which parse nothing: keep heavy imports out of this file.

import type { Rules } from '../config/job/page-rules.js';
import type { RequestParts } from '../config/job/request.js';
import type { FieldRule, Json } from '../config/job/rules.js';
import type { Form } from './links/form-body.js';
import type { Refresh } from './links/refresh.js';
import type { TextDigests } from './passed-over.js';

/** Part of the key of every cached extraction. Raise it when the same page and rules can give another result. */
export const EXTRACTOR_VERSION = 3;

export interface PageContent {
  /** Where the redirects ended. */
  url: string;
  status: number;
  contentType: string | undefined;
  bytes: Buffer;
  /** By their names in lower case. Those of `headersRead` are enough. */
  headers?: Record<string, string> | undefined;
  /** The carried fields that a `value` rule refers to. */
  carry?: Record<string, Json> | undefined;
}

export interface Link {
  /** For a rule with a `request`, the URL that it resolves against. */
  url: string;
  carry?: Record<string, Json> | undefined;
  /** The place in `follow` of the rule that found it, unless it is a plain link. */
  rule?: number | undefined;
  form?: Form | undefined;
  /** It was found by its `rel`, so it is asked for as the page itself was. */
  isRelation?: boolean | undefined;
  /** The JSON path that found it, if the value looks more like a cursor than a URL. */
  cursorAt?: string | undefined;
  /** What `page.follow` was given besides the URL. */
  request?: RequestParts | undefined;
}

/** The ways on from a page, and what is needed to tell when its pagination has ended. */
export interface Navigation {
  links: Link[];
  /** The value of each of the rules' `cursors`. */
  cursors?: Json[] | undefined;
  /** Set if the page only redirects, with a meta refresh. */
  refresh?: Refresh | undefined;
  /** Digests of the page's text, if it may be part of a crawler trap. */
  gist?: TextDigests | undefined;
  /**
   * In a job that declares requests: digests of the rows that `required`, a filter or the job's code may have dropped.
   */
  passedOver?: TextDigests[] | undefined;
  /** In a job that declares requests: whether the page is JSON, where a number that changes is likely an id. */
  isData?: boolean | undefined;
}

/** Why rules may have found nothing on a page, for the warnings at the end of a run. */
export interface Diagnosis {
  /** What the page is, unless it is HTML: `XML`, `JSON`, `a table`, or else its media type. */
  body?: string | undefined;
  /** By the id of a field whose column is missing, the headings that its table has. */
  headings?: Record<string, string[]> | undefined;
  /** The first required field that dropped its record because it could not read its text. */
  dropped?: { id: string; sample: string } | undefined;
}

export interface ExtractedRecord {
  type: string;
  fields: Record<string, Json>;
}

/** What the rules found on one page. It is cached, so it is plain JSON. */
export interface Extraction extends Navigation {
  records: ExtractedRecord[];
  /** Those of `rulesById` that found something here. A `default` does not count. */
  matched: string[];
  /** By the same ids, how many values `as` or `map` could not read. */
  unreadable: Record<string, number>;
  /** For each id in `unreadable`, the start of the first such text. */
  samples?: Record<string, string> | undefined;
  /** Records left out for lack of a `required` field. */
  dropped: number;
  diagnosis?: Diagnosis | undefined;
  /** For each of `links`, what stands around it, as `card-parts.ts` writes it. */
  cards?: string[] | undefined;
}

/** The columns of the record that a page gives when the job declares none, apart from `url`. */
export const GENERAL_FIELDS = [
  'status',
  'title',
  'description',
  'h1',
  'language',
  'canonical',
  'image',
  'contentType',
] as const;

export type ContentKind = 'html' | 'xml' | 'json' | 'other' | 'unknown';

/** The types that servers send when they do not know, so the body must be sniffed. */
const VAGUE_TYPE = /^(?:text\/plain|\w+\/(?:octet-stream|unknown)|\*\/\*|[^/]*)$/;

/** The type without its parameters. If the header was sent twice, the first counts. */
export function mediaTypeOf(contentType: string | undefined): string {
  return contentType?.split(/[;,]/, 1)[0]?.trim().toLowerCase() ?? '';
}

export function contentKind(contentType: string | undefined): ContentKind {
  const type = mediaTypeOf(contentType);
  if (type === 'text/html' || type === 'application/xhtml+xml') return 'html';
  if (type.startsWith('image/')) return 'other';
  if (/[/+]xml$/.test(type)) return 'xml';
  if (/[/+](?:x-)?json$/.test(type) || isJsonLines(type)) return 'json';
  return VAGUE_TYPE.test(type) || type.endsWith('javascript') ? 'unknown' : 'other';
}

export function isJsonLines(contentType: string | undefined): boolean {
  return /\/(?:x-)?(?:ndjson|jsonl|json-?lines|json-seq|stream\+json)$/.test(mediaTypeOf(contentType));
}

/** CSV, TSV or XLSX. Servers on Windows label CSV as Excel. */
export function isTableType(contentType: string | undefined): boolean {
  return /\b(?:[ct]sv|separated-values|(?:ms)?excel|spreadsheetml|force-download|x-download)\b/.test(
    mediaTypeOf(contentType),
  );
}

/** False when the label alone rules out HTML, XML and JSON. */
export function mayBeParsed(contentType: string | undefined): boolean {
  return contentKind(contentType) !== 'other';
}

export const CARRY_ID = 'carry';
/** The id in `matched` of a cursor that had a value. */
export const CURSOR_ID = 'with.next';

export function followId(index: number): string {
  return `follow[${index}]`;
}

/** Every id that can appear in `matched`, with its rule. */
export function rulesById({ records = {}, follow = [] }: Rules): Map<string, FieldRule> {
  return new Map([
    ...Object.entries(records).flatMap(([type, { fields }]) => rulesUnder(type, fields)),
    ...follow.flatMap((rule, index): NamedRule[] => [[followId(index), rule], ...rulesUnder(CARRY_ID, rule.carry)]),
  ]);
}

type NamedRule = [id: string, rule: FieldRule];

function rulesUnder(parent: string, fields: Record<string, FieldRule> = {}): NamedRule[] {
  return Object.entries(fields).flatMap(([name, rule]): NamedRule[] => {
    const id = `${parent}.${name}`;
    return [[id, rule], ...[rule, ...(rule.first ?? [])].flatMap((one) => rulesUnder(id, one.fields))];
  });
}
