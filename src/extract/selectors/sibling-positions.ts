import type { AnyNode, Element } from 'domhandler';
import compileFormula from 'nth-check';
import { isElement } from '../html/tree.js';
import { memoized } from '../memoized.js';

/** An element's place from 0 among its siblings, and among those of its own name. */
interface Place {
  index: number;
  ofType: number;
  /** By name, and for all under the empty name. */
  counts: Map<string, number>;
}

/**
 * Positions among this few siblings are not cached. A WeakMap entry survives minor collections, and keeps the whole
 * tree alive.
 */
const COUNTED_AGAIN = 64;

const placesBySiblings = new WeakMap<AnyNode[], Map<Element, Place>>();
const formula = memoized(compileFormula);

function placeOf(element: Element): Place {
  const siblings = element.parent?.children ?? [element];
  let places = placesBySiblings.get(siblings);
  if (!places?.has(element)) {
    places = new Map();
    const counts = new Map<string, number>();
    for (const sibling of siblings.filter(isElement)) {
      const ofType = counts.get(sibling.name) ?? 0;
      places.set(sibling, { index: places.size, ofType, counts });
      counts.set(sibling.name, ofType + 1).set('', places.size);
    }
    if (siblings.length > COUNTED_AGAIN) placesBySiblings.set(siblings, places);
  }
  return places.get(element) as Place;
}

/** The commonest case. Among the first few siblings, counting is quicker than building the table. */
function indexOf(element: Element): number {
  let index = 0;
  for (let node = element.prev, steps = 0; node; node = node.prev) {
    if (++steps > COUNTED_AGAIN) return placeOf(element).index;
    if (isElement(node)) index++;
  }
  return index;
}

function fromEnd(element: Element): number {
  const { index, counts } = placeOf(element);
  return (counts.get('') ?? 0) - 1 - index;
}

function fromEndOfType(element: Element): number {
  const { ofType, counts } = placeOf(element);
  return (counts.get(element.name) ?? 0) - 1 - ofType;
}

function nth(position: (element: Element) => number): (element: Element, written?: string | null) => boolean {
  return (element, written) => formula(written ?? '')(position(element));
}

/** css-select counts the siblings again for each element, which is quadratic in a long table. These count once. */
export const SIBLING_PSEUDOS: Record<string, (element: Element, written?: string | null) => boolean> = {
  'nth-child': nth(indexOf),
  'nth-last-child': nth(fromEnd),
  'nth-of-type': nth((element) => placeOf(element).ofType),
  'nth-last-of-type': nth(fromEndOfType),
  'first-of-type': (element) => placeOf(element).ofType === 0,
  'last-of-type': (element) => fromEndOfType(element) === 0,
  'only-of-type': (element) => placeOf(element).counts.get(element.name) === 1,
};
