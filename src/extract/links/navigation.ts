import type { Rules } from '../../config/job/page-rules.js';
import type { FieldRule, Json } from '../../config/job/rules.js';
import type { Link, Navigation } from '../extraction.js';
import { textOf } from '../html/text.js';
import { findBelow, isHtmlElement } from '../html/tree.js';
import { digestsOfRows, digestsOfText, mainListIn } from '../passed-over.js';
import type { FieldReader } from '../records/fields.js';
import type { Match, PageSources } from '../sources.js';
import { closest } from './form-controls.js';
import { haveOneShape, isBelow } from './link-shapes.js';
import { findLinks } from './links.js';
import { type Refresh, readRefresh } from './refresh.js';
import { linkUrl } from './url-encoding.js';

export function findNavigation(
  rules: Rules,
  sources: PageSources,
  reader: FieldReader,
  places?: Map<Link, Match>,
): Navigation {
  const links = findLinks(rules.follow, sources, reader, places);
  const cursors = rules.cursors?.map((rule) => readCursor(rule, sources, reader));
  const navigation = { links, cursors, refresh: refreshIn(sources), gist: digestsOfPage(links, sources, rules) };
  const { root, passedOver } = sources;
  if (!cursors || !root) return navigation;
  const isForCode = rules.records && Object.keys(rules.records).length === 0;
  const rows = isForCode && !root.node ? mainListIn(root.value).map((value) => ({ value })) : passedOver;
  return { ...navigation, passedOver: digestsOfRows(rows), isData: !root.node };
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
      // A refresh inside `noscript` leads to a page that asks for JavaScript.
      !closest(element, ({ name }) => name === 'noscript' || name === 'template'),
    1,
  );
  return tag && readRefresh(tag.attribs.content, url, (reference) => linkUrl(reference, sources.baseUrl, encoding));
}

function digestsOfPage(links: Link[], { root, url }: PageSources, rules: Rules): Navigation['gist'] {
  const goesOn = links.some(
    (link) => link.url !== url && (isBelow(link.url, url) || link.url.startsWith(url) || haveOneShape(link.url, url)),
  );
  // A job with declared requests and no record rules has only the text to tell whether a response is new.
  if (!root || !(goesOn || (rules.cursors && !rules.records))) return undefined;
  if (!root.node && holdsNoItem(root.value)) return undefined;
  const { pathname, search } = new URL(url);
  const whole = root.node ? textOf(root.node) : JSON.stringify(root.value);
  // A "not found" page often quotes its URL, which would make each one look different.
  const text = pathname === '/' ? whole : whole.replaceAll(pathname + search, '');
  return digestsOfText(text);
}

/** Such as `[]`, or `{ "page": 7, "hits": [] }`. */
function holdsNoItem(value: Json): boolean {
  const text = JSON.stringify(value);
  return /^(\{\}|null)$/.test(text) || (text.includes('[]') && !/\[[^\]]/.test(text));
}
