// Loaded by warm runs, which parse nothing: keep heavy imports out of this file.

import type { Rules } from '../config/job/page-rules.js';
import type { RequestParts } from '../config/job/request.js';
import type { FieldRule, Json } from '../config/job/rules.js';
import type { Form } from './links/forms.js';
import type { Refresh } from './links/refresh.js';
import type { Gist } from './passed-over.js';

/** Part of the key of every cached extraction. Raise it when the same page and rules can give another result. */
export const EXTRACTOR_VERSION = 2;

export interface PageContent {
  /** Where the redirects ended. */
  url: string;
  status: number;
  contentType: string | undefined;
  bytes: Buffer;
  /** Those of the fields that came with the request that a `value` names. */
  carry?: Record<string, Json> | undefined;
}

export interface Link {
  /** For a rule with a `request`, the URL that it resolves against. */
  url: string;
  carry?: Record<string, Json> | undefined;
  /** The place in `follow` of the rule that found it, unless it is a plain link. */
  rule?: number | undefined;
  form?: Form | undefined;
  /** The path that gave it, when what stood there looks more like a cursor than a URL. */
  cursorAt?: string | undefined;
  /** What `page.follow` was given besides the URL. */
  request?: RequestParts | undefined;
}

/** Where a page leads. */
export interface Leads {
  links: Link[];
  /** The value of each of the rules' `cursors`. */
  cursors?: Json[] | undefined;
  /** The page only sends its visitor on. */
  refresh?: Refresh | undefined;
  /** Of the text of a page that may be part of a crawler trap. */
  gist?: Gist | undefined;
  /** In a job that declares requests: of the rows that `required`, a filter or the job's code may have left out. */
  passedOver?: Gist[] | undefined;
  /** In such a job: the page is JSON, where a number that changes is likely an id. */
  isData?: boolean | undefined;
}

/** What the rules found on one page. It is cached, so it is plain JSON. */
export interface Extraction extends Leads {
  records: { type: string; fields: Record<string, Json> }[];
  /** Those of `fieldIds` that found something here. A `default` does not count. */
  matched: string[];
  /** By the same ids, how many values `as` or `map` could not read. */
  unreadable: Record<string, number>;
  /** For each id in `unreadable`, the start of the first such text. */
  samples?: Record<string, string> | undefined;
  /** Records left out for lack of a `required` field. */
  dropped: number;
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

/** What servers say when they do not know, so only the bytes can tell. */
const VAGUE_TYPE = /^(?:text\/plain|\w+\/(?:octet-stream|unknown)|\*\/\*|[^/]*)$/;

/** The type without its parameters. Of a header that was sent twice, the first. */
export function mediaTypeOf(contentType: string | undefined): string {
  return contentType?.split(/[;,]/, 1)[0]?.trim().toLowerCase() ?? '';
}

export function contentKind(contentType: string | undefined): ContentKind {
  const type = mediaTypeOf(contentType);
  if (type === 'text/html' || type === 'application/xhtml+xml') return 'html';
  if (type.startsWith('image/')) return 'other';
  if (/[/+]xml$/.test(type)) return 'xml';
  if (/[/+](?:x-)?json$/.test(type)) return 'json';
  return VAGUE_TYPE.test(type) || type.endsWith('javascript') ? 'unknown' : 'other';
}

/** False when the label alone rules out HTML, XML and JSON. */
export function mayBeParsed(contentType: string | undefined): boolean {
  return contentKind(contentType) !== 'other';
}

export const CARRY_ID = 'carry';
/** What `matched` holds once a cursor has had a value. */
export const CURSOR_ID = 'with.next';

export function followId(index: number): string {
  return `follow[${index}]`;
}

/** Every id that can appear in `matched`. */
export function fieldIds({ records = {}, follow = [] }: Rules): string[] {
  const ids = [
    ...Object.entries(records).flatMap(([type, { fields }]) => idsUnder(type, fields)),
    ...follow.flatMap(({ carry }, index) => [followId(index), ...idsUnder(CARRY_ID, carry)]),
  ];
  return [...new Set(ids)];
}

function idsUnder(parent: string, fields: Record<string, FieldRule> = {}): string[] {
  return Object.entries(fields).flatMap(([name, rule]) => {
    const id = `${parent}.${name}`;
    return [id, ...[rule, ...(rule.first ?? [])].flatMap((one) => idsUnder(id, one.fields))];
  });
}
