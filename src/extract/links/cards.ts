// A link's card is the element or JSON object around it, such as a product's tile with its price.
import type { AnyNode, Element, ParentNode } from 'domhandler';
import type { Json } from '../../config/job/rules.js';
import type { JsonObject } from '../data/json.js';
import type { Link } from '../extraction.js';
import { textOf } from '../html/text.js';
import { findElements, isElement } from '../html/tree.js';
import type { Match, PageSources } from '../sources.js';
import { CardBuilder, type CardDigest } from './card-parts.js';

/** A card may link to its brand and its category too. With more links than this it is a list. */
const MAX_LINKS_IN_CARD = 6;
const MAX_SIBLINGS = 12;
const MAX_JSON_DEPTH = 64;

/** The digest of each link's card, in the order of the links. */
export function findCards(
  links: Link[],
  { root, baseUrl, isXml, resolve }: PageSources,
  builtFrom?: Map<Link, Match>,
): CardDigest[] {
  if (!root || links.length === 0) return [];
  const wanted = new Set(links.map(({ url }) => url));
  const linkIn = (reference: string | undefined): string | undefined => {
    const url = reference ? resolve(reference, baseUrl)?.href : undefined;
    return url !== undefined && wanted.has(url) ? url : undefined;
  };
  const byUrl = root.node ? cardsInMarkup(root.node, linkIn, isXml) : cardsInData(root.value, linkIn);
  return links.map((link) => {
    const row = builtFrom?.get(link);
    const card = row ? describeRow(row, byUrl.get(link.url)) : byUrl.get(link.url);
    return card?.digest() ?? '';
  });
}

/** A request that a rule built has the matched row as its card. If that row is just a link, it has its `own`. */
function describeRow(row: Match, own: CardBuilder | undefined): CardBuilder | undefined {
  const parts = new CardBuilder();
  if (row.node && isElement(row.node) && row.node.name !== 'a') describeElement(row.node, parts);
  else if (!row.node && isObject(row.value)) describeData(row.value, '', parts);
  else return own;
  return parts;
}

type LinkIn = (reference: string | undefined) => string | undefined;

function cardsInMarkup(document: ParentNode, linkIn: LinkIn, isXml: boolean): Map<string, CardBuilder> {
  const referenceOf = (element: Element): string | undefined =>
    element.attribs.href ?? (isXml && /^(link|loc)$/.test(element.name) ? textOf(element) : undefined);
  const anchors = findElements(document.children, (element) => referenceOf(element) !== undefined).flatMap(
    (element) => {
      const url = linkIn(referenceOf(element));
      return url ? [{ element, url }] : [];
    },
  );

  const linksBelow = new Map<AnyNode, Set<string>>();
  for (const { element, url } of anchors) {
    for (let node: AnyNode | null = element; node; node = node.parent) {
      const urls = linksBelow.get(node) ?? new Set();
      if (urls.has(url) || urls.size > MAX_LINKS_IN_CARD) break;
      linksBelow.set(node, urls.add(url));
    }
  }

  const cards = new Map<string, CardBuilder>();
  const described = new Map<Element, Set<string>>();
  for (const { element, url } of anchors) {
    const card = cardAround(element, linksBelow);
    const urls = described.get(card) ?? new Set();
    if (urls.has(url)) continue;
    described.set(card, urls.add(url));
    const parts = cards.get(url) ?? new CardBuilder();
    cards.set(url, parts);
    describeElement(card, parts.nextCard());
    describeSiblings(card, parts, linksBelow);
  }
  return cards;
}

/** The largest ancestor of the link that holds no other item of the same list. */
function cardAround(anchor: Element, linksBelow: Map<AnyNode, Set<string>>): Element {
  let card = anchor;
  for (let { parent } = card; parent && isElement(parent) && parent.name !== 'body'; parent = parent.parent) {
    const links = linksBelow.get(parent)?.size ?? Infinity;
    if (links > MAX_LINKS_IN_CARD || (links > 1 && isRepeated(card, parent, linksBelow))) break;
    card = parent;
  }
  return card;
}

function isRepeated(item: Element, { children }: Element, linksBelow: Map<AnyNode, Set<string>>): boolean {
  const isPartOfItem = /^t[dh]$/.test(item.name) || (item.name === 'a' && !item.children.some(isElement));
  // An item and its brand may stand in boxes of one kind, but their links lead to different parts of the site.
  const partOf = (node: AnyNode): string | undefined => {
    const [url] = linksBelow.get(node) ?? [];
    return url
      ?.split('?', 1)[0]
      ?.split('/')
      .slice(2, -1)
      .map((name, at) => (at > 1 ? '' : name.replace(/.*\d.*/, '0')))
      .join('/');
  };
  const isTwin = (other: AnyNode): boolean =>
    other !== item && isElement(other) && labelOf(other) === labelOf(item) && partOf(other) === partOf(item);
  return !isPartOfItem && children.some(isTwin);
}

/** In a flat list, such as `dt` and `dd`, what follows an item until the next link belongs to it. */
function describeSiblings(card: Element, parts: CardBuilder, linksBelow: Map<AnyNode, unknown>): void {
  let left = MAX_SIBLINGS;
  for (let node = card.next; node && !linksBelow.has(node) && left-- > 0; node = node.next) {
    if (node.type === 'text') parts.addText('after', node.data);
    else if (isElement(node) && labelOf(node) === labelOf(card) && node.name !== 'tr') return;
    else if (isElement(node)) describeElement(node, parts);
  }
}

/** The tag and its first class, cut at any digit. Later classes (`star three`) and digits (`item-17`) vary by item. */
function labelOf({ name, attribs }: Element): string {
  return `${name}.${/[^\s\d]*/.exec(attribs.class?.trimStart() ?? '')?.[0]}`;
}

function describeElement(element: Element, parts: CardBuilder): void {
  const label = labelOf(element);
  for (const [name, value] of Object.entries(element.attribs)) {
    if (name !== 'href' && (name !== 'class' || /\S\s+\S/.test(value))) parts.add(`${label}@${name}`, value);
  }
  for (const child of element.children) {
    if (parts.isFull) return;
    if (isElement(child)) describeElement(child, parts);
    else if (child.type === 'text') parts.addText(label, child.data);
    else if (child.type === 'cdata') parts.addText(label, textOf(child));
  }
}

function cardsInData(data: Json, linkIn: LinkIn): Map<string, CardBuilder> {
  const cards = new Map<string, CardBuilder>();
  // The card is the item of the nearest list, so that `links.self` leads to the whole item.
  function search(value: Json, item: JsonObject | undefined, depth: number): void {
    if (typeof value === 'string') {
      const url = item && !/\s/.test(value) ? linkIn(value) : undefined;
      if (!url || !item || cards.has(url)) return;
      const parts = new CardBuilder();
      cards.set(url, parts);
      describeData(item, '', parts);
    } else if (value && typeof value === 'object' && depth < MAX_JSON_DEPTH) {
      for (const [key, inner] of Object.entries(value)) {
        const isItem = isObject(inner) && (Array.isArray(value) ? !isLinkObject(inner) : /\d/.test(key));
        search(inner, isItem ? (inner as JsonObject) : item, depth + 1);
      }
    }
  }
  search(data, undefined, 0);
  return cards;
}

const isObject = (value: Json): value is JsonObject =>
  Boolean(value) && typeof value === 'object' && !Array.isArray(value);

const isLinkObject = (value: JsonObject): boolean => 'rel' in value && 'href' in value;

function describeData(value: Json, path: string, parts: CardBuilder): void {
  if (value === null || typeof value !== 'object') {
    parts.add(path, String(value));
    return;
  }
  // An item's own values come before those of its parts, in case there are too many.
  const entries = Object.entries(value).sort(
    ([, a], [, b]) => Number(typeof a === 'object') - Number(typeof b === 'object'),
  );
  for (const [key, inner] of entries) {
    if (parts.isFull) return;
    describeData(inner, Array.isArray(value) ? path : `${path}.${key}`, parts);
  }
}
