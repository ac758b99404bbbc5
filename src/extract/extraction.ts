// Loaded by warm runs, which parse nothing: keep heavy imports out of this file.
import type { FieldRule, Json, Rules } from '../config/job/rules.js';
import type { Leads } from './links/leads.js';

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
