import type { RequestParts } from '../../config/job/request.js';
import type { FieldRule, Json, Rules } from '../../config/job/rules.js';
import { textOf } from '../html/text.js';
import { findBelow, isHtmlElement } from '../html/tree.js';
import { type Gist, gistOfText, gistsOfRows, mainListIn } from '../passed-over.js';
import type { FieldReader } from '../records/fields.js';
import type { Match, PageSources } from '../sources.js';
import { closest, type Form } from './forms.js';
import { haveOneShape, isBelow } from './link-shapes.js';
import { findLinks } from './links.js';
import { type Refresh, readRefresh } from './refresh.js';
import { linkUrl } from './url-encoding.js';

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
  /** Of the text of a page that may be one of an endless row. */
  gist?: Gist | undefined;
  /** In a job that declares requests: of the rows that `required`, a filter or the job's code may have left out. */
  passedOver?: Gist[] | undefined;
  /** In such a job: the page is JSON, where a number that changes is likely an id. */
  isData?: boolean | undefined;
}

export function findLeads(rules: Rules, sources: PageSources, reader: FieldReader, places?: Map<Link, Match>): Leads {
  const links = findLinks(rules.follow, sources, reader, places);
  const cursors = rules.cursors?.map((rule) => readCursor(rule, sources, reader));
  const leads = { links, cursors, refresh: refreshIn(sources), gist: gistOf(links, sources, rules) };
  const { root, passedOver } = sources;
  if (!cursors || !root) return leads;
  const isForCode = rules.records && Object.keys(rules.records).length === 0;
  const rows = isForCode && !root.node ? mainListIn(root.value).map((value) => ({ value })) : passedOver;
  return { ...leads, passedOver: gistsOfRows(rows), isData: !root.node };
}

function readCursor(rule: FieldRule, { root }: PageSources, reader: FieldReader): Json {
  return (root && reader.readRecord({ next: { ...rule, required: false } }, root, 'with')?.next) ?? null;
}

function refreshIn(sources: PageSources): Refresh | undefined {
  const { root, url, encoding } = sources;
  if (!root?.node) return undefined;
  const [tag] = findBelow(
    root.node,
    'meta',
    (element) =>
      isHtmlElement(element, 'meta') &&
      element.attribs['http-equiv']?.trim().toLowerCase() === 'refresh' &&
      // Such a one leads to a page that asks for JavaScript.
      !closest(element, ({ name }) => name === 'noscript' || name === 'template'),
    1,
  );
  return tag && readRefresh(tag.attribs.content, url, (reference) => linkUrl(reference, sources.baseUrl, encoding));
}

function gistOf(links: Link[], { root, url }: PageSources, rules: Rules): Leads['gist'] {
  const goesOn = links.some(
    (link) => link.url !== url && (isBelow(link.url, url) || link.url.startsWith(url) || haveOneShape(link.url, url)),
  );
  // Without rules for records, only its text can tell whether a declared request's answer is new.
  if (!root || !(goesOn || (rules.cursors && !rules.records))) return undefined;
  if (!root.node && holdsNoItem(root.value)) return undefined;
  const { pathname, search } = new URL(url);
  const whole = root.node ? textOf(root.node) : JSON.stringify(root.value);
  // A "not found" page often says what was asked for.
  const text = pathname === '/' ? whole : whole.replaceAll(pathname + search, '');
  return gistOfText(text);
}

/** Such as `[]`, or `{ "page": 7, "hits": [] }`. */
function holdsNoItem(value: Json): boolean {
  const text = JSON.stringify(value);
  return /^(\{\}|null)$/.test(text) || (text.includes('[]') && !/\[[^\]]/.test(text));
}
