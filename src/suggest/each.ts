// Finds the `each` of a record from its known values: the item of a list, or the part of a page that holds one record.
import type { Element } from 'domhandler';
import type { FieldRule } from '../config/job/rules.js';
import { groupOf, type ItemGroup, listsInData, peersOf } from './groups.js';
import { kindIn } from './names.js';
import { type ReadContext, readAt, type Sample, shareOf, spread } from './sample.js';
import { type Candidate, hitsIn, isLike, searchField, varies } from './search.js';
import { ancestorsOf, byCost, COST, namesOf, type Selector, selectorsFor } from './selectors.js';
import { snippetsIn } from './snippets.js';
import type { Wanted } from './wanted.js';

export type WantedValues = Map<string, Wanted>;

export interface List extends ItemGroup {
  /** The member that holds the values. */
  example: ReadContext;
}

const MAX_ITEMS_TRIED = 8;
const MAX_MEMBERS_READ = 40;

export function holds(context: ReadContext, wanted: Wanted): boolean {
  return snippetsIn(context).some((snippet) => wanted.readings(snippet, context.page).length > 0);
}

/** The list of which one item holds all the values, while the others hold values like them. */
export function findList(context: ReadContext, values: WantedValues): List | undefined {
  const hits = [...values].map(([field, wanted]) => hitsIn(field, { context, wanted }));
  const rated: (List & { worth: number })[] = [];
  const rate = (group: ItemGroup | undefined, example: ReadContext | undefined, weight: number): boolean => {
    const likeness = group && example ? likenessIn(group, example, values) : 0;
    if (group && example && likeness >= 0.6)
      rated.push({ ...group, example, worth: weight * likeness ** 2 * group.members.length });
    return likeness >= 0.6;
  };

  if (hits.every((found) => found.some(({ snippet }) => snippet.data))) {
    for (const each of listsInData(context)) {
      const members = context.page.contexts(each, context.scope);
      const example = members.find((member) => [...values.values()].every((wanted) => holds(member, wanted)));
      // Data is preferred, unless it lists only some of what the page shows.
      if (example && !context.scope.node && members.length === 1) return { each, members, example };
      rate({ each, members }, example, 1.05);
    }
  }

  const elements = hits.map((found) => found.flatMap(({ snippet }) => snippet.element ?? []));
  const holders = elements.map((found) => new Set(found.flatMap((it) => [it, ...ancestorsOf(it, context.scope.node)])));
  const [rarest = []] = [...elements].sort((one, other) => one.length - other.length);
  const tried = new Set<Element>();
  for (const element of rarest) {
    const chain = [element, ...ancestorsOf(element, context.scope.node)].filter((at) =>
      holders.every((set) => set.has(at)),
    );
    for (const item of itemsAmong(chain, context)) {
      if (tried.has(item) || tried.size >= MAX_ITEMS_TRIED) break;
      tried.add(item);
      const group = groupOf(peersOf(item, context), context);
      if (
        rate(
          group,
          group?.members.find(({ scope }) => scope.node === item),
          1,
        )
      )
        break;
    }
  }
  return rated.sort((one, other) => other.worth - one.worth)[0];
}

/**
 * Of the ancestors that repeat equally often, such as a card and the `li` around it, keeps the one with the best name.
 */
function itemsAmong(chain: Element[], context: ReadContext): Element[] {
  const levels: { item: Element; count: number; cost: number }[] = [];
  for (const item of chain.filter(({ name }) => name !== 'td' && name !== 'th')) {
    const count = peersOf(item, context).length;
    if (count < 2) break;
    const cost = Math.max(
      COST.name,
      Math.min(
        ...namesOf(item)
          .filter(({ css }) => !css.startsWith('#'))
          .map((name) => Math.floor(name.cost)),
      ),
    );
    const last = levels.at(-1);
    if (last?.count !== count) levels.push({ item, count, cost });
    else if (cost <= last.cost || item.name === 'tr') Object.assign(last, { item, cost });
  }
  return levels.map(({ item }) => item);
}

export function othersIn({ members }: ItemGroup, example: ReadContext): ReadContext[] {
  return spread(
    members.filter((member) => member !== example),
    MAX_MEMBERS_READ,
  );
}

/** From 0 to 1: how many of the other members give values like the example's. */
function likenessIn(group: ItemGroup, example: ReadContext, values: WantedValues): number {
  const others = othersIn(group, example);
  const best = [...values].map(([field, wanted]) => searchField(field, [{ context: example, wanted }], others)[0]);
  if (!best.every((it): it is Candidate => it !== undefined) || !best.some((it) => varies(it.values))) return 0;
  const shares = best.map(({ values: [model = null, ...rest] }) => shareOf(rest, (value) => isLike(value, model)));
  return shares.reduce((sum, share) => sum + share, 0) / shares.length;
}

/**
 * Selectors for an element around `parts` that each of `pages` has once and none of `otherPages` has. The more of
 * `rules` read the same within it as in the whole page, the better.
 */
export function findContainers(
  parts: Element[],
  rules: FieldRule[],
  pages: Sample[],
  otherPages: Sample[],
): Selector[] {
  const around = new Set(parts.flatMap((part) => ancestorsOf(part)));
  const tries = [...around]
    .filter(({ name }) => !/^(?:html|head|body)$/.test(name))
    .flatMap((element) => {
      const [outside, depth] = [
        parts.filter((part) => !ancestorsOf(part).includes(element)),
        ancestorsOf(element).length,
      ];
      const selectors = selectorsFor(element, undefined).filter(
        ({ css, isPositional }) => !isPositional && !/:contains| \+ /.test(css),
      );
      return [...new Set([...namesOf(element), ...selectors.slice(0, 4)])].map(({ css, cost }) => ({
        css,
        cost: cost + 2 * outside.length - depth / 100 - (kindIn(css) ? 1.5 : 0),
      }));
    });
  const found: Selector[] = [];
  for (const { css, cost } of [
    ...new Map(
      tries
        .sort(byCost)
        .reverse()
        .map((it) => [it.css, it]),
    ).values(),
  ]
    .sort(byCost)
    .slice(0, 60)) {
    if (
      otherPages.some((page) => page.find({ css }).length > 0) ||
      pages.some((page) => page.find({ css }).length !== 1)
    )
      continue;
    const lost = rules.filter((rule) => !readsAlikeWithin(css, rule, pages)).length;
    if (found.push({ css, cost: cost + lost }) === 6) break;
  }
  return found.sort(byCost);
}

export function readsAlikeWithin(css: string, rule: FieldRule, pages: Sample[]): boolean {
  return pages.every((page) =>
    page
      .contexts({ css })
      .every((context) => JSON.stringify(readAt(context, rule)) === JSON.stringify(page.read(rule))),
  );
}
