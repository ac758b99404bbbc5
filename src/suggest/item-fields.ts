// Names the parts of a repeated item, such as a card, and finds a rule for each.
import type { Element } from 'domhandler';
import type { FieldRule, Json } from '../config/job/rules.js';
import { textOf } from '../extract/html/text.js';
import { findElements, isElement } from '../extract/html/tree.js';
import { varies } from './judge.js';
import { fieldName, fragilityOf, isPlural, wordsOf } from './names.js';
import { recordedValue } from './recorded.js';
import { isBlank, type ReadContext, readAt, shareOf } from './sample.js';
import { searchField } from './search.js';
import { ancestorsOf, classesOf, labelIn, selectorsFor } from './selectors.js';

const ITEMS_READ = 4;
const MAX_PARTS = 60;
const USUAL_NAMES = ['price', 'title', 'name', 'author', 'date', 'description', 'rating', 'brand', 'sku'];
const CONTROLS = /^(?:button|script|style|option|select|svg|noscript|template)$/;

export function fieldsOfItems(members: ReadContext[]): Record<string, FieldRule> {
  const fields = new Map<string, FieldRule>();
  const columns = new Set<string>();
  const taken = new Set<unknown>();
  const add = (wish: string, rule: FieldRule): void => {
    const values = members.map((member) => readAt(member, rule));
    if (!varies(values) || shareOf(values, isBlank) > 0.7 || columns.has(JSON.stringify(values))) return;
    columns.add(JSON.stringify(values));
    let name = wish;
    for (let count = 2; fields.has(name); count++) name = `${wish}_${count}`;
    fields.set(name, rule);
  };

  for (const member of members.slice(0, ITEMS_READ)) {
    const item = member.scope.node as Element;
    for (const part of partsOf(item)) {
      const rule = taken.has(part) ? undefined : ruleFor(part, member, members);
      if (!rule) continue;
      for (const { page, scope } of members)
        for (const { node } of page.find(rule, scope).slice(0, rule.all ? undefined : 1)) taken.add(node);
      const name = nameOf(part, item);
      add(rule.all && !isPlural(name) ? `${name}s` : name, inFull(name, rule, members));
    }
  }
  const [first] = members as [ReadContext];
  const item = first.scope.node as Element;
  if (hasOwnText(item)) add('text', {});
  const links = findElements([item], ({ name, attribs }) => name === 'a' && attribs.href !== undefined);
  const link = links.find((it) => [it, ...ancestorsOf(it, item)].some(isHeading)) ?? links[0];
  const [image] = findElements(item.children, ({ name }) => name === 'img', 1);
  const lazy = Object.keys(image?.attribs ?? {}).find((name) => /^data-(?:lazy-)?(?:src|original)$/.test(name));
  const toLink = link === item ? {} : link && ruleFor(link, first, members);
  if (toLink && !toLink.all) add('link', { ...toLink, as: 'url' });
  if (image) add('image', { css: 'img', ...(lazy && { attr: lazy }), as: 'url' });
  return Object.fromEntries(fields);
}

const isHeading = ({ name }: Element): boolean => /^h[1-6]$/.test(name);
const hasOwnText = ({ children }: Element): boolean =>
  children.some((child) => child.type === 'text' && /[\p{L}\p{N}]/u.test(child.data));

/** The elements that hold a text of their own. One that only introduces its children, as "by" does, is passed over. */
function partsOf(item: Element): Element[] {
  const parts: Element[] = [];
  const visit = (element: Element): void => {
    if (CONTROLS.test(element.name) || parts.length >= MAX_PARTS) return;
    const children = element.children.filter(isElement);
    const inner = children.reduce((sum, child) => sum + textOf(child).length, 0);
    const own = textOf(element).length - inner;
    const isIntro =
      inner > 0 && own < 15 && !element.children.some((child) => child.type === 'text' && /\d/.test(child.data));
    const isLabelled = /^[^:]{1,30}:$/.test(children[0] ? textOf(children[0]) : '');
    if (hasOwnText(element) && (!isIntro || isLabelled)) parts.push(element);
    else for (const child of children) visit(child);
  };
  for (const child of item.children.filter(isElement)) visit(child);
  return parts;
}

function ruleFor(part: Element, member: ReadContext, members: ReadContext[]): FieldRule | undefined {
  const rated = selectorsFor(part, member.scope.node)
    .slice(0, 40)
    .flatMap(({ css, cost }) => {
      if (member.page.find({ css }, member.scope)[0]?.node !== part) return [];
      const found = members.map(
        ({ page, scope }) => page.find({ css }, scope).flatMap(({ node }) => node ?? []) as Element[],
      );
      const counts = found.map(({ length }) => length);
      const isAlike = found
        .flat()
        .every(({ name, attribs }) => name === part.name && attribs.class === part.attribs.class);
      const isRow = found.every(
        (nodes) =>
          new Set(nodes.map(({ parent }) => (parent?.children.filter(isElement).length === 1 ? parent.parent : parent)))
            .size <= 1,
      );
      const isSeveral = counts.some((count) => count > 1);
      const all =
        isSeveral &&
        isAlike &&
        isRow &&
        part.name !== 'td' &&
        (new Set(counts).size > 1 || part.attribs.class !== undefined);
      return [
        {
          rule: { css, ...(all && { all }) },
          cost: cost + 6 * shareOf(counts, (count) => count === 0) + (isSeveral && !all ? 5 : 0),
        },
      ];
    });
  return rated.sort((one, other) => one.cost - other.cost)[0]?.rule;
}

/** A listing often cuts a title short, and keeps the whole of it in an attribute. */
function inFull(name: string, rule: FieldRule, members: ReadContext[]): FieldRule {
  if (name === 'date' && members.some((member) => readAt(member, { ...rule, attr: 'datetime' })))
    return { ...rule, as: 'date' };
  const isCut = (value: Json): boolean => /(?:\.\.\.|…)$/.test(`${value}`);
  const whole = members.find((member) => !isBlank(readAt(member, rule)) && !isCut(readAt(member, rule)));
  if (!whole || rule.all || !members.some((member) => isCut(readAt(member, rule)))) return rule;
  const example = { context: whole, wanted: recordedValue(name, readAt(whole, rule), {}) };
  return (
    searchField(name, [example], members).find(({ values }) => !values.some(isCut) && varies(values))?.rule ?? rule
  );
}

function nameOf(part: Element, item: Element): string {
  const chain = [part, ...ancestorsOf(part, item)].filter((it, index) => index === 0 || textOf(it) === textOf(part));
  const itemWords = classesOf(item).flatMap(wordsOf);
  for (const element of chain) {
    const { itemprop, 'data-testid': testId } = element.attribs;
    const [name] = [itemprop, ...classesOf(element), testId].filter((it) => it !== undefined && fragilityOf(it) === 0);
    const words = wordsOf(name ?? '');
    const own = words.filter((word) => !itemWords.includes(word));
    const usual =
      own.length <= 2 && !/old|was/.test(`${name}`) ? USUAL_NAMES.find((word) => own.includes(word)) : undefined;
    if (own.length > 0) return usual ?? own.join('_');
  }
  const text = textOf(part);
  const label = labelIn(/^([^:]+): /.exec(text)?.[1] ?? '');
  if (chain.some(isHeading)) return 'title';
  if (part.name === 'time') return 'date';
  if (/\p{Sc}/u.test(text) && text.length < 20) return 'price';
  if (part.namespace === undefined) return fieldName(part.name);
  return label ? fieldName(label) : part.name === 'a' ? 'title' : 'text';
}
