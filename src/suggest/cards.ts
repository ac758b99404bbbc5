// The items of a listing with their links, for fields that are carried to the linked page.
import type { Element } from 'domhandler';
import type { FollowRule } from '../config/job/follow.js';
import { type EachRule, sourceOf } from '../config/job/rules.js';
import { given } from '../config/values.js';
import { webUrl } from '../url.js';
import { groupOf, peersOf } from './groups.js';
import { linksOn } from './links.js';
import type { ReadContext, Sample } from './sample.js';
import { ancestorsOf, selectorsFor } from './selectors.js';

/** For each URL that the rule gives, the context in which its `carry` is read. */
export function cardsOf(page: Sample, rule: FollowRule): Map<string, ReadContext> {
  const { each, css, json } = rule;
  const link = given({ css, json }) as EachRule;
  const cards = page.contexts(each === undefined ? link : sourceOf(each)).flatMap((card): [string, ReadContext][] => {
    const source = each === undefined ? {} : link;
    const attr = card.scope.node ? (rule.attr ?? 'href') : undefined;
    const href =
      page.read({ ...source, ...(attr && { attr }) }, card.scope) ??
      page.read({ css: `${source.css ?? ''} a`.trim(), attr: 'href' }, card.scope);
    const url = typeof href === 'string' ? webUrl(href, page.baseUrl) : undefined;
    return url ? [[url.href, card]] : [];
  });
  return new Map(cards.reverse());
}

/** Rules whose `each` is an item around a link to `url`, the widest item first. */
export function cardsAround(page: Sample, url: string): { rule: FollowRule; cards: Map<string, ReadContext> }[] {
  const rules = linksOn(page)
    .filter((link) => link.url === url)
    .slice(0, 3)
    .flatMap(({ snippet: { element, data, path = [] } }): FollowRule[] => {
      if (element) return rulesAround(element, page);
      const end = path.findLastIndex((step) => typeof step === 'number');
      const [each, json] = [[...path.slice(0, end), '*'], path.slice(end + 1)].map((steps) => data?.at(steps).json);
      return end >= 0 && each && json ? [{ each, json }] : [];
    });
  return rules
    .map((rule) => ({ rule, cards: cardsOf(page, rule) }))
    .filter(({ cards }) => cards.has(url) && cards.size > 1);
}

function rulesAround(link: Element, page: Sample): FollowRule[] {
  const count = peersOf(link, page).length;
  const items = ancestorsOf(link).filter(
    (item) => 3 * peersOf(item, page).length > count && peersOf(item, page).length > 1,
  );
  const named = items
    .reverse()
    .slice(0, 3)
    .flatMap((item) => {
      const each = groupOf(peersOf(item, page), page)?.each.css;
      const isRight = ({ css }: { css: string }): boolean =>
        page.find({ css }, { node: item }).every(({ node }) => (node as Element).attribs.href === link.attribs.href);
      const css = selectorsFor(link, item).find(isRight)?.css;
      return each && css ? [{ each, css }] : [];
    });
  return named.sort((one, other) => one.each.split(/[ >]+/).length - other.each.split(/[ >]+/).length);
}
