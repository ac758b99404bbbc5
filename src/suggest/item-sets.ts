// The sets of elements that may be the items of the example's list.
import type { Element } from 'domhandler';
import { textOf } from '../extract/html/text.js';
import { isElement } from '../extract/html/tree.js';
import { siblingsOf } from './beside.js';
import { lookalikesOf, peersOf } from './groups.js';
import { isInBoilerplate } from './links.js';
import { namesOtherValue } from './names.js';
import type { ReadContext } from './sample.js';
import type { ValueHit } from './search.js';
import { ancestorsOf, COST, classesOf, leadingLabelOf, namesOf } from './selectors.js';
import type { Snippet } from './snippets.js';

/** The elements like this item, but for those among the menus or the recommendations. */
export function itemsLike(item: Element, context: ReadContext): Element[] {
  const isAside = (element: Element): boolean =>
    isInBoilerplate(element) ||
    ancestorsOf(element)
      .slice(0, 4)
      .some((at) => namesOtherValue('list', `${at.attribs.id} ${classesOf(at)}`));
  const isItemAside = isAside(item);
  return lookalikesOf(item, context).filter((other) => isItemAside || !isAside(other));
}

/** Each set comes with its `item` that has the example's subject, and a `weight` that is lower for unlikely items. */
export function itemSets(
  context: ReadContext,
  hits: Map<string, ValueHit[]>,
  subject: string,
): { item: Element; elements: Element[]; weight: number }[] {
  const holders = [...hits.values()].map(
    (found) =>
      new Set(found.flatMap(({ snippet: { element } }) => (element ? [element, ...ancestorsOf(element)] : []))),
  );
  const countHeld = (item: Element): number => holders.filter((set) => set.has(item)).length;
  const tried = new Set<Element>();
  // Where a value recurs, the item is where the others are too.
  const starts = (hits.get(subject) ?? []).flatMap(({ snippet }) =>
    chainsAround(snippet, context, (at) => countHeld(at) > 0 || textOf(at).endsWith(':')).flatMap((chain) =>
      itemsAmong(chain, context, countHeld).map((item) => ({ item, inner: chain.slice(0, chain.indexOf(item)) })),
    ),
  );
  return starts
    .filter(({ item }) => !tried.has(item) && tried.add(item))
    .sort((one, other) => countHeld(other.item) - countHeld(one.item))
    .flatMap(({ item, inner }) => {
      const held = countHeld(item);
      // A part of a card, such as one of its two links, may be twice as many as the cards, so it weighs under a half.
      const isPart = held < Math.min(2, hits.size) && !/^(?:tr|li|dt|article|h\d)$/.test(item.name);
      const weight = held === hits.size ? 1 : isPart ? 0.45 : 0.9;
      const path = inner
        .map(({ name }) => `> ${name}`)
        .reverse()
        .join(' ');
      const isBuiltAlike = (node: Element): boolean => !path || context.page.find({ css: path }, { node }).length > 0;
      const [peers, all] = [peersOf(item, context), itemsLike(item, context)];
      const label = leadingLabelOf(item);
      const labelled = label ? peers.filter((peer) => leadingLabelOf(peer) === label) : peers;
      const withParts = withPartsOf(item, peers, (part) => countHeld(part) > 0);
      // Pinned items may have another tag than the rest, and are then known by the part that holds the subject.
      const parents = inner
        .slice(-1)
        .flatMap((part) => itemsLike(part, context).map(({ parent }) => parent as Element));
      const retagged = parents.some(({ name }) => name !== item.name) ? [[...new Set(parents)]] : [];
      const sets = [peers, peers.filter(isBuiltAlike), all.filter(isBuiltAlike), labelled, withParts, ...retagged];
      return sets
        .filter((set, index) => sets.findIndex(({ length }) => length === set.length) === index)
        .map((elements, index) => ({ item, elements, weight: weight - index / 100 }));
    });
}

/**
 * A heading among the items may have their tag. It lacks the parts that hold their values, or it is a sibling with
 * parts where they have none.
 */
function withPartsOf(item: Element, peers: Element[], holdsValue: (part: Element) => boolean): Element[] {
  const partsOf = ({ children }: Element): Element[] => children.filter(isElement);
  if (partsOf(item).length === 0)
    return peers.filter((peer) => peer.parent === item.parent && partsOf(peer).length === 0);
  const needed = partsOf(item).filter(holdsValue);
  return peers.filter((peer) => needed.every(({ name }) => partsOf(peer).some((part) => part.name === name)));
}

/**
 * The elements around a snippet, from the inside out. Where items have no wrapper, one may also begin with an element
 * shortly before the snippet, if that is a label or has another of its values.
 */
function chainsAround(
  { element, textNode }: Snippet,
  { scope }: ReadContext,
  mayBegin: (at: Element) => boolean,
): Element[][] {
  if (!element) return [];
  const chain = [element, ...ancestorsOf(element, scope.node)];
  const heads = [textNode ?? element, ...chain.slice(1, 3)].flatMap((at) => [
    ...siblingsOf(at, 'prev').filter(isElement).take(3).filter(mayBegin),
  ]);
  return [chain, ...heads.map((head) => [head])];
}

/** Of the ancestors that repeat equally often, such as a card and the `li` around it, keeps the best. */
function itemsAmong(chain: Element[], context: ReadContext, countHeld: (item: Element) => number): Element[] {
  const nameCost = (item: Element): number =>
    item.name === 'tr'
      ? 0
      : Math.max(COST.name, Math.floor(namesOf(item).find(({ css }) => !css.startsWith('#'))?.cost ?? 0));
  const repeated = chain.filter((item) => !/^t[dh]$/.test(item.name) && itemsLike(item, context).length > 1);
  return [...Map.groupBy(repeated.reverse(), (item) => peersOf(item, context).length).values()]
    .reverse()
    .flatMap((level) => {
      const [outermost] = level as [Element];
      const whole = level.filter((item) => countHeld(item) === countHeld(outermost));
      const best = whole.toSorted((one, other) => nameCost(one) - nameCost(other))[0] as Element;
      // Only from the outermost can a rule reach what stands beside the item.
      return [...new Set([best, outermost])];
    });
}
