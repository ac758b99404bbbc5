// With no values to look for: fields from structured data, a table's headings or what the page repeats.
import type { Element } from 'domhandler';
import type { EachRule, FieldRule, Json } from '../config/job/rules.js';
import { isJsonObject } from '../extract/data/json.js';
import { textOf } from '../extract/html/text.js';
import { findElements, isElement } from '../extract/html/tree.js';
import { readNumber } from '../extract/values/number.js';
import { type Data, dataIn, typeOf, valuesIn, written } from './data.js';
import { groupOf, listsInData, peerSetsIn } from './groups.js';
import { fieldsOfItems } from './item-fields.js';
import { itemsLike } from './item-sets.js';
import { isInBoilerplate } from './links.js';
import { doubtAboutList, lengthOf } from './list-doubt.js';
import { fieldName, isIdentifier, isMoney, wordsOf } from './names.js';
import { isBlank, type ReadContext, readAt, type Sample, shareOf, spread } from './sample.js';
import { ancestorsOf } from './selectors.js';
import { cellsOf, headingsOver } from './tables.js';

export interface Proposal {
  each?: EachRule;
  fields: Record<string, FieldRule>;
  listDoubt?: string | undefined;
}

const MAX_FIELDS = 20;
const MAX_ITEMS = 40;
/** Types that describe the site or the page's frame, not its subject. */
const FRAME =
  /^(?:WebSite|\w*Page|Organization|Corporation|OnlineStore|Breadcrumb\w*|ItemList|ListItem|ImageObject|SiteNavigationElement|WP\w+|\w*Action|Brand|Blog|Person)$/;

/** The structured items that are alone of their type, and are no part of the page's frame. */
function singleItemsOf(page: Sample): Data[] {
  const items = dataIn(page).filter(({ isStructured, value }) => isStructured && !FRAME.test(typeOf(value) ?? ''));
  const isAlone = (item: Data): boolean =>
    items.filter((other) => JSON.stringify(other.at([])) === JSON.stringify(item.at([]))).length === 1;
  return items.filter((item) => isAlone(item) && Object.keys(item.value ?? {}).length > 2);
}

/** The structured item that the page is about: the one that its headline names. */
export function mainItemOf(page: Sample): Data | undefined {
  const headline = new Set(wordsOf(`${page.read({ first: [{ css: 'h1', join: ' ' }, { css: 'title' }] }) ?? ''}`));
  return singleItemsOf(page).find((item) => {
    const name = page.read({ first: ['name', 'headline', 'title'].map((key) => item.at([key])) });
    return shareOf(wordsOf(`${name ?? ''}`), (word) => headline.has(word)) >= 0.5;
  });
}

export function propose(page: Sample): Proposal | undefined {
  if (!page.scope.node) return fromLists(page, 1) ?? usable({ fields: fieldsOfData([page]) });
  const repeated = fromMarkup(page);
  const main = mainItemOf(page);
  // A shop's own name is often the headline over its goods.
  const isOwner = /Store|Business|Organization/.test(typeOf(main?.value ?? null) ?? '');
  if (repeated && !repeated.proposal.listDoubt && (!main || isOwner)) return repeated.proposal;
  const item = main ?? singleItemsOf(page)[0];
  // Sites mark any page as an Article, even one that is a single table. Then the table is preferred.
  const isMostlyTable = repeated?.isTable && /Article|Dataset/.test(typeOf(item?.value ?? null) ?? '');
  if (item && !isMostlyTable) return usable({ fields: fieldsOfItem(item, page) });
  return repeated?.proposal ?? fromLists(page, 3);
}

function usable(proposal: Proposal): Proposal | undefined {
  return Object.keys(proposal.fields).length > 0 ? proposal : undefined;
}

function fromLists(page: Sample, least: number): Proposal | undefined {
  const lists = listsInData(page)
    .filter(({ jsonld = '' }) => !/^Breadcrumb/.test(jsonld))
    .map((each) => ({ each, members: page.contexts(each) }))
    .filter(({ members }) => members.length >= least);
  const sizeOf = ({ members }: { members: ReadContext[] }): number =>
    JSON.stringify(members.map(({ scope }) => (scope.node ? null : scope.value))).length;
  // The largest list wins, so an outer list is preferred to one that is nested in it.
  const [list] = lists.map((it) => ({ ...it, size: sizeOf(it) })).sort((one, other) => other.size - one.size);
  const isAside =
    list && !page.scope.node && list.members.length < 3 && list.size < JSON.stringify(page.scope.value).length / 3;
  return list && !isAside
    ? usable({ each: list.each, fields: fieldsOfData(spread(list.members, MAX_ITEMS)) })
    : undefined;
}

const isScalar = (value: Json): boolean => typeof value !== 'object';

function fieldsOfData(members: ReadContext[]): Record<string, FieldRule> {
  const fields = new Map<string, FieldRule>();
  for (const { scope } of members) {
    for (const { path, value } of scope.node || !isJsonObject(scope.value) ? [] : valuesIn(scope.value)) {
      const isValue = isScalar(value) || (Array.isArray(value) && value.length > 0 && value.every(isScalar));
      const name = fieldName(path.join(' '));
      if (!isValue || path.length > 3 || path.some((step) => typeof step === 'number') || !name) continue;
      if (fields.size < MAX_FIELDS && !fields.has(name))
        fields.set(name, typed(name, { json: `$${written(path)}` }, members));
    }
  }
  return Object.fromEntries(fields);
}

function fieldsOfItem(item: Data, page: Sample): Record<string, FieldRule> {
  const fields = new Map<string, FieldRule>();
  for (const { path, value } of valuesIn(item.value)) {
    const steps = path.filter((step) => typeof step === 'string');
    const [first = '', last = first] = steps;
    const isPart = /^(?:offers|aggregateRating|address)$/.test(first) && last !== 'url';
    if (!isScalar(value) || steps.length > 2 || first === 'url' || steps.some((step) => step.startsWith('@'))) continue;
    if (steps.length === 2 && !isPart && last !== (first === 'image' ? 'url' : 'name')) continue;
    const name = fieldName(isPart ? last : first);
    const isList = steps.length === 1 && path.length === 2 && first !== 'image';
    if (!name || fields.has(name) || fields.size >= MAX_FIELDS) continue;
    fields.set(name, isList ? { ...item.at(steps), all: true } : typed(name, item.at(steps), [page]));
  }
  return Object.fromEntries(fields);
}

/** Adds the type that all the rule's values have. */
export function typed(name: string, rule: FieldRule, contexts: ReadContext[]): FieldRule {
  const texts = contexts
    .map((context) => readAt(context, rule))
    .filter((value) => !isBlank(value) && !/^(?:[-–—?]|n\/a)$/i.test(`${value}`));
  if (rule.all || rule.as || texts.length === 0 || !texts.every((text) => typeof text === 'string')) return rule;
  const readsAll = (type: FieldRule): boolean =>
    contexts.filter((context) => !isBlank(readAt(context, { ...rule, ...type }))).length >= texts.length;
  const all = (pattern: RegExp): boolean => texts.every((text) => pattern.test(text));
  const isLabel = isIdentifier(name) || texts.some((text) => /^0\d|^\d{11,}$/.test(text));

  const types: FieldRule[] = [];
  if (all(/^\D{0,8}\d[\d.,' ]*\D{0,5}$/) && (all(/\p{Sc}/u) || isMoney(name)) && !isLabel) types.push({ as: 'price' });
  if (all(/^[-−+]?\d[\d.,]*%?$/) && !isLabel) {
    const isGerman = texts.some((text) => /,\d{1,2}$|\.\d{3}[.,]/.test(text) && readNumber(text) !== undefined);
    types.push({ as: 'number' }, { as: 'number', locale: isGerman ? 'de' : 'en' });
  }
  if (all(/^(?=.*\d{4})(?=.*\D).{8,35}$/) && !isLabel) {
    const formats = ['M/D/YYYY', 'D/M/YYYY'].map((format): FieldRule => ({ as: 'date', format })).filter(readsAll);
    types.push(...(formats.length === 1 ? formats : []), { as: 'date' });
  }
  return { ...rule, ...types.find(readsAll) };
}

/** Proposes the repeated element that holds the most text. */
function fromMarkup(page: Sample): { proposal: Proposal; isTable: boolean } | undefined {
  const rated = peerSetsIn(page)
    .map((peers) =>
      /^(?:td|th|option|script|meta|link|p|br|tbody)$/.test(`${peers[0]?.name}`) ? cardsIn(peers) : peers,
    )
    .map((peers) => ({ peers, worth: worthOf(peers) }))
    .filter(({ worth }) => worth > 0)
    .sort((one, other) => other.worth - one.worth);

  const isWrapping = (outer: Element[]): boolean => rated.slice(0, 20).some(({ peers }) => fills(peers, outer));
  for (const { peers } of rated.slice(0, 8).filter((it) => !isWrapping(it.peers))) {
    const group = groupOf(withLookalikes(innermost(peers), page), page);
    if (!group) continue;
    const headings = headingsOf(peers);
    const rows = group.members.filter(
      ({ scope }, index) => index > 0 || headings.length === 0 || headingsOver(scope.node as Element).length > 0,
    );
    const members = spread(rows, MAX_ITEMS);
    const fields = headings.length > 0 ? fieldsOfTable(headings, members) : fieldsOfItems(members);
    const entries = Object.entries(fields)
      .slice(0, MAX_FIELDS)
      .map(([name, rule]) => [name, typed(name, rule, spread(rows, 500))]);
    if (entries.length < 2 || entries.every(([name]) => name === 'link' || name === 'image')) continue;
    return {
      proposal: { each: group.each, fields: Object.fromEntries(entries), listDoubt: doubtAboutList(rows, page) },
      isTable: headings.length > 0 && peers.length >= 5,
    };
  }
  return undefined;
}

const shapeOf = (peer: Element): Set<string> =>
  new Set(
    findElements(peer.children, () => true, 60).map(({ name, attribs }) => `${name}.${attribs.class?.split(' ')[0]}`),
  );
const isShapedLike = (shape: Set<string>, model: Set<string>): boolean =>
  shape.intersection(model).size >= 0.6 * Math.max(shape.size, model.size);

/** Paragraphs, and the cells of a grid, are items only if nearly all of them are a link and then more text. */
function cardsIn(peers: Element[]): Element[] {
  const cards = peers.filter((peer) => {
    const [link] = findElements(peer.children, ({ name }) => name === 'a', 1);
    return link !== undefined && textOf(peer).startsWith(textOf(link)) && textOf(peer) !== textOf(link);
  });
  const { name, parent } = peers[0] as Element;
  const isFree = name === 'p' || (name === 'td' && headingsOver(parent as Element).length === 0);
  return isFree && cards.length > 0.8 * peers.length ? cards : [];
}

/** Whether `outer` only arranges the `inner` items, as the rows of a grid do. */
function fills(inner: Element[], outer: Element[]): boolean {
  const holders = new Set(outer);
  const [model, ...shapes] = spread(inner, 10).map(shapeOf) as [Set<string>];
  return (
    inner.length > outer.length &&
    model.size > 1 &&
    shareOf(shapes, (shape) => isShapedLike(shape, model)) > 0.8 &&
    inner.every((item) => ancestorsOf(item).some((at) => holders.has(at))) &&
    // Rows need hold less of the text, since their table has headings too.
    lengthOf(inner) > (inner[0]?.name === 'tr' ? 0.5 : 0.8) * lengthOf(outer)
  );
}

/** Adds the items of the page's other lists that are built in the same way. */
function withLookalikes(peers: Element[], page: Sample): Element[] {
  // The first may be a stray, such as the row of a table that lays out the page.
  const second = peers[1] as Element;
  const [own, model] = [new Set(peers), shapeOf(second)];
  return itemsLike(second, page).filter((it) => own.has(it) || isShapedLike(shapeOf(it), model));
}

/** Looks above the second row, since the first may be the headings themselves. */
function headingsOf([, second]: Element[]): string[] {
  return second?.name === 'tr' ? headingsOver(second) : [];
}

/** Grows with the items' number, text, parts and sameness. The caps keep a few long sections from beating a list. */
function worthOf(peers: Element[]): number {
  const some = spread(peers, 10);
  const isTable = headingsOf(peers).length > 0;
  const hasLabels = (row: Element): boolean =>
    row.name === 'tr' && cellsOf(row).length === 2 && cellsOf(row)[0]?.name === 'th';
  if (!isTable && (peers.length < 3 || some.every(hasLabels))) return 0;
  const shapes = some.map(shapeOf);
  const model = shapes[shapes.length >> 1] as Set<string>;
  const sameness = shareOf(shapes, (shape) => isShapedLike(shape, model));
  const texts = some.map(textOf);
  if (model.size === 0 || new Set(texts).size < 2) return 0;
  const length = texts.reduce((sum, text) => sum + Math.min(text.length, 300), 0) / some.length;
  const parts = isTable ? 8 : Math.min(model.size, 6);
  return peers.length * length * parts * sameness ** 2 * (isInBoilerplate(peers[0] as Element) ? 0 : 1);
}

/** Prefers a card to the grid cell that wraps it, since the card has the better name. */
function innermost(peers: Element[]): Element[] {
  const inner = peers.flatMap((peer) => {
    const [only, another] = peer.children.filter(isElement);
    return only?.attribs.class && !another && only.name !== 'a' && textOf(only) === textOf(peer) ? [only] : [];
  });
  return inner.length === peers.length ? inner : peers;
}

function fieldsOfTable(headings: string[], rows: ReadContext[]): Record<string, FieldRule> {
  const fields = new Map<string, FieldRule>();
  // A list may go on in further tables that do not repeat the headings.
  const isHeaded = shareOf(rows, ({ scope }) => headingsOver(scope.node as Element).length > 0) > 0.9;
  for (const [index, heading = ''] of headings.entries()) {
    const isSole = heading !== '' && headings.indexOf(heading) === headings.lastIndexOf(heading);
    const rule: FieldRule = { column: isSole && isHeaded ? heading : index + 1 };
    const words =
      fieldName(
        heading
          .replace(/\[.*?\]/g, '')
          .replace('%', ' percent ')
          .replace(/^#$/, 'number'),
      ) || `column_${index + 1}`;
    if (rows.some((row) => !isBlank(readAt(row, rule))))
      fields.set(fields.has(words) ? `${words}_${index + 1}` : words, rule);
  }
  return Object.fromEntries(fields);
}
