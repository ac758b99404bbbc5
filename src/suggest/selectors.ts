// The CSS selectors that could name an element, each with a cost: the likelier a redesign is to break it, the higher.
import type { AnyNode, Element, ParentNode } from 'domhandler';
import { textOf } from '../extract/html/text.js';
import { findElements, isElement } from '../extract/html/tree.js';
import { fragilityOf, isGenerated } from './names.js';

export interface Selector {
  css: string;
  cost: number;
  /** Counts siblings, so it names one element rather than a kind. */
  isPositional?: boolean;
}

/**
 * The scale of every cost in the search, where the lowest wins. Only the order matters: an addition below 1 breaks a
 * tie, one of 2 or 3 is a step down this scale, and one of 6 or more makes a last resort.
 */
export const COST = { label: 3, name: 4, tag: 6.5, position: 9 } as const;

/** Attributes that name an element's purpose. */
const NAMING =
  /^(?:itemprop|property|name|rel|role|aria-label|data-(?:test.*|qa.*|cy|automation.*|field|label|role|component|name|type|hook))$/;
/** Tags that have a meaning of their own. */
const SEMANTIC_TAG = /^(?:h[1-6]|title|time|article|main|address|blockquote|cite|img|table|caption|figcaption)$/;
const MAX_LABEL = 40;
const MAX_ANCESTORS = 8;
const MAX_COUNTED = 200;

export function classesOf({ attribs }: Element): string[] {
  return attribs.class?.match(/\S+/g) ?? [];
}

/** From the parent outwards, up to but without `scope`. */
export function ancestorsOf(node: AnyNode, scope?: ParentNode): Element[] {
  const ancestors: Element[] = [];
  for (let at = node.parent; at && at !== scope && isElement(at); at = at.parent) ancestors.push(at);
  return ancestors;
}

export function quoted(text: string): string {
  return `"${text.replace(/["\\]/g, '\\$&')}"`;
}

const isPlain = (name: string): boolean => /^-?[A-Za-z_][\w-]*$/.test(name);
const tagOf = ({ name }: Element): string => name.replace(/[^\w-]/g, '\\$&');

/** Selectors from the element's own tag, id, classes and attributes, the cheapest first. */
export function namesOf(element: Element): Selector[] {
  const { attribs } = element;
  const tag = tagOf(element);
  const isXml = element.namespace === undefined;
  const names: Selector[] = [{ css: tag, cost: tag === 'h1' || isXml ? 3 : SEMANTIC_TAG.test(tag) ? 5 : COST.tag }];
  if (attribs.id && isPlain(attribs.id)) names.push({ css: `#${attribs.id}`, cost: 3.7 + fragilityOf(attribs.id) });
  for (const name of classesOf(element).filter(isPlain).slice(0, 8)) {
    const cost = COST.name + fragilityOf(name) + name.length / 100;
    names.push({ css: `.${name}`, cost }, { css: `${tag}.${name}`, cost: cost + 0.4 });
    // CSS modules keep the author's name and add a hash, as in `Card_price__x7Kq2`.
    const stem = /^(.{4,}?(?:__|--|[-_](?=[^-_]+$)))[\w-]{4,10}$/.exec(name)?.[1];
    if (stem && isGenerated(name) && !isGenerated(stem) && !/^(?:css|sc|jsx)-/.test(stem)) {
      names.push({ css: `[class*=${quoted(stem)}]`, cost: 5.5 });
    }
  }
  for (const [name, value] of Object.entries(attribs)) {
    if (!NAMING.test(name) || !value || value.length > MAX_LABEL || /[^\S ]/.test(value)) continue;
    const prefix = /^(?:itemprop|data-)/.test(name) ? '' : tag;
    const cost = (name === 'itemprop' ? 2.5 : /role|aria/.test(name) ? 5 : 3.6) + fragilityOf(value);
    names.push({ css: `${prefix}[${name}=${isPlain(value) ? value : quoted(value)}]`, cost });
  }
  return names.sort(byCost);
}

export function byCost(one: { cost: number }, other: { cost: number }): number {
  return one.cost - other.cost;
}

/** The cheapest option for each key, the cheapest first. */
export function cheapestOfEach<Option extends { cost: number }>(
  all: Option[],
  keyOf: (it: Option) => unknown,
): Option[] {
  return [...Map.groupBy(all.toSorted(byCost), keyOf).values()].map(([cheapest]) => cheapest as Option);
}

/** Possible selectors for the element, the cheapest first. The caller must check that one really selects it. */
export function selectorsFor(element: Element, scope: ParentNode | undefined): Selector[] {
  const names = namesOf(element);
  const tag = names.find(({ css }) => css === tagOf(element)) as Selector;
  const ends = [...new Set([...names.slice(0, 2), tag])];
  const ancestors = ancestorsOf(element, scope).filter(({ name }) => name !== 'html' && name !== 'body');
  const found = [...names, ...besideLabel(element)];

  for (const [distance, ancestor] of ancestors.slice(0, MAX_ANCESTORS).entries()) {
    const labelled = distance < 2 ? besideLabel(ancestor) : [];
    for (const anchor of [...namesOf(ancestor).slice(0, 2), ...labelled]) {
      if (anchor.cost >= COST.tag && distance > 0) continue;
      for (const end of ends) {
        // A name right above a bare tag is nearly as good as a name of its own.
        const own = Math.min(end.cost, end === tag ? anchor.cost + 0.5 * distance : Infinity);
        const cost = Math.max(own, anchor.cost) + 0.8 + 0.1 * distance;
        found.push({ css: `${anchor.css} ${end.css}`, cost });
        const parent = ancestors[0]?.name ?? '';
        if (distance > 0 && end === tag && SEMANTIC_TAG.test(parent))
          found.push({ css: `${anchor.css} ${parent} ${end.css}`, cost: cost + 0.1 });
        if (distance === 0) found.push({ css: `${anchor.css} > ${end.css}`, cost: cost + 0.3 });
      }
    }
  }
  if (element.parent === scope && scope && isElement(scope)) found.push({ css: `> ${tag.css}`, cost: tag.cost + 0.5 });
  return [...found, ...byPosition(element, scope)].sort(byCost);
}

/** The words of a label, without its colon. */
export function labelIn(text: string): string | undefined {
  const label = text.replace(/[\s:：\u200e\u200f]+$/, '').trim();
  const isLabel = label.length <= MAX_LABEL && /\p{L}/u.test(label) && label.split(' ').length <= 5;
  return isLabel && !/\d{3}|\p{Sc} ?\d/u.test(label) ? label : undefined;
}

/** The label that the element's text begins with, as in `Name: Ada`. */
export function leadingLabelOf(element: Element): string | undefined {
  return labelIn(/^([^:：]+)[:：]/.exec(textOf(element))?.[1] ?? '');
}

function besideLabel(element: Element): Selector[] {
  let before = element.prev;
  while (before && !isElement(before)) before = before.prev;
  if (!before) return [];
  const tag = tagOf(element);
  const [name] = namesOf(before);
  const found: Selector[] =
    name && name.cost < COST.tag ? [{ css: `${name.css} + ${tag}`, cost: name.cost + 2.2 }] : [];

  const text = before.children.length <= 5 ? textOf(before) : '';
  const label = labelIn(text);
  if (!label || (findElements([before], ({ name }) => name === 'a', 1).length > 0 && before.name !== 'th'))
    return found;
  // Any other short text before the value may as well be another value, such as a title before a price.
  const isSure =
    /^(?:th|dt|label)$/.test(before.name) ||
    /[:：]\W*$/.test(text) ||
    /label|key|term/i.test(before.attribs.class ?? '') ||
    (before.name === 'td' && before.parent?.children.filter(isElement).length === 2);
  const cost = isSure ? COST.label : COST.tag;
  const holder = `${tagOf(before)}:contains(${quoted(label)})`;
  found.push({ css: `${holder} + ${tag}`, cost });
  // A `div` also contains the labels of all that is inside it.
  found.push({ css: `${holder}:not(:has(${tagOf(before)})) + ${tag}`, cost: cost + 0.9 });
  if (name && /^[.[]/.test(name.css)) {
    found.push({ css: `${name.css}:contains(${quoted(label)}) + ${tag}`, cost: cost + (name.cost - COST.name) + 0.3 });
  }
  return found;
}

/** Positional selectors, which start at each of the nearest ancestors that have a name, and at the scope. */
function byPosition(element: Element, scope: ParentNode | undefined): Selector[] {
  const found: Selector[] = [];
  const steps: string[] = [];
  let counted = 0;
  for (const at of [element, ...ancestorsOf(element, scope)].slice(0, 2 * MAX_ANCESTORS)) {
    const [name] = namesOf(at);
    const cost = COST.position + counted + 0.1 * steps.length;
    if (name && counted > 0 && (name.cost < COST.tag || at.name === 'body')) {
      found.push({ css: [name.css, ...steps].join(' > '), cost, isPositional: true });
      if (found.length === 3) break;
    }
    const alike = at.parent?.children.filter((node) => isElement(node) && node.name === at.name) ?? [];
    if (alike.length > MAX_COUNTED) break;
    if (alike.length > 1) counted++;
    steps.unshift(tagOf(at) + (alike.length > 1 ? `:nth-of-type(${alike.indexOf(at) + 1})` : ''));
    if (at.parent === scope && scope && isElement(scope)) {
      found.push({ css: `> ${steps.join(' > ')}`, cost: cost + 1, isPositional: counted > 0 });
    }
  }
  return found;
}
