// Every text that a rule could read in a place, and the rules that would lead to it.
import type { Element, ParentNode } from 'domhandler';
import type { FieldRule } from '../config/rules.js';
import type { Match } from '../extract/sources.js';
import { collapse, textOf } from '../extract/text.js';
import { isElement } from '../extract/tree.js';
import { type Data, dataIn, type Path, pathsLike, valuesIn } from './data.js';
import { isGenerated } from './names.js';
import type { Place } from './sample.js';
import { ancestorsOf, COST, labelIn, namesOf, quoted, selectorsFor } from './selectors.js';
import { headingOf } from './tables.js';

export interface Spot {
  text: string;
  /** As `fold` gives it. */
  folded: string;
  element?: Element;
  attr?: string;
  /** The element's first text alone, without that of the elements in it. */
  isOwnText?: boolean;
  data?: Data;
  path?: Path;
  og?: string;
}

export interface Route {
  rule: FieldRule;
  cost: number;
  /** Words of the element's own text that the selector leans on, and that therefore must be no part of the value. */
  label?: string | undefined;
}

const SHORT_TEXT = 400;
const MAX_TEXT = 20_000;
const MAX_WRAPPERS = 2;
const UNREAD = /^(?:script|style|noscript|template|svg|iframe)$/;
const UNREAD_ATTRIBUTE =
  /^(?:style|id|srcset|sizes|type|rel|target|role|width|height|tabindex|(?:col|row)span|on\w+|item\w+)$/;

/** Takes out the differences between a text on a page and the same text as a person types it. */
export function fold(text: string): string {
  const plain = /^[ -~]*$/.test(text)
    ? text
    : text
        .normalize('NFKC')
        .replace(/\p{Cf}/gu, '')
        .replace(/[“”„«»]/g, '"')
        .replace(/[‘’]/g, "'")
        .replace(/\p{Pd}/gu, '-');
  return collapse(plain).toLowerCase();
}

const known = new WeakMap<object, Spot[]>();

export function spotsIn(place: Place): Spot[] {
  const { page, scope } = place;
  const remembered = known.get(scope.node ?? scope);
  if (remembered) return remembered;
  const spots: Spot[] = [];
  const add = (text: string, spot: Omit<Spot, 'text' | 'folded'>): void => {
    if (text && text.length <= MAX_TEXT) spots.push({ text, folded: fold(text), ...spot });
  };
  for (const data of dataIn(place)) {
    for (const { path, value } of valuesIn(data.value)) if (typeof value !== 'object') add(`${value}`, { data, path });
  }
  for (const [name, [text = '']] of scope === page.scope ? page.metaTags : []) {
    if (name.includes(':')) add(text, { og: name.replace(/^og:/, '') });
  }
  if (scope.node) gather(scope.node, add);
  known.set(scope.node ?? scope, spots);
  return spots;
}

/** Gives the length of the node's text, and how many elements in a row hold just that text. */
function gather(
  node: ParentNode,
  add: (text: string, spot: Omit<Spot, 'text' | 'folded'>) => void,
): { size: number; wrappers: number } {
  let size = 0;
  let largest = { size: 0, wrappers: 0 };
  let ownText = '';
  for (const child of node.children) {
    if (child.type === 'text') {
      const text = child.data.trim();
      size += text.length;
      if (largest.size === 0) ownText ||= text;
    } else if ('children' in child && !(isElement(child) && UNREAD.test(child.name))) {
      const inner = gather(child, add);
      size += inner.size;
      if (inner.size > largest.size) largest = inner;
    }
  }
  const wrappers = size === largest.size ? largest.wrappers + 1 : 0;
  if (!isElement(node)) return { size, wrappers };

  const isProse = size <= MAX_TEXT && (wrappers > 0 || largest.size < 0.9 * size);
  if (size > 0 && wrappers <= MAX_WRAPPERS && (size <= SHORT_TEXT || isProse)) add(textOf(node), { element: node });
  if (ownText && largest.size > 0 && size <= SHORT_TEXT) add(collapse(ownText), { element: node, isOwnText: true });
  for (const [attr, value] of Object.entries(node.attribs)) {
    if (!UNREAD_ATTRIBUTE.test(attr)) add(value.trim(), { element: node, attr });
  }
  return { size, wrappers };
}

/** The names around a spot, which tell what its value means. */
export function namesAround({ element, attr = '', data, path = [], og = '' }: Spot): string {
  if (!element) return data ? path.join(' ') : og;
  const named = [element, ...ancestorsOf(element).slice(0, 3)];
  return `${attr} ${named.map(({ name, attribs }) => `${name === 's' ? 'del' : name} ${attribs.id ?? ''} ${attribs.class ?? ''}`).join(' ')}`;
}

export function routesTo(spot: Spot, scope: Match): Route[] {
  const { element, attr, data, path = [], og } = spot;
  if (og !== undefined) return [{ rule: { og }, cost: og.includes('description') ? 6 : 2.8 }];
  if (data) {
    const base = data.isStructured || !scope.node ? 0 : data.at([]).attr ? 5 : 1.8;
    return pathsLike(path, data).map((like) => ({ rule: data.at(like.path), cost: base + like.cost }));
  }
  if (!element) return [];
  if (spot.isOwnText) return toOwnText(element, scope);

  const routes: Route[] = [];
  if (element === scope.node) routes.push({ rule: {}, cost: COST.name });
  else routes.push(...selectorsFor(element, scope.node).map(({ css, cost }) => ({ rule: { css }, cost })));
  if (attr === undefined) return [...routes, ...byHeading(element, scope), ...byOwnLabel(spot, element, scope)];

  if (/^data-[\w-]+$/.test(attr) && element !== scope.node) {
    routes.push({ rule: { css: `[${attr}]` }, cost: isGenerated(attr) ? COST.position : COST.name });
  }
  // A description for search engines is often cut short, or padded with the shop's own words.
  const isBlurb =
    element.name === 'meta' && /description|keywords/i.test(element.attribs.name ?? element.attribs.property ?? '');
  const extra = isBlurb ? 3 : /^(?:content|href|src|datetime|value)$/.test(attr) ? 0.3 : 1.5;
  return routes.map(({ rule, cost }) => ({ rule: { ...rule, attr }, cost: cost + extra }));
}

function byHeading(element: Element, { node }: Match): Route[] {
  const column = element.parent === node ? headingOf(element) : undefined;
  return column ? [{ rule: { column }, cost: 2 }] : [];
}

/** For a label within the element, as in `<li><b>Publisher</b>: Leaf</li>`. */
function byOwnLabel({ text }: Spot, element: Element, scope: Match): Route[] {
  const label =
    labelIn(/^([^:：]+)[:：]/.exec(text)?.[1] ?? '') ?? labelIn(/^(\D{3,}?)\s*[#№]?\d/.exec(text)?.[1] ?? '');
  if (!label || label.split(' ').length > 3 || element === scope.node) return [];
  const holds = `:contains(${quoted(label)})`;
  const within = ancestorsOf(element, scope.node)
    .slice(0, 3)
    .flatMap((ancestor) => namesOf(ancestor).slice(0, 1))
    .filter(({ cost }) => cost < COST.tag);
  const cost = /[:：]/.test(text) ? COST.label : COST.tag;
  return [
    { rule: { css: element.name + holds }, cost },
    { rule: { css: `${element.name + holds}:not(:has(${element.name}))` }, cost: cost + 0.9 },
    ...within.map(({ css }) => ({ rule: { css: `${css} ${element.name}${holds}` }, cost: cost + 0.7 })),
    { rule: { css: `${element.name}:contains(${quoted(`${label}:`)})` }, cost: cost + 0.5 },
  ].map((route) => ({ ...route, label }));
}

/** CSS cannot leave out the text of an element's children, and XPath can. */
function toOwnText(element: Element, scope: Match): Route[] {
  const text = 'text()[normalize-space()]';
  if (element === scope.node) return [{ rule: { xpath: `./${text}` }, cost: COST.name + 1 }];
  const stepsOf = (at: Element): { step: string; cost: number }[] =>
    namesOf(at).flatMap(({ css, cost }) => {
      if (css === at.name) return [{ step: css, cost }];
      if (css.startsWith('#')) return [{ step: `*[@id="${css.slice(1)}"]`, cost }];
      return css.startsWith('.') ? [{ step: `${at.name}[contains(@class, "${css.slice(1)}")]`, cost }] : [];
    });
  const from = scope.node && isElement(scope.node) ? './/' : '//';
  const [parent] = ancestorsOf(element, scope.node);
  const above = (parent ? stepsOf(parent) : []).map(({ step, cost }) => ({
    step: `${step}/${element.name}`,
    cost: cost + 1,
  }));
  return [...stepsOf(element), ...above].map(({ step, cost }) => ({
    rule: { xpath: `${from}${step}/${text}` },
    cost: cost + 1.5,
  }));
}
