// The rules that could select a snippet, each with a cost.
import type { AnyNode, Element, Text } from 'domhandler';
import type { FieldRule } from '../config/job/rules.js';
import { textOf } from '../extract/html/text.js';
import { isElement } from '../extract/html/tree.js';
import type { Match } from '../extract/sources.js';
import { pathsLike } from './data.js';
import { isGenerated } from './names.js';
import { ancestorsOf, COST, labelIn, namesOf, quoted, selectorsFor } from './selectors.js';
import type { Snippet } from './snippets.js';
import { columnOf, headingsOver } from './tables.js';

export interface RuleOption {
  rule: FieldRule;
  cost: number;
  /** Words of the element's own text that the selector relies on, which must not be part of the value. */
  label?: string | undefined;
  /** A `match` to use instead if some items lack what follows the value, and its cost if all of them do. */
  orEnd?: { match: string; cost: number } | undefined;
  /** Its pattern has words that may be the example's alone. */
  needsCheck?: boolean | undefined;
}

export function optionsFor(snippet: Snippet, scope: Match): RuleOption[] {
  const { element, attr, data, path = [], og } = snippet;
  if (og !== undefined) return [{ rule: { og }, cost: og.includes('description') ? 6 : 2.8 }];
  if (data) {
    const base = data.isStructured || !scope.node ? 0 : data.at([]).attr ? 5 : 1.8;
    return pathsLike(path, data).map((like) => ({ rule: data.at(like.path), cost: base + like.cost }));
  }
  if (!element) return [];
  if (snippet.textNode) return toText(snippet.textNode, element, scope);

  const options: RuleOption[] = [];
  if (element === scope.node)
    options.push({ rule: {}, cost: element.name === 'tr' && !attr ? COST.position : COST.name });
  else options.push(...selectorsFor(element, scope.node).map(({ css, cost }) => ({ rule: { css }, cost })));
  if (scope.node && isElement(scope.node) && (attr === undefined || attr === 'href'))
    options.push(...byColumn(element, scope.node));
  if (attr === undefined)
    return [...options, ...byOwnLabel(snippet, element, scope), ...byLooseLabel(element, scope), ...byAddress(element)];

  if (attr === 'href' && element !== scope.node) options.push(...byTarget(element));
  if (/^data-[\w-]+$/.test(attr) && element !== scope.node) {
    options.push({ rule: { css: `[${attr}]` }, cost: isGenerated(attr) ? COST.position : COST.name });
  }
  // A description for search engines is often cut short, or padded with the shop's own words.
  const isBlurb =
    element.name === 'meta' && /description|keywords/i.test(element.attribs.name ?? element.attribs.property ?? '');
  const extra = isBlurb ? 3 : /^(?:content|href|src|datetime|value)$/.test(attr) ? 0.3 : 1.5;
  return options.map(({ rule, cost }) => ({ rule: { ...rule, attr }, cost: cost + extra }));
}

/** By the heading or the number of the element's cell. A `rowspan` above may have pushed the cell to the right. */
export function byColumn(element: Element, row: Element): RuleOption[] {
  const cell = row.name === 'tr' ? [element, ...ancestorsOf(element, row)].at(-1) : undefined;
  if (cell?.parent !== row) return [];
  const headings = headingsOver(row);
  return [0, 1, 2].flatMap((shift) => {
    const index = columnOf(cell) + shift;
    const extra = shift + (cell === element ? 0 : 2.5);
    const named = headings[index] ? [{ rule: { column: headings[index] }, cost: 2 + extra }] : [];
    return [...named, { rule: { column: index + 1 }, cost: COST.tag + extra }];
  });
}

/** For a label within the element, as in `<li><b>Publisher</b>: Leaf</li>`. */
function byOwnLabel({ text }: Snippet, element: Element, scope: Match): RuleOption[] {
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
  ].map((option) => ({ ...option, label }));
}

/** A link's address often says what its text is, as in `/author/ada`. */
function byAddress({ name, attribs: { href = '' } }: Element): RuleOption[] {
  const words =
    name === 'a' ? (href.replace(/^https?:\/\/[^/]+/, '').match(/(?<![a-z])[a-z]{4,12}(?=[/=&])/gi) ?? []) : [];
  return words.slice(0, 5).map((word) => ({ rule: { css: `a[href*=${word}]` }, cost: COST.tag + 0.5 }));
}

/** Of an item's several links, the wanted one may be known by its kind of file or by its words. */
function byTarget(link: Element): RuleOption[] {
  const [extension] = /\.[a-z]{3,4}$/i.exec(link.attribs.href ?? '') ?? [];
  const words = labelIn(textOf(link));
  return [
    ...(extension ? [{ rule: { css: `a[href$=${quoted(extension)}]` }, cost: COST.tag + 0.3 }] : []),
    ...(words ? [{ rule: { css: `a:contains(${quoted(words)})` }, cost: COST.position }] : []),
  ];
}

export const SOME_TEXT = 'text()[normalize-space()]';

const startOf = ({ node }: Match): string => (node && isElement(node) ? './/' : '//');

function shownBefore(node: AnyNode): AnyNode | undefined {
  let before = node.prev;
  while (before && !(isElement(before) ? before.name !== 'br' : before.type === 'text' && before.data.trim()))
    before = before.prev;
  return before ?? undefined;
}

/** XPath has no escape for a quote, and tells a no-break space from a plain one. */
function asLiteral(label: string | undefined): string | undefined {
  return label === undefined || label.includes('"') ? undefined : `"${label}"`;
}

/** For a label that is no element, as in `Publisher: <a>Leaf</a>`. */
function byLooseLabel(element: Element, scope: Match): RuleOption[] {
  const before = shownBefore(element);
  const text = before?.type === 'text' ? before.data.trim() : '';
  const label = /[:：]$/.test(text) ? asLiteral(labelIn(text)) : undefined;
  if (!label) return [];
  const xpath = `${startOf(scope)}text()[contains(., ${label})]/following-sibling::${element.name}[1]`;
  return [{ rule: { xpath }, cost: COST.label + 1.5 }];
}

/** CSS cannot name a text that stands between elements, and XPath can. */
function toText(node: Text, element: Element, scope: Match): RuleOption[] {
  const from = startOf(scope);
  const options: RuleOption[] = [];
  const label = labelIn(/^\s*([^:：]+)[:：]/.exec(node.data)?.[1] ?? '');
  if (asLiteral(label)) {
    options.push({
      rule: { xpath: `${from}text()[starts-with(normalize-space(), ${asLiteral(label)})]` },
      cost: COST.label + 1.5,
      label,
    });
  }
  const before = shownBefore(node);
  if (before) {
    if (!isElement(before)) return options;
    const after = (step: string): FieldRule => ({ xpath: `${from}${step}/following-sibling::${SOME_TEXT}[1]` });
    const words = textOf(before);
    const named = asLiteral(labelIn(words));
    if (named) {
      const cost = /[:：]/.test(words + node.data.trim()[0]) ? COST.label + 1.5 : COST.tag;
      options.push({ rule: after(`${before.name}[starts-with(normalize-space(), ${named})]`), cost });
    }
    // In an item, the element before the text may be another value, and no label.
    if (scope.node && isElement(scope.node)) options.push({ rule: after(before.name), cost: COST.position });
    return options;
  }

  if (element === scope.node) return [...options, { rule: { xpath: `./${SOME_TEXT}` }, cost: COST.name + 1 }];
  const stepsOf = (at: Element): { step: string; cost: number }[] =>
    namesOf(at)
      .slice(0, 3)
      .flatMap(({ css, cost }) => {
        if (css === at.name) return [{ step: css, cost }];
        if (css.startsWith('#')) return [{ step: `*[@id="${css.slice(1)}"]`, cost }];
        return css.startsWith('.') ? [{ step: `${at.name}[contains(@class, "${css.slice(1)}")]`, cost }] : [];
      });
  const above = ancestorsOf(element, scope.node)
    .slice(0, 1)
    .flatMap(stepsOf)
    .map(({ step, cost }) => ({ step: `${step}/${element.name}`, cost: cost + 0.8 }));
  return [
    ...options,
    ...[...stepsOf(element), ...above].map(({ step, cost }) => ({
      rule: { xpath: `${from}${step}/${SOME_TEXT}` },
      cost: cost + 1,
    })),
  ];
}
