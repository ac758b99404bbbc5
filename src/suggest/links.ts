// Sorts a page's links into kinds, and finds the `follow` rule for those of one kind.
import type { Element } from 'domhandler';
import type { FollowRule } from '../config/job/follow.js';
import { textOf } from '../extract/html/text.js';
import { findElements } from '../extract/html/tree.js';
import { hostOf, webUrl } from '../url.js';
import { peersOf, selectorsForAll } from './groups.js';
import type { Sample } from './sample.js';
import { ancestorsOf, byCost } from './selectors.js';
import { type Snippet, snippetsIn } from './snippets.js';

export interface PageLink {
  url: string;
  snippet: Snippet;
}

const NOT_A_PAGE = /\.(?:jpe?g|png|gif|webp|avif|svg|ico|pdf|zip|gz|mp[34]|css|js|woff2?|xlsx?|docx?)$/i;
/** Links that may have a side effect, and so are never followed. */
const ACTION =
  /(?<![a-z])(?:(?:log|sign)[-_]?(?:in|out|off|up)|add[-_]?to[-_]?\w+|cart|basket|checkout|wishlist|delete|unsubscribe)(?:[/?=&.]|$)/i;
const BOILERPLATE = /(?<![a-z])(?:nav|navbar|navigation|menu|header|footer|aside|sidebar|breadcrumbs?)(?![a-z])/i;

/** Those that lead to other pages of the same site. */
export function linksOn(page: Sample): PageLink[] {
  return snippetsIn(page).flatMap((snippet) => {
    const { text, element, attr } = snippet;
    const isLink = page.scope.node ? element?.name === 'a' && attr === 'href' : /^(?:https?:\/)?\/\S+$/.test(text);
    const url = isLink ? webUrl(text, page.baseUrl) : undefined;
    if (!url || url.href === page.url || url.host !== hostOf(page.url)) return [];
    return NOT_A_PAGE.test(url.pathname) || ACTION.test(url.pathname + url.search) ? [] : [{ url: url.href, snippet }];
  });
}

export function isInBoilerplate(element: Element): boolean {
  return [element, ...ancestorsOf(element)].some(
    ({ name, attribs }) =>
      name !== 'body' &&
      name !== 'html' &&
      (BOILERPLATE.test(`${name} ${attribs.role}`) ||
        /(?:^| )(?:nav|navbar|menu|footer|sidebar|breadcrumbs?)(?: |$)/.test(`${attribs.class} ${attribs.id}`)),
  );
}

/** The best rule for the links that have the same role as one to `url`. It must match on `otherPages` too. */
export function followRuleFor(page: Sample, url: string, otherPages: Sample[] = []): FollowRule | undefined {
  const rated = linksOn(page)
    .filter((link) => link.url === url)
    .slice(0, 4)
    .flatMap(({ snippet: { element, data, path = [] } }): { rule: FollowRule; cost: number }[] => {
      if (!element) {
        const json = data?.at(path.map((step) => (typeof step === 'number' ? '*' : step))).json;
        return json ? [{ rule: { json }, cost: 0 }] : [];
      }
      const hasImageOnly = !textOf(element) && findElements(element.children, () => true, 1).length > 0;
      // The item may also be linked from a teaser or a menu. The largest set of similar links is the listing itself.
      const peers = peerLinksOf(element, page);
      const extra =
        (hasImageOnly ? 2 : 0) +
        (isInBoilerplate(element) ? 4 : 0) -
        4 * Math.log2(new Set(peers.map(({ attribs }) => attribs.href)).size);
      return selectorsForAll(peers, page)
        .slice(0, 6)
        .map(({ css, cost }) => ({ rule: { css }, cost: cost + extra }));
    });
  const missing = (rule: FollowRule): number => otherPages.filter((other) => other.links([rule]).length === 0).length;
  return rated.map(({ rule, cost }) => ({ rule, cost: cost + 10 * missing(rule) })).sort(byCost)[0]?.rule;
}

/** The link's peers, without the similar links in each card that lead to an author or a tag. */
function peerLinksOf(link: Element, page: Sample): Element[] {
  const peers = peersOf(link, page).filter(({ attribs }) => attribs.href !== undefined);
  const folderOf = ({ attribs }: Element): string | undefined =>
    /^\/[^/]+\//.exec(webUrl(attribs.href ?? '', page.baseUrl)?.pathname ?? '')?.[0];
  const alike = peers.filter((peer) => folderOf(peer) === folderOf(link));
  const parentsOf = (links: Element[]): number => new Set(links.map(({ parent }) => parent)).size;
  return alike.length > 1 && parentsOf(alike) === parentsOf(peers) ? alike : peers;
}

/** From 0 to 1: how much two URLs look like pages of one kind. */
export function likeness(one: string, other: string): number {
  const [mine = [], theirs = []] = [one, other].map((href) => {
    const { pathname, searchParams } = new URL(href);
    return [...pathname.split('/').slice(1), ...[...searchParams.keys()].slice(0, 1)];
  });
  if (mine.length !== theirs.length) return 0;
  const shapeOf = (part: string): string => `${/\d/.test(part)}${/\d$/.test(part)}${/\.\w+$/.exec(part)}`;
  const scores = mine.map((part, index) =>
    part === theirs[index] ? 1 : shapeOf(part) === shapeOf(theirs[index] ?? '') ? 0.6 : 0.1,
  );
  return scores.reduce((sum, score) => sum + score, 0) / scores.length;
}
