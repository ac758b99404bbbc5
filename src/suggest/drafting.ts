// Works out a job's rules once the page that holds the values is known.
import type { FollowRule } from '../config/job/follow.js';
import type { EachRule, FieldRule } from '../config/job/rules.js';
import { formatCount } from '../text.js';
import { matchesGlob } from '../url.js';
import { cardsAround } from './cards.js';
import { type Draft, doubtOf, ruleFrom, withRequired } from './draft.js';
import { findContainers, readsAlikeWithin, type WantedValues } from './each.js';
import { type ReachedPage, trailOf, urlsLike } from './explore.js';
import { itemTexts } from './groups.js';
import { isLike } from './judge.js';
import { followRuleFor } from './links.js';
import { othersIn, type RatedList, searchItem } from './lists.js';
import { isGenerated, kindIn } from './names.js';
import { type NextPage, nextPagesOf, nextRule } from './paging.js';
import { countHigherOfTwo } from './sales.js';
import { isBlank, type ReadContext, readAt, type Sample, shareOf, spread } from './sample.js';
import { type Candidate, searchField } from './search.js';
import type { Site } from './site.js';
import type { Wanted } from './wanted.js';

type Candidates = [Candidate, ...Candidate[]];

const SIBLINGS = 8;
const NEXT_LINKS_TRIED = 4;
const ITEMS_READ = 200;

export const ONE_PAGE =
  "This is one item's page, so the job follows no links. For all the items, give the URL of a page that lists them.";

/** The link to the next page, if that page has other items. `itemsOn` gives a page's items as texts. */
export async function pagingFrom(
  site: Site,
  page: Sample,
  itemsOn: (page: Sample) => string[],
): Promise<{ follow: FollowRule[]; second: Sample | undefined }> {
  const known = new Set(itemsOn(page));
  let unchecked: NextPage | undefined;
  for (const next of nextPagesOf(page).take(NEXT_LINKS_TRIED)) {
    const second = await site.page(next.url);
    if (!second) unchecked ??= next;
    else if (shareOf(itemsOn(second), (item) => !known.has(item)) > 0.2)
      return { follow: [nextRule(next, second)], second };
  }
  return { follow: unchecked ? [nextRule(unchecked, undefined)] : [], second: undefined };
}

/** The rules that lead from the start page to `step`, and through every listing on the way. With `each`, `step` is one too. */
async function followTo(
  site: Site,
  step: ReachedPage,
  each?: EachRule,
): Promise<{ follow: FollowRule[]; listings: Sample[] }> {
  const follow: FollowRule[] = [];
  const listings: Sample[] = [];
  const trail = trailOf(step);
  for (const [index, { page, isNextPage }] of trail.entries()) {
    const onward = trail[index + 1];
    if (!onward && !each) break;
    const linksOnward = (listing: Sample): string[] => {
      const rule = onward && followRuleFor(page, onward.url, [listing]);
      return listing.links(rule && [rule]);
    };
    const paging = await pagingFrom(
      site,
      page,
      !onward && each ? itemTexts(each) : onward?.isNextPage ? ({ url }) => [url] : linksOnward,
    );
    const others = paging.second ? [paging.second] : [];
    listings.push(page, ...others);
    if (!isNextPage) follow.push(...paging.follow);
    const rule = onward && !onward.isNextPage ? followRuleFor(page, onward.url, others) : undefined;
    if (rule) follow.push(rule);
  }
  return {
    follow: [...new Map(follow.map((rule) => [JSON.stringify(rule), rule])).values()],
    listings: [...new Set(listings)],
  };
}

function searchAll(
  values: WantedValues,
  search: (field: string, wanted: Wanted) => Candidate[],
): Map<string, Candidates> | undefined {
  const found = new Map([...values].map(([field, wanted]) => [field, search(field, wanted)]));
  return [...found.values()].every(({ length }) => length > 0) ? (found as Map<string, Candidates>) : undefined;
}

function settle(
  found: Map<string, Candidates>,
  unit: 'item' | 'page',
  doubts: Map<string, string>,
): Record<string, FieldRule> {
  return Object.fromEntries(
    [...found].map(([field, candidates]) => {
      const { rule, values } = ruleFrom(field, candidates);
      const higher = countHigherOfTwo(field, candidates[0], rule);
      const doubt =
        higher > 0
          ? `it gives the higher of two amounts in ${formatCount(higher, unit)}, which may be the price before a sale`
          : doubtOf(field, candidates, values, unit);
      if (doubt) doubts.set(field, doubt);
      return [field, rule];
    }),
  );
}

export async function draftList(
  site: Site,
  step: ReachedPage,
  values: WantedValues,
  list: RatedList,
): Promise<Draft | undefined> {
  const { follow, listings } = await followTo(site, step, list.each);
  const { each, example } = list;
  const pages = [step.page, ...listings.filter((page) => page !== step.page && page.find(each).length > 0)].slice(0, 3);
  const others = [
    ...othersIn(list.items, example, ITEMS_READ),
    ...pages.slice(1).flatMap((page) => spread(page.contexts(each), 20)),
  ];
  const found = searchAll(values, (field, wanted) => {
    const own = searchItem(field, wanted, list, others);
    return own.length > 0 ? own : searchField(field, [{ context: example, wanted }], [], { from: 'page' });
  });
  if (!found) return undefined;
  const doubts = new Map<string, string>();
  const fields = withoutStrays(settle(found, 'item', doubts), list);
  for (const [field, [{ contexts }]] of found)
    if (contexts[0] !== example) doubts.set(field, 'its value belongs to another item than the other values');
  return { follow, each, fields, pages, isList: true, doubts, notes: [] };
}

/** Requires the plainest field that every item has, if that drops the headings and spacers that `each` matches too. */
function withoutStrays(fields: Draft['fields'], { items, strays }: RatedList): Draft['fields'] {
  const [name] =
    Object.entries(fields)
      .toSorted(([, one], [, other]) => Object.keys(one).length - Object.keys(other).length)
      .find(
        ([, it]) =>
          strays.length > 0 &&
          strays.every((stray) => isBlank(readAt(stray, it))) &&
          items.every((item) => !isBlank(readAt(item, it))),
      ) ?? [];
  return withRequired(fields, name);
}

/** For a page that gives one record. The values that it does not hold must stand beside the link to it. */
export async function draftPage(
  site: Site,
  step: ReachedPage,
  values: WantedValues,
  held: string[],
): Promise<Draft | undefined> {
  const { page, from } = step;
  const own: WantedValues = new Map([...values].filter(([field]) => held.includes(field)));
  const alone = searchAll(own, (field, wanted) => searchField(field, [{ context: page, wanted }], []));
  if (!alone) return undefined;
  const doubts = new Map<string, string>();
  const rest: WantedValues = new Map([...values].filter(([field]) => !held.includes(field)));
  const carrying = from && rest.size > 0 ? carryRule(from.page, step.url, rest, doubts) : undefined;
  if (rest.size > 0 && !carrying) return undefined;

  const { follow, listings } = await followTo(site, step);
  const items = from && follow.at(-1);
  const itemUrls = items ? [...new Set(listings.flatMap((listing) => listing.links([items])))] : [];
  const urls = items ? spread(itemUrls, 2 * SIBLINGS) : await urlsLike(site, page);
  if (carrying) follow.splice(-1, 1, carrying);
  const isSameKind = (other: Sample): boolean =>
    shareOf([...alone.values()], (found) =>
      found.some(({ rule, values: [model = null] }) => isLike(other.read(rule), model)),
    ) > 0.5;
  const isSameItem = (other: Sample): boolean =>
    [...own].every(([field, wanted]) => wanted.isGivenBy(other.read(alone.get(field)?.[0].rule ?? {})));
  const siblings: Sample[] = [];
  // Every other URL comes first, so that the pages that are read span the whole listing.
  const alternate = [1, 0].flatMap((parity) => urls.filter((_, index) => index % 2 === parity));
  for (const url of alternate.slice(0, 2 * SIBLINGS)) {
    const other = siblings.length < SIBLINGS && url !== step.url ? await site.page(url) : undefined;
    if (other && !listings.includes(other) && !siblings.includes(other) && isSameKind(other) && !isSameItem(other))
      siblings.push(other);
  }

  const found = searchAll(own, (field, wanted) => searchField(field, [{ context: page, wanted }], siblings)) ?? alone;
  const fields = settle(found, 'page', doubts);
  const pages = [page, ...siblings];
  const notes = [
    ...(from ? [] : [ONE_PAGE]),
    ...(siblings.length === 0 ? ['No other page like it was found, so no selector could be checked on one.'] : []),
  ];
  const draft: Draft = { follow, fields, pages, isList: false, doubts, notes };
  return from ? { ...draft, ...withoutListings(found, fields, pages, listings, itemUrls) } : draft;
}

/** Keeps the listings from giving a record, by an `each` that only item pages match, an `on` or a required field. */
function withoutListings(
  found: Map<string, Candidates>,
  fields: Draft['fields'],
  pages: Sample[],
  listings: Sample[],
  itemUrls: string[],
): Pick<Draft, 'each' | 'on' | 'fields'> {
  const parts = [...found.values()].flatMap(([{ snippet }]) => snippet.element ?? []);
  const [container] = findContainers(parts, Object.values(fields), pages, listings);
  const entries = Object.entries(fields);
  const distinctive = entries.find(
    ([, rule]) => listings.every((it) => isBlank(it.read(rule))) && pages.every((it) => !isBlank(it.read(rule))),
  );
  const isUseful =
    container &&
    !isGenerated(container.css) &&
    entries.some(([, rule]) => rule.css && readsAlikeWithin(container.css, rule, pages));
  const on = `/${new URL((pages[0] as Sample).url).pathname.split('/')[1]}/*`;
  const isSetApart =
    [...itemUrls, ...pages.map(({ url }) => url)].every((url) => matchesGlob(on, url)) &&
    !listings.some(({ url }) => matchesGlob(on, url));
  if (isSetApart && !(isUseful && kindIn(container.css))) return { on, fields };
  if (container && (isUseful || !distinctive)) {
    const within = (rule: FieldRule): FieldRule =>
      readsAlikeWithin(container.css, rule, pages) ? rule : { ...rule, from: 'page' };
    return {
      each: { css: container.css },
      fields: Object.fromEntries(entries.map(([field, rule]) => [field, within(rule)])),
    };
  }
  const [needed] = distinctive ?? entries.find(([, rule]) => listings.every((it) => isBlank(it.read(rule)))) ?? [];
  return { fields: withRequired(fields, needed) };
}

function carryRule(
  listing: Sample,
  url: string,
  values: WantedValues,
  doubts: Map<string, string>,
): FollowRule | undefined {
  for (const { rule, cards } of cardsAround(listing, url)) {
    const example = cards.get(url) as ReadContext;
    const others = spread(
      [...cards.values()].filter((card) => card !== example),
      20,
    );
    const found = searchAll(values, (field, wanted) => searchField(field, [{ context: example, wanted }], others));
    if (found) return { ...rule, carry: settle(found, 'item', doubts) };
  }
  return undefined;
}
