// Values that belong to an item and stand outside its element: after it, where items have no wrapper, or in a heading
// that several items share.
import type { AnyNode, Element } from 'domhandler';
import { collapse, textOf } from '../extract/html/text.js';
import { isElement } from '../extract/html/tree.js';
import { shapeOf } from './patterns.js';
import { byColumn, type RuleOption, SOME_TEXT } from './rule-options.js';
import type { ReadContext } from './sample.js';
import { ancestorsOf, COST, leadingLabelOf, namesOf, selectorsFor } from './selectors.js';
import { fold, type Snippet, snippetsIn } from './snippets.js';

const MAX_SIBLINGS = 10;

const isShown = (node: AnyNode): boolean => textOf(node) !== '';

export function* siblingsOf(node: AnyNode, side: 'prev' | 'next'): Generator<AnyNode> {
  for (let at = node[side]; at; at = at[side]) yield at;
}

/** Those after the item, up to the next of `members`, and the nearest before it and before each of its ancestors. */
export function snippetsBeside({ page, scope }: ReadContext, members: ReadContext[]): Snippet[] {
  const item = scope.node;
  if (!item || !isElement(item)) return [];
  const taken = new Set<AnyNode>(members.flatMap(({ scope: { node } }) => (node ? [node, ...ancestorsOf(node)] : [])));
  const after = [...siblingsOf(item, 'next').take(4 * MAX_SIBLINGS)];
  const end = after.findIndex((node) => taken.has(node));
  const before = [item, ...ancestorsOf(item)].flatMap((at) => [
    ...siblingsOf(at, 'prev')
      .filter((node) => !taken.has(node) && isShown(node))
      .filter((node, index) => (isElement(node) ? index < MAX_SIBLINGS || /^h[2-6]$/.test(node.name) : index === 0))
      .take(2 * MAX_SIBLINGS),
  ]);
  const spanning =
    item.name === 'tr' ? page.find({ xpath: './preceding-sibling::tr[*/@rowspan][1]/*[@rowspan]' }, scope) : [];
  return [
    ...after.slice(0, end < 0 ? undefined : end),
    ...spanning.flatMap(({ node }) => node ?? []),
    ...before,
  ].flatMap((node): Snippet[] => {
    if (isElement(node))
      return snippetsIn({ page, scope: { node } }).filter(
        (it) => it.element && !it.textNode && !/^(?:title|meta)$/.test(it.element.name),
      );
    if (node.type !== 'text' || !isShown(node)) return [];
    return [{ text: collapse(node.data), folded: fold(node.data), element: node.parent as Element, textNode: node }];
  });
}

/** The rules that lead from the item to one of `snippetsBeside`. */
export function optionsBeside({ element, textNode, attr }: Snippet, { page, scope }: ReadContext): RuleOption[] {
  const item = scope.node as Element;
  const target = element as Element;
  const levels = [item, ...ancestorsOf(item)];
  // The sibling, of the item or of an ancestor, that is or holds the snippet.
  const holder =
    textNode ?? [target, ...ancestorsOf(target)].find((at) => levels.some(({ parent }) => parent === at.parent));
  const depth = levels.findIndex(({ parent }) => parent === holder?.parent);
  const level = levels[depth];
  if (!holder || !level) return [];
  if (target.name === 'h1' && page.find({ css: 'h1' }).length === 1)
    return [{ rule: { css: 'h1', from: 'page' }, cost: COST.name }];
  const up = '../'.repeat(depth) || './';
  const after = [...siblingsOf(level, 'next')];
  const passed = after.slice(0, after.indexOf(holder) + 1);
  if (!isElement(holder)) {
    const count = passed.filter((node) => node.type === 'text' && /[^ \t\r\n]/.test(node.data)).length;
    const xpath = count > 0 ? `./following-sibling::${SOME_TEXT}[${count}]` : `${up}preceding-sibling::${SOME_TEXT}[1]`;
    return [{ rule: { xpath }, cost: COST.tag + (count || 4) }];
  }

  // A step that the item passes too would read the neighbouring item.
  const steps = stepsToHolder(holder, target).filter(
    (step) => page.find({ xpath: `./self::${step}` }, { node: level }).length === 0,
  );
  // The first way stops at the next item, so that an item without the value gets none.
  const ways = (step: string): string[] =>
    passed.length > 0
      ? [`./following-sibling::*[self::${item.name} or self::${step}][1][self::${step}]`]
      : [`${up}preceding-sibling::${step}[1]`, `./preceding::${step}[1]`];
  const byXpath = steps.flatMap((step, rank) =>
    ways(step).flatMap((way, far) =>
      pathsWithin(holder, target).map((end, late) => ({
        rule: { xpath: way + end },
        cost: COST.position + 0.2 * (rank + late + depth) + 2 * far,
      })),
    ),
  );

  const chain = passed.filter(isElement).map(({ name }) => `+ ${name}`);
  const parts = holder === target ? [{ css: '', cost: COST.name }] : selectorsFor(target, holder);
  const byCss = (chain.length > 0 ? parts : []).map(({ css, cost }) => ({
    rule: { css: [...chain, css].join(' ').trim() },
    cost: cost + 1 + chain.length / 2,
  }));
  return [...byCss, ...byXpath, ...(holder.name === 'tr' && passed.length === 0 ? byColumn(target, holder) : [])].map(
    ({ rule, cost }) => ({
      rule: { ...rule, ...(attr && { attr }) },
      cost: cost + (attr && attr !== 'href' ? 1.5 : 0),
    }),
  );
}

/** The elements from a child of `holder` down to `target`. */
const between = (holder: Element, target: Element): Element[] =>
  holder === target ? [] : [target, ...ancestorsOf(target, holder)].reverse();

/** XPath steps that may tell `holder` from its siblings: by its name, its label, its parts or the shape of its text. */
function stepsToHolder(holder: Element, target: Element): string[] {
  const text = textOf(holder);
  const shape = shapeOf(text).replace(/(?<!\\)[A-Za-z]+/g, '\\w+');
  const label = leadingLabelOf(holder);
  const tests = [
    label && !label.includes('"') && `starts-with(normalize-space(), "${label}")`,
    between(holder, target)
      .map(({ name }) => name)
      .join('/'),
    `count(*)=${holder.children.filter(isElement).length}`,
    /^[\w ,./:-]{1,40}$/.test(text) && /\d/.test(text) && `re:test(normalize-space(), "^${shape}$")`,
  ];
  return [...stepsTo(holder), ...tests.filter(Boolean).map((test) => `${holder.name}[${test}]`)];
}

/** The rest of an XPath from `holder` to `target`: by name, or by position. */
function pathsWithin(holder: Element, target: Element): string[] {
  if (holder === target) return [''];
  const positionOf = (at: Element): number =>
    [...siblingsOf(at, 'prev')].filter((it) => isElement(it) && it.name === at.name).length + 1;
  const counted = between(holder, target).map((at) => `/${at.name}[${positionOf(at)}]`);
  return [...stepsTo(target).map((step) => `//${step}`), counted.join('')];
}

/** XPath steps for the element: by its best class, and by its tag alone. */
function stepsTo(element: Element): string[] {
  const named = namesOf(element).find(({ css, cost }) => css.startsWith('.') && cost < COST.position);
  return [...(named ? [`${element.name}[has-class("${named.css.slice(1)}")]`] : []), element.name];
}
