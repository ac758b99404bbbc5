// The links of a page as a person tells them apart, and the `follow` rule for those of one kind.
import type { Element } from 'domhandler';
import type { FollowRule } from '../config/job/follow.js';
import { textOf } from '../extract/html/text.js';
import { findElements } from '../extract/html/tree.js';
import { hostOf, webUrl } from '../url.js';
import { peersOf, selectorsForAll } from './groups.js';
import type { Sample } from './sample.js';
import { ancestorsOf, byCost } from './selectors.js';
import { type Spot, spotsIn } from './spots.js';

export interface Link {
  url: string;
  spot: Spot;
}

const NOT_A_PAGE = /\.(?:jpe?g|png|gif|webp|avif|svg|ico|pdf|zip|gz|mp[34]|css|js|woff2?|xlsx?|docx?)$/i;
/** Asking for one of these may do something, which looking around must not. */
const ACTION =
  /(?<![a-z])(?:(?:log|sign)[-_]?(?:in|out|off|up)|add[-_]?to[-_]?\w+|cart|basket|checkout|wishlist|delete|unsubscribe)(?:[/?=&.]|$)/i;
const FURNITURE = /(?<![a-z])(?:nav|navbar|navigation|menu|header|footer|aside|sidebar|breadcrumbs?)(?![a-z])/i;

/** Those that lead to other pages of the same site. */
export function linksOn(page: Sample): Link[] {
  return spotsIn(page).flatMap((spot) => {
    const { text, element, attr } = spot;
    const isLink = page.scope.node ? element?.name === 'a' && attr === 'href' : /^(?:https?:\/)?\/\S+$/.test(text);
    const url = isLink ? webUrl(text, page.baseUrl) : undefined;
    if (!url || url.href === page.url || url.host !== hostOf(page.url)) return [];
    return NOT_A_PAGE.test(url.pathname) || ACTION.test(url.pathname + url.search) ? [] : [{ url: url.href, spot }];
  });
}

export function isInFurniture(element: Element): boolean {
  return [element, ...ancestorsOf(element)].some(
    ({ name, attribs }) =>
      name !== 'body' &&
      name !== 'html' &&
      (FURNITURE.test(`${name} ${attribs.role}`) ||
        /(?:^| )(?:nav|navbar|menu|footer|sidebar|breadcrumbs?)(?: |$)/.test(`${attribs.class} ${attribs.id}`)),
  );
}

/** The best rule for the links that play the same part as one to `url`. It must hold on `otherPages` too. */
export function followRuleFor(page: Sample, url: string, otherPages: Sample[] = []): FollowRule | undefined {
  const rated = linksOn(page)
    .filter((link) => link.url === url)
    .slice(0, 4)
    .flatMap(({ spot: { element, data, path = [] } }): { rule: FollowRule; cost: number }[] => {
      if (!element) {
        const json = data?.at(path.map((step) => (typeof step === 'number' ? '*' : step))).json;
        return json ? [{ rule: { json }, cost: 0 }] : [];
      }
      const hasImageOnly = !textOf(element) && findElements(element.children, () => true, 1).length > 0;
      // A listing may also show the item as a teaser or in a menu, and the longest row of links is the listing itself.
      const peers = samePart(element, page);
      const extra =
        (hasImageOnly ? 2 : 0) +
        (isInFurniture(element) ? 4 : 0) -
        4 * Math.log2(new Set(peers.map(({ attribs }) => attribs.href)).size);
      return selectorsForAll(peers, page)
        .slice(0, 6)
        .map(({ css, cost }) => ({ rule: { css }, cost: cost + extra }));
    });
  const missing = (rule: FollowRule): number => otherPages.filter((other) => other.links([rule]).length === 0).length;
  return rated.map(({ rule, cost }) => ({ rule, cost: cost + 10 * missing(rule) })).sort(byCost)[0]?.rule;
}

/** A card's link to its item may stand beside like links to its author or its tags, which lead elsewhere. */
function samePart(link: Element, page: Sample): Element[] {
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
