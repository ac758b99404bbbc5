// What a page repeats, and the `each` that names it.
import type { Element, ParentNode } from 'domhandler';
import type { EachRule } from '../config/job/rules.js';
import { isJsonObject } from '../extract/data/json.js';
import { textOf } from '../extract/html/text.js';
import { findElements, isElement } from '../extract/html/tree.js';
import type { Match } from '../extract/sources.js';
import { dataIn, valuesIn } from './data.js';
import { fragilityOf, isState } from './names.js';
import { type ReadContext, type Sample, spread } from './sample.js';
import {
  ancestorsOf,
  byCost,
  COST,
  classesOf,
  leadingLabelOf,
  namesOf,
  quoted,
  type Selector,
  selectorsFor,
} from './selectors.js';
import { cellsOf, headingsOver } from './tables.js';

export interface ItemGroup {
  each: EachRule;
  members: ReadContext[];
}

const MAX_TRIES = 40;

const tagPaths = new WeakMap<ParentNode, Map<Element, Element[]>>();

/** For each element, all the elements with the same path of tags from the root. */
function tagPathsIn(root: ParentNode): Map<Element, Element[]> {
  const known = tagPaths.get(root);
  if (known) return known;
  const byElement = new Map<Element, Element[]>();
  for (const level = [[root]]; level.length > 0;) {
    const byTag = new Map<string, Element[]>();
    for (const child of (level.pop() as ParentNode[]).flatMap(({ children }) => children.filter(isElement))) {
      const alike = byTag.getOrInsert(child.name, []);
      alike.push(child);
      byElement.set(child, alike);
    }
    for (const alike of byTag.values()) level.push(alike);
  }
  tagPaths.set(root, byElement);
  return byElement;
}

/** A row with half as many cells is a heading or a remark, unless a cell of the other spans it. */
function haveAlikeCells(one: Element, other: Element): boolean {
  const [mine, theirs] = [cellsOf(one), cellsOf(other)];
  const [fewer, more] = mine.length < theirs.length ? [mine, theirs] : [theirs, mine];
  return 2 * fewer.length > more.length || more.some(({ attribs }) => Number(attribs.rowspan) > 1);
}

export function isAlike(one: Element, other: Element): boolean {
  if (one.name === 'tr' && !haveAlikeCells(one, other)) return false;
  for (
    let [a, b] = [one, other];
    a !== b && isElement(a) && isElement(b);
    [a, b] = [a.parent as Element, b.parent as Element]
  ) {
    const [mine = [], theirs = []] = [a, b].map((at) => classesOf(at).filter((name) => !isState(name)));
    const isSibling = a.parent === b.parent;
    const differs =
      mine.length > 0 && theirs.length > 0
        ? !mine.some((name) => theirs.includes(name))
        : !isSibling && mine.length !== theirs.length;
    if (differs) return false;
    // The rows of two tables are different lists.
    if (a.name === 'table' && one.name === 'tr' && a.attribs.class !== b.attribs.class) return false;
  }
  return true;
}

const isDataRow = (row: Element): boolean =>
  cellsOf(row).some(({ name }) => name === 'td') && (row.parent as Element).name !== 'thead';

/** The elements that have the same role as this one, such as all the cards of a listing. It is among them. */
export function peersOf(element: Element, { scope }: ReadContext): Element[] {
  const alike = (scope.node && tagPathsIn(scope.node).get(element)) || [element];
  return alike.filter((other) => isAlike(element, other) && (other.name !== 'tr' || isDataRow(other)));
}

/** The peers, and the elements like them in other lists, as pinned threads are like the rest. */
export function lookalikesOf(element: Element, { scope }: ReadContext): Element[] {
  if (!scope.node) return [element];
  const onPath = new Set(tagPathsIn(scope.node).get(element));
  const names = classesOf(element).filter((name) => fragilityOf(name) === 0);
  const headingsOf = (row: Element): string => headingsOver(row).join();
  const isRowAlike = (row: Element): boolean =>
    isDataRow(row) &&
    (onPath.has(row) ? haveAlikeCells(row, element) : cellsOf(row).length === cellsOf(element).length) &&
    (row.parent === element.parent || ['', headingsOf(element)].includes(headingsOf(row)));
  return findElements(scope.node.children, ({ name }) => name === element.name).filter((other) =>
    other.name === 'tr'
      ? isRowAlike(other)
      : onPath.has(other) || classesOf(other).some((name) => names.includes(name)),
  );
}

/** Every set of two or more peers. */
export function peerSetsIn(context: ReadContext): Element[][] {
  const sets: Element[][] = [];
  for (const alike of new Set(context.scope.node ? tagPathsIn(context.scope.node).values() : [])) {
    let left = alike.filter((element) => element.name !== 'tr' || isDataRow(element));
    for (let round = 0; left.length > 1 && round < 8; round++) {
      const peers = new Set(left.filter((other) => isAlike(left[0] as Element, other)));
      if (peers.size > 1) sets.push([...peers]);
      left = left.filter((other) => !peers.has(other));
    }
  }
  return sets;
}

/** Selectors for these elements and as few others as can be, the best first. */
export function selectorsForAll(elements: Element[], { page, scope }: ReadContext): Selector[] {
  const [first] = elements;
  if (!first) return [];
  const wanted = new Set<unknown>(elements);
  const plain = selectorsFor(first, scope.node).filter(
    ({ isPositional, css }) => !isPositional && !/:contains| \+ /.test(css),
  );
  const tries = [...plain.slice(0, MAX_TRIES), ...byPath(first, elements, scope.node)].sort(byCost);

  const parts = sharedPartsOf(elements, page);
  // Items with different tags, as pinned threads may be, have only their parts in common.
  if (elements.some(({ name }) => name !== first.name))
    tries.push(...parts.filter((css) => css.startsWith('.')).map((css) => ({ css: `:has(> ${css})`, cost: COST.tag })));
  const label = leadingLabelOf(first);
  const isBareText = elements.every(({ children }) => !children.some(isElement));
  const scored: Selector[] = [];
  let exact = 0;
  /** Scores a selector, and gives what it matches besides the elements. */
  const rate = (css: string, cost: number): Match[] => {
    const found = page.find({ css }, scope);
    const strays = found.filter(({ node }) => !wanted.has(node));
    const right = found.length - strays.length;
    const error = 1 - (right / wanted.size) * (right / Math.max(found.length, 1));
    // Tags alone may match more on the next page than they do on this one.
    const looseness = /[.#[]/.test(css) ? 0 : 1;
    // Any wrong match makes a selector a last resort, and many rule it out.
    if (error < 0.6) scored.push({ css, cost: cost + looseness + (error > 0 ? 6 + 30 * error : 0) });
    if (error === 0) exact++;
    return right > wanted.size / 2 ? strays : [];
  };
  for (const { css, cost } of tries) {
    const strays = spread(rate(css, cost), 20);
    const left = parts.map((part) => strays.filter((stray) => page.find({ css: part }, stray).length > 0).length);
    const fewest = Math.min(...left);
    if (fewest < strays.length) rate(`${css}:has(${parts[left.indexOf(fewest)]})`, cost + 1.5);
    if (label && strays.length > 0) rate(`${css}:contains(${quoted(label)})`, cost + 2);
    if (isBareText && strays.length > 0) rate(`${css}:not(:has(*))`, cost + 2);
    if (exact >= 6) break;
  }
  return scored.sort(byCost);
}

/** Selectors for what all these elements have inside, the best first. One may tell them from headings and spacers. */
function sharedPartsOf(elements: Element[], page: Sample): string[] {
  const first = elements[0] as Element;
  const names = findElements(first.children, () => true, 30).flatMap((part) => namesOf(part).slice(0, 1));
  const children = first.children.filter(isElement).slice(0, 8);
  const parts = [
    ...(first.name === 'tr' ? ['td'] : []),
    ...names
      .sort(byCost)
      .map(({ css }) => css)
      .filter((css) => !css.startsWith('#')),
    ...children.map(({ name }, index) => `> ${name}${index > 0 ? `:nth-child(${index + 1})` : ''}`),
  ];
  return [...new Set(parts)].filter((css) =>
    spread(elements, 50).every((node) => page.find({ css }, { node }).length > 0),
  );
}

/** For markup with no names: the position of what holds them all, and the tags from there down. */
function byPath(first: Element, elements: Element[], scope: ParentNode | undefined): Selector[] {
  const chain = [first, ...ancestorsOf(first, scope)];
  const holder = commonAncestor(elements.length > 1 ? elements : [first.parent as Element]);
  const depth = holder ? chain.indexOf(holder) : -1;
  const tags = chain
    .slice(0, depth < 0 ? undefined : depth)
    .reverse()
    .map(({ name }) => name)
    .join(' > ');
  if (!holder || depth < 0) return [{ css: scope && isElement(scope) ? `> ${tags}` : tags, cost: 9 }];
  const above = selectorsFor(holder, scope);
  return [...above.slice(0, 6), ...above.filter(({ isPositional }) => isPositional)].map(({ css, cost }) => ({
    css: `${css} > ${tags}`,
    cost: cost + 2.5,
  }));
}

/** The innermost element that is or holds each of these. */
export function commonAncestor(elements: Element[]): Element | undefined {
  const [first, ...rest] = elements;
  let chain = first ? [first, ...ancestorsOf(first)] : [];
  for (const element of rest) {
    const own = new Set([element, ...ancestorsOf(element)]);
    chain = chain.filter((ancestor) => own.has(ancestor));
  }
  return chain[0];
}

export function groupOf(elements: Element[], context: ReadContext): ItemGroup | undefined {
  const [best] = selectorsForAll(elements, context);
  return best && { each: { css: best.css }, members: context.page.contexts({ css: best.css }, context.scope) };
}

/** Gives a page's items as texts, to tell whether two pages list the same ones. */
export function itemTexts(each: EachRule): (page: Sample) => string[] {
  return (page) =>
    page.contexts(each).map(({ scope }) => (scope.node ? textOf(scope.node) : JSON.stringify(scope.value)));
}

/** The lists of objects in the page's data, as `each` would name them, the longest first. */
export function listsInData(context: ReadContext): EachRule[] {
  const sizes = new Map<string, number>();
  const count = (each: EachRule, size: number): unknown =>
    sizes.set(JSON.stringify(each), (sizes.get(JSON.stringify(each)) ?? 0) + size);
  for (const data of dataIn(context)) {
    if (data.isStructured && data.at([]).jsonld) count(data.at([]), 1);
    for (const { path, value } of valuesIn(data.value)) {
      const items = typeof value === 'object' && value !== null ? Object.values(value) : [];
      const keysOf = (item: unknown): string => Object.keys(item as object).join();
      if (items.length === 0 || !items.every(isJsonObject)) continue;
      // An object is a list too when its values are all of one shape, as when they are filed by id.
      if (!Array.isArray(value) && (items.length < 3 || items.some((item) => keysOf(item) !== keysOf(items[0]))))
        continue;
      const steps = path.map((step) => (typeof step === 'number' ? '*' : step));
      count(data.at(data.isStructured ? steps.filter((step) => step !== '*') : [...steps, '*']), items.length);
    }
  }
  const nesting = (each: string): number => each.split('*').length;
  return [...sizes]
    .filter(([, size]) => size > 1 || !context.scope.node)
    .sort(([a, one], [b, other]) => nesting(a) - nesting(b) || other - one)
    .slice(0, MAX_TRIES)
    .map(([each]) => JSON.parse(each) as EachRule);
}
