// Finds the list that an example is an item of. Each possible list is judged by the records that it would give.
import { isDeepStrictEqual } from 'node:util';
import type { Element } from 'domhandler';
import { isElement } from '../extract/html/tree.js';
import { snippetsBeside } from './beside.js';
import { holds, type WantedValues } from './each.js';
import { groupOf, type ItemGroup, isAlike, listsInData } from './groups.js';
import { itemSets } from './item-sets.js';
import { doubtAbout, isLike, isUnread, varies } from './judge.js';
import { affinity } from './names.js';
import { isBlank, type ReadContext, readAt, spread } from './sample.js';
import { type Candidate, hitsIn, searchField, type ValueHit } from './search.js';
import { ancestorsOf, byCost } from './selectors.js';
import { headingsOver } from './tables.js';
import type { Wanted } from './wanted.js';

interface List extends ItemGroup {
  /** The member that holds the values. */
  example: ReadContext;
}

export interface RatedList extends List {
  /** The members that give a record like the example's. */
  items: ReadContext[];
  /** The members that are no items, such as headings and spacers. */
  strays: ReadContext[];
  /** About the number of different, whole records. */
  worth: number;
}

const MAX_LISTS_TRIED = 12;
/** Odd, so that evenly spaced members seldom fall on the same one of alternating rows. */
const MEMBERS_RATED = 31;
/** A rule within the item that has less doubt than this makes a search beside the item needless. */
const LOW_DOUBT = 4;

/** The rules for one of an item's values, within the item or beside it. */
export function searchItem(field: string, wanted: Wanted, list: List, others: ReadContext[]): Candidate[] {
  const searchAt = (context: ReadContext): Candidate[] => {
    const within = searchField(field, [{ context, wanted }], others);
    const values = within[0]?.values;
    if (values && (doubtAbout(values) < LOW_DOUBT || new Set(values).size === 1)) return within;
    const beside = snippetsBeside(context, list.members);
    const outside = searchField(field, [{ context, wanted, beside }], others);
    return [...within, ...withoutOverreach(outside, list.members)].sort(byCost);
  };
  const found = searchAt(list.example);
  if (found.length > 0) return found;
  // A value that was copied from the wrong item still shows which part is meant.
  const owner =
    list.members.find((member) => holds(member, wanted)) ??
    list.members
      .slice(0, MEMBERS_RATED)
      .find((context) => hitsIn(field, { context, wanted, beside: snippetsBeside(context, list.members) }).length > 0);
  return owner ? searchAt(owner) : [];
}

/**
 * Where an item lacks a value, a rule such as `+ tr` reads what comes next: another field, or the next item. It is
 * dropped if another rule finds nothing there, and gives the same values everywhere else.
 */
function withoutOverreach(candidates: Candidate[], members: ReadContext[]): Candidate[] {
  const items = new Set<unknown>(members.map(({ scope }) => scope.node));
  return candidates.filter(({ rule, values, contexts, snippet }) => {
    const overreaches = ({ page, scope }: ReadContext): boolean => {
      const node = page.find(rule, scope)[0]?.node;
      if (!node || !isElement(node) || snippet.textNode || page !== contexts[0]?.page) return false;
      return [node, ...ancestorsOf(node)].some((at) => items.has(at)) || !isAlike(node, snippet.element as Element);
    };
    const isMendedBy = (other: Candidate): boolean => {
      const differing = [...contexts.entries()].filter(([at]) => !isDeepStrictEqual(values[at], other.values[at]));
      return differing.length > 0 && differing.every(([at, item]) => isBlank(other.values[at]) && overreaches(item));
    };
    return !candidates.some(isMendedBy);
  });
}

export function othersIn(members: ReadContext[], example: ReadContext, count: number): ReadContext[] {
  return spread(
    members.filter((member) => member !== example),
    count,
  );
}

/** The list of which one item has all the values, while the others have values like them. */
export function findList(context: ReadContext, values: WantedValues): RatedList | undefined {
  const hits = new Map([...values].map(([field, wanted]) => [field, hitsIn(field, { context, wanted })]));
  const subject = subjectOf(hits);
  let best: RatedList | undefined;
  const consider = (list: List | undefined, weight: number): RatedList | undefined => {
    const rated =
      list && weight * list.members.length > (best?.worth ?? 0) ? rate(list, values, subject, weight) : undefined;
    if (rated && rated.worth > (best?.worth ?? 0)) best = rated;
    return rated;
  };

  if (hits.values().every((found) => found.some(({ snippet }) => snippet.data))) {
    for (const each of listsInData(context)) {
      const members = context.page.contexts(each, context.scope);
      const example = members.find((member) => values.values().every((wanted) => holds(member, wanted)));
      if (example && !context.scope.node && members.length === 1)
        return { each, members, example, items: members, strays: [], worth: 1 };
      // Data is preferred, unless it lists only some of what the page shows.
      consider(example && { each, members, example }, 1.05);
    }
  }

  const listOf = (elements: Element[], item: Element): List | undefined => {
    const group = elements.length > 1 ? groupOf(elements, context) : undefined;
    const example = group?.members.find(({ scope }) => scope.node === item);
    return group && example && { ...group, example };
  };
  for (const { item, elements, weight } of itemSets(context, hits, subject).slice(0, MAX_LISTS_TRIED)) {
    if (weight * elements.length <= (best?.worth ?? 0)) continue;
    const { items = [], strays = [] } = consider(listOf(elements, item), weight) ?? {};
    const rest = items.map(({ scope }) => scope.node as Element);
    if (strays.length > 0) consider(listOf(rest, item), weight);
  }
  return best;
}

function rate(list: List, values: WantedValues, subject: string, weight: number): RatedList | undefined {
  const others = othersIn(list.members, list.example, MEMBERS_RATED);
  const best = [...values].flatMap(([field, wanted]) => searchItem(field, wanted, list, others).slice(0, 1));
  const outside = [...values.values()].map((wanted) => !holds(list.example, wanted));
  const varied = best.filter((it) => varies(it.values));
  // Rows that share most of their values with the page around them are the details of one item.
  const shared = best.filter((it, index) => outside[index] && !varied.includes(it));
  const borrowed = best.filter(({ contexts }) => contexts[0] !== list.example);
  // At most a quarter of the values may have been copied from another item.
  if (best.length < values.size || varied.length <= shared.length || 4 * borrowed.length > best.length)
    return undefined;
  const { node } = list.example.scope;
  const headings = node && isElement(node) && node.name === 'tr' ? headingsOver(node) : [];
  const rows = list.members.map((member) => {
    const record = best.map(({ rule }) => readAt(member, rule));
    const unlike = best.filter(({ values: [model = null] }, index) => !isLike(record[index] ?? null, model));
    const likeness = 1 - unlike.length / best.length;
    // A member that lacks most values, as one that is sold out does, is still an item if it has a name.
    const name = record[[...values.keys()].indexOf(subject)];
    const wrong = unlike.filter(({ rule }) => !isBlank(readAt(member, rule)) || isUnread(member, rule));
    const isBare = isBlank(name) && unlike.length >= best.length - 1;
    const isStray = likeness <= 0.5 && (isBare || wrong.length > 1 || headings.includes(`${name}`));
    return { member, key: JSON.stringify(record), likeness, isStray };
  });
  const good = rows.filter(({ likeness }) => likeness > 0.5);
  const distinct = new Map(good.map(({ key, likeness }) => [key, likeness]));
  if (distinct.size < 2 || good.length < rows.length / 5) return undefined;
  const whole = distinct.values().reduce((sum, likeness) => sum + likeness ** 2, 0);
  return {
    ...list,
    items: rows.filter(({ isStray }) => !isStray).map(({ member }) => member),
    strays: rows.filter(({ isStray }) => isStray).map(({ member }) => member),
    // The fourth root makes strays count for little, since a required field can drop them.
    worth: weight * whole * (good.length / rows.length) ** 0.25,
  };
}

/** The field that best tells one item from another: its title, or else its longest text. */
function subjectOf(hits: Map<string, ValueHit[]>): string {
  const rated = [...hits].map(([field, found]) => {
    const [{ snippet, readings } = {}] = found;
    const length = readings?.[0]?.rule.as === undefined ? Math.min(snippet?.text.length ?? 0, 100) : -found.length;
    // A length counts up to 100, so a name like `title` outweighs it.
    return { field, cost: -200 * affinity('title', field) - length };
  });
  return rated.sort(byCost)[0]?.field ?? '';
}
