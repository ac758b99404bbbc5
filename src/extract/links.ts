import type { Element } from 'domhandler';
import type { FollowRule } from '../config/follow.js';
import type { Json } from '../config/rules.js';
import { webUrl } from '../url.js';
import { CARRY_ID, type Extraction, followId } from './extraction.js';
import type { FieldReader } from './fields.js';
import { type Match, type PageSources, sourceOf } from './sources.js';
import { textOf } from './text.js';
import { attributeOf, findElements, isElement } from './tree.js';

type Link = Extraction['links'][number];

const HTML_LINKS = new Set(['a', 'area', 'frame', 'iframe']);
const XML_LINKS = new Set(['link', 'loc']);

/** In the order of the rules and then of the document, each URL once. */
export function findLinks(follow: FollowRule[] | undefined, sources: PageSources, reader: FieldReader): Link[] {
  const { root } = sources;
  if (!root) return [];
  const links = new Map<string, Link>();
  if (!follow) for (const url of urlsIn(root.node ? [root] : [], undefined, sources)) links.set(url, { url });

  for (const [index, rule] of (follow ?? []).entries()) {
    for (const { scope, matches } of placesOf(rule, root, sources)) {
      const urls = urlsIn(matches, rule.attr, sources);
      if (urls.length === 0) continue;
      reader.matched.add(followId(index));
      const carry = rule.carry && reader.readRecord(rule.carry, scope, CARRY_ID);
      if (rule.carry && !carry) continue;
      for (const url of urls) links.set(url, withCarry(links.get(url) ?? { url }, carry));
    }
  }
  return [...links.values()];
}

/** The matches that hold links, grouped by the scope in which `carry` is read for them. */
function placesOf(rule: FollowRule, root: Match, sources: PageSources): { scope: Match; matches: Match[] }[] {
  if (rule.each === undefined) return sources.find(rule, root, true).map((scope) => ({ scope, matches: [scope] }));
  const scopes = sources.find(sourceOf(rule.each), root, true);
  return scopes.map((scope) => ({ scope, matches: sources.find(rule, scope, true) }));
}

/** Where a URL is linked twice, the first link to have a value for a field gives it. */
function withCarry(link: Link, carry: Record<string, Json> | undefined): Link {
  if (!carry) return link;
  const earlier = Object.entries(link.carry ?? {}).filter(([, value]) => value !== null);
  return { url: link.url, carry: { ...link.carry, ...carry, ...Object.fromEntries(earlier) } };
}

function urlsIn(matches: Match[], attribute: string | undefined, sources: PageSources): string[] {
  return matches
    .flatMap((match) => referencesIn(match, attribute, sources.isXml))
    .flatMap((reference) => webUrl(reference, sources.baseUrl)?.href ?? []);
}

/** The URL that a match gives itself, or else those of the links inside it. */
function referencesIn(match: Match, attribute: string | undefined, isXml: boolean): string[] {
  if (!match.node) return typeof match.value === 'string' && match.value.trim() ? [match.value] : [];
  const { node } = match;
  const read = (element: Element): string | undefined =>
    attribute === undefined ? referenceOf(element, isXml) : attributeOf(element, attribute);
  const own = isElement(node) ? read(node) : undefined;
  if (own !== undefined) return [own];
  const isLink = (element: Element): boolean =>
    attribute !== undefined || (isXml ? XML_LINKS : HTML_LINKS).has(element.name);
  return findElements(node.children, isLink).flatMap((element) => read(element) ?? []);
}

function referenceOf(element: Element, isXml: boolean): string | undefined {
  const { name, attribs } = element;
  if (name === 'frame' || name === 'iframe') return attribs.src;
  // RSS and sitemaps write a URL as an element's text.
  const isTextual = isXml && !element.children.some(isElement);
  return attribs.href ?? (isTextual ? textOf(element) || undefined : undefined);
}
