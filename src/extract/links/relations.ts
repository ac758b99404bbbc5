// The links of one relation, such as `next`: in the Link header (RFC 8288), in markup, and in the usual places of JSON.
import type { Json } from '../../config/job/rules.js';
import { webUrl } from '../../url.js';
import { isJsonObject } from '../data/json.js';
import { findElements, isElement } from '../html/tree.js';
import type { Match, PageSources } from '../sources.js';
import { linkUrl } from './url-encoding.js';

/** A target and its parameters. Both may hold a comma: the one between `<` and `>`, and the others in quotes. */
const LINK_VALUE = /<([^<>]*)>((?:"(?:[^"\\]|\\.)*"|[^,"])*)/g;
const PARAMETER = /;\s*([^\s=;]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^;]*))/g;
const LINK_ELEMENT = /^(?:a|area|(?:\w+:)?link)$/;

/** A site may name a page in several places and spell it differently in each, so only the first such place counts. */
export function related(rel: string, scope: Match, sources: PageSources): string[] {
  const inHeader = scope === sources.root ? relatedInHeader(rel, sources) : [];
  if (inHeader.length > 0) return inHeader;
  const references = scope.node ? inMarkup(rel, scope.node) : inJson(rel, scope.value);
  return references.flatMap(
    (reference) => linkUrl(reference, sources.baseUrl, sources.encoding, sources.resolve) ?? [],
  );
}

export function relatedInHeader(rel: string, sources: PageSources): string[] {
  return [...(sources.header('link') ?? '').matchAll(LINK_VALUE)].flatMap(([, target = '', written = '']) => {
    const parameters = [...written.matchAll(PARAMETER)];
    const [, , quoted, bare] = parameters.find(([, name]) => name?.toLowerCase() === 'rel') ?? [];
    return (names(quoted ?? bare?.replaceAll("'", ''), rel) && webUrl(target, sources.url)?.href) || [];
  });
}

function inMarkup(rel: string, node: NonNullable<Match['node']>): string[] {
  const found = findElements(
    isElement(node) ? [node] : node.children,
    ({ name, attribs }) => LINK_ELEMENT.test(name) && names(attribs.rel, rel) && Boolean(attribs.href),
  );
  const inHead = found.filter(({ name }) => name === 'link');
  return (inHead.length > 0 ? inHead : found).map(({ attribs }) => attribs.href as string);
}

/** HAL's `_links.next.href`, JSON:API's `links.next`, and a list of `{ rel, href }`. */
function inJson(rel: string, value: Json): string[] {
  const links = isJsonObject(value) ? (value._links ?? value.links) : undefined;
  const targets = Array.isArray(links)
    ? links.filter((link) => isJsonObject(link) && names(link.rel, rel))
    : Object.entries(links ?? {}).flatMap(([name, target]) => (names(name, rel) ? target : []));
  return targets.flatMap((target) => {
    const href = isJsonObject(target) ? target.href : target;
    return typeof href === 'string' && href.trim() ? href : [];
  });
}

/** Whether a list of relations, such as `nofollow next`, has this one. */
function names(list: Json | undefined, rel: string): boolean {
  return typeof list === 'string' && list.toLowerCase().split(/\s+/).includes(rel.toLowerCase());
}
