import type { Element } from 'domhandler';
import { type FollowRule, isPerRow } from '../../config/job/follow.js';
import { asText, placeholdersIn } from '../../config/job/placeholders.js';
import { type Json, sourcesIn } from '../../config/job/rules.js';
import { matchesGlob } from '../../url.js';
import { CARRY_ID, followId, type Link } from '../extraction.js';
import { textOf } from '../html/text.js';
import { attributeOf, findElements, isElement } from '../html/tree.js';
import type { FieldReader } from '../records/fields.js';
import { type Match, type PageSources, sourceOf } from '../sources.js';
import { formsOf } from './form-controls.js';
import { readForm } from './forms.js';
import { related, relatedInHeader } from './relations.js';
import { linkUrl } from './url-encoding.js';

const HTML_LINKS = new Set(['a', 'area', 'frame', 'iframe']);
const CURSOR_NAME = /(?:cursor|token|next|after|continuation|scroll)[^.[]*(?:['"]\])?$/i;
const XML_LINKS = new Set(['link', 'loc']);

/**
 * Gives links in the order of the rules, and then of the document. A plain link is given only once. For every other
 * link, `places` gets the match that it was built from.
 */
export function findLinks(
  follow: FollowRule[] | undefined,
  sources: PageSources,
  reader: FieldReader,
  places?: Map<Link, Match>,
): Link[] {
  const { root } = sources;
  if (!root) return [];
  const links = new Map<string | number, Link>();
  if (!follow) {
    for (const url of urlsIn(root.node ? [root] : [], {}, sources)) links.set(url, { url });
    for (const url of relatedInHeader('next', sources)) links.set(url, { url, isRelation: true });
  }

  for (const [index, rule] of (follow ?? []).entries()) {
    if (rule.on && !rule.on.some((glob) => matchesGlob(glob, sources.url))) continue;
    const id = followId(index);
    const isPlain = !isPerRow(rule) && !rule.request && !rule.submit;
    for (const { scope, found } of placesOf(rule, root, sources)) {
      if (found.length === 0 && !rule.keepUnlinked) continue;
      reader.matched.add(id);
      const carry = rule.carry && reader.readRecord(rule.carry, scope, CARRY_ID);
      if (rule.carry && !carry) continue;
      if (carry && rule.keepUnlinked && (found.length === 0 || lacksValue(rule, carry))) reader.unlinked.push(carry);
      for (const link of found) {
        if (isPlain) links.set(link.url, withCarry(links.get(link.url) ?? link, carry));
        else {
          const built = { ...link, carry, rule: index };
          links.set(links.size, built);
          places?.set(built, scope);
        }
      }
    }
  }
  return [...links.values()];
}

/** What the rule finds, grouped by the scope in which `carry` is read for it. */
function placesOf(rule: FollowRule, root: Match, sources: PageSources): { scope: Match; found: Link[] }[] {
  const source = rule.submit === undefined ? rule : sourceOf(rule.submit);
  const hasSource = sourcesIn(source).length > 0;
  const matchesIn = (scope: Match): Match[] => (hasSource ? sources.find(source, scope, true) : [scope]);
  const linksIn = (matches: Match[]): Link[] => {
    if (rule.request) return [{ url: sources.baseUrl }];
    if (rule.submit) return formsIn(matches, rule, sources);
    const { rel } = rule;
    if (rel) return matches.flatMap((scope) => related(rel, scope, sources)).map((url) => ({ url, isRelation: true }));
    const cursorAt = matches.some((match) => looksLikeCursor(match, rule)) ? rule.json : undefined;
    return urlsIn(matches, rule, sources).map((url) => ({ url, cursorAt }));
  };
  if (rule.each === undefined) return matchesIn(root).map((scope) => ({ scope, found: linksIn([scope]) }));

  const onPage = new Map(rule.submit ? matchesIn(root).map((match) => [match.node, match]) : []);
  // Rows that post back stand inside the page's one form, not around a form of their own.
  const shared = onPage.size === 1 ? linksIn([...onPage.values()]) : [];
  return sources.findEach(rule.each, root).map((scope) => {
    const found = linksIn(scope.node && onPage.has(scope.node) ? [scope] : matchesIn(scope));
    if (found.length > 0 || onPage.size < 2) return { scope, found: found.length > 0 ? found : shared };
    // In an old table, a row's form stands before the row.
    const form = root.node && scope.node && isElement(scope.node) && formsOf(root.node).formWithin(scope.node);
    return { scope, found: form && onPage.has(form) ? linksIn([{ node: form }]) : [] };
  });
}

function looksLikeCursor(match: Match, { json, match: pattern }: FollowRule): boolean {
  if (match.node || pattern !== undefined || typeof match.value !== 'string' || !CURSOR_NAME.test(json ?? ''))
    return false;
  return !/^(?:https?:|\.{0,2}\/)|\?|\.(?:json|html?|php)$/i.test(match.value.trim());
}

/** Whether the row lacks a field that the URL of the rule's request is made of. */
function lacksValue({ request }: FollowRule, carry: Record<string, Json>): boolean {
  return placeholdersIn(request?.url ?? '').some((name) => Object.hasOwn(carry, name) && asText(carry[name]) === '');
}

function formsIn(matches: Match[], rule: FollowRule, { root, url, baseUrl, encoding }: PageSources): Link[] {
  const page = root?.node && { document: root.node, url, baseUrl, encoding };
  return matches.flatMap(({ node }) => (page && node && isElement(node) && readForm(node, page, rule.form)) || []);
}

/** If a URL is linked twice, each carried field comes from the first link that has a value for it. */
function withCarry(link: Link, carry: Record<string, Json> | undefined): Link {
  if (!carry) return link;
  const earlier = Object.entries(link.carry ?? {}).filter(([, value]) => value !== null);
  return {
    url: link.url,
    isRelation: link.isRelation,
    carry: { ...link.carry, ...carry, ...Object.fromEntries(earlier) },
  };
}

function urlsIn(matches: Match[], { attr, match: pattern }: FollowRule, sources: PageSources): string[] {
  function writtenIn(match: Match): string[] {
    const references = referencesIn(match, attr, sources.isXml);
    if (pattern === undefined) return references;
    const hitsIn = (texts: string[]): string[] => texts.flatMap((text) => sources.patterns.searchAll(pattern, text));
    const hits = hitsIn(references);
    return hits.length === 0 && attr === undefined && match.node
      ? hitsIn([sources.patterns.textFor(pattern, match)])
      : hits;
  }
  const urls: string[] = [];
  for (const match of matches) {
    for (const reference of writtenIn(match)) {
      const url = linkUrl(reference, sources.baseUrl, sources.encoding, sources.resolve);
      if (url !== undefined) urls.push(url);
    }
  }
  return urls;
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
