// From a URL, and perhaps some values, to the rules of a job.
import type { FollowRule } from '../config/follow.js';
import type { FieldRule } from '../config/rules.js';
import { WarmcrawlError } from '../errors.js';
import { formatCount } from '../text.js';
import { findApiPaging } from './api-paging.js';
import { cardsAround } from './cards.js';
import { typeOf } from './data.js';
import { type Draft, doubtOf, ruleFrom } from './draft.js';
import { findContainers, findList, type List, othersIn, readsAlikeWithin, type Values } from './each.js';
import { explore, heldBy, type Step, trailOf, urlsLike } from './explore.js';
import { followRuleFor } from './links.js';
import { affinity, isGenerated, isIdentifier } from './names.js';
import { nearestTexts, seemsDrawnByScripts } from './nearest.js';
import { findNextPage, nextRule } from './paging.js';
import { mainItemOf, propose } from './propose.js';
import { isBlank, loadSearchLibraries, type Place, type Sample, shareOf, spread } from './sample.js';
import { type Candidate, hitsIn, isLike, searchField } from './search.js';
import type { Site } from './site.js';
import { typedValue, type Wanted } from './wanted.js';

/** What the user typed, by field. A name that was given twice has two. */
export type Typed = Map<string, string[]>;

type Found = [Candidate, ...Candidate[]];

const SIBLINGS = 8;
/** How many more pages to try after one that holds the values, but only in passing. */
const SECOND_THOUGHTS = 6;

/** Undefined when there are no values to look for and nothing to propose. Rejects when a value is nowhere. */
export async function draftJob(site: Site, url: string, typed: Typed, mayRender: boolean): Promise<Draft | undefined> {
  await loadSearchLibraries();
  const start = await site.start(url);
  const draft = await (typed.size === 0 ? proposed(site, start) : searched(site, start, typed, mayRender));
  const isUnpagedApi = draft?.each && draft.follow.length === 0 && !start.scope.node;
  const paging = isUnpagedApi ? await findApiPaging(site, start, draft.each ?? {}) : undefined;
  return draft && paging ? { ...draft, start: paging.start, pages: [...draft.pages, paging.second] } : draft;
}

async function searched(site: Site, start: Sample, typed: Typed, mayRender: boolean): Promise<Draft> {
  const values: Values = new Map([...typed].map(([field, texts]) => [field, typedValue(field, texts)]));
  let fallback: { draft(): Promise<Draft | undefined>; until: number } | undefined;
  for await (const step of explore(site, start, values, [...typed.values()].flat())) {
    const held = heldBy(step.page, values);
    const subject = held.filter((field) => isSubjectOf(step.page, field, values.get(field) as Wanted));
    const isItsPage =
      2 * subject.length >= values.size || subject.some((field) => isIdentifier(field) || affinity('title', field) > 0);
    let draft: Draft | undefined;
    if (held.length < values.size) {
      const isNews =
        step.from &&
        !step.isNextPage &&
        held.some((field) => !heldBy((step.from as Step).page, values).includes(field));
      draft = isNews ? await draftPage(site, step, values, held) : undefined;
    } else if (isItsPage) draft = await draftPage(site, step, values, held);
    else if (!fallback) {
      const rest = new Map([...values].filter(([field]) => !subject.includes(field)));
      const list = findList(step.page, values) ?? (subject.length > 0 ? findList(step.page, rest) : undefined);
      // Another item's page may show this one among its recommendations.
      if (list && !(step.from && mainItemOf(step.page))) draft = await draftList(site, step, values, list);
      else
        fallback = {
          draft: () => (list ? draftList(site, step, values, list) : draftPage(site, step, values, held)),
          until: site.asked + SECOND_THOUGHTS,
        };
    }
    if (draft) return draft;
    if (fallback && site.asked >= fallback.until) break;
  }
  const draft = await fallback?.draft();
  if (draft) return draft;
  throw notFound(site, start, typed, values, mayRender);
}

/** Whether the page says that it is about this value, in its title, its address or its structured data. */
function isSubjectOf(page: Sample, field: string, wanted: Wanted): boolean {
  const type = typeOf(mainItemOf(page)?.value ?? null);
  return hitsIn(field, { place: page, wanted }).some(({ spot: { element, attr, data, path = [], og }, readings }) => {
    if (data)
      return data.isStructured
        ? typeOf(data.value) === type && path.length <= 3
        : !page.scope.node && !path.some((step) => typeof step === 'number');
    if (og !== undefined) return !/description|site_name/.test(og);
    if (readings[0]?.rule.as !== undefined) return false;
    const isHeadline = element?.name === 'h1' && page.find({ css: 'h1' }).length <= 2;
    return attr ? element?.attribs.rel === 'canonical' : isHeadline || (element?.name === 'title' && !page.isXml);
  });
}

async function proposed(site: Site, page: Sample): Promise<Draft | undefined> {
  const proposal = propose(page);
  if (!proposal) return undefined;
  const isList = proposal.each !== undefined;
  const { follow, second } = isList ? await pagingFrom(site, page) : { follow: [], second: undefined };
  return {
    ...proposal,
    follow,
    pages: [page, ...(second ? [second] : [])],
    isList,
    doubts: new Map(),
    notes: isList ? [] : [ONE_PAGE],
  };
}

const ONE_PAGE =
  "This is one item's page, so the job follows no links. For all the items, give the URL of a page that lists them.";

async function pagingFrom(site: Site, page: Sample): Promise<{ follow: FollowRule[]; second: Sample | undefined }> {
  const next = findNextPage(page);
  const second = next && (await site.page(next.url));
  return { follow: next ? [nextRule(next, second)] : [], second };
}

/** The rules that lead from the start page to `step`, and through every listing on the way. */
async function followTo(
  site: Site,
  step: Step,
  isList: boolean,
): Promise<{ follow: FollowRule[]; listings: Sample[] }> {
  const follow: FollowRule[] = [];
  const listings: Sample[] = [];
  const trail = trailOf(step);
  for (const [index, { page, isNextPage }] of trail.entries()) {
    const onward = trail[index + 1];
    if (!onward && !isList) break;
    const paging = await pagingFrom(site, page);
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
  values: Values,
  search: (field: string, wanted: Wanted) => Candidate[],
): Map<string, Found> | undefined {
  const found = new Map([...values].map(([field, wanted]) => [field, search(field, wanted)]));
  return [...found.values()].every(({ length }) => length > 0) ? (found as Map<string, Found>) : undefined;
}

function settle(found: Map<string, Found>, unit: string, doubts: Map<string, string>): Record<string, FieldRule> {
  return Object.fromEntries(
    [...found].map(([field, candidates]) => {
      const { rule, values } = ruleFrom(candidates);
      const doubt = doubtOf(candidates, values, unit);
      if (doubt) doubts.set(field, doubt);
      return [field, rule];
    }),
  );
}

async function draftList(site: Site, step: Step, values: Values, list: List): Promise<Draft | undefined> {
  const { follow, listings } = await followTo(site, step, true);
  const { each, example } = list;
  const pages = [step.page, ...listings.filter((page) => page !== step.page && page.find(each).length > 0)].slice(0, 3);
  const others = [...othersIn(list, example), ...pages.slice(1).flatMap((page) => spread(page.places(each), 20))];
  const found = searchAll(values, (field, wanted) => {
    const within = searchField(field, [{ place: example, wanted }], others);
    return within.length > 0 ? within : searchField(field, [{ place: example, wanted }], [], { from: 'page' });
  });
  const doubts = new Map<string, string>();
  return found && { follow, each, fields: settle(found, 'item', doubts), pages, isList: true, doubts, notes: [] };
}

/** For a page that gives one record. The values that it does not hold must stand beside the link to it. */
async function draftPage(site: Site, step: Step, values: Values, held: string[]): Promise<Draft | undefined> {
  const { page, from } = step;
  const own: Values = new Map([...values].filter(([field]) => held.includes(field)));
  const alone = searchAll(own, (field, wanted) => searchField(field, [{ place: page, wanted }], []));
  if (!alone) return undefined;
  const doubts = new Map<string, string>();
  const rest: Values = new Map([...values].filter(([field]) => !held.includes(field)));
  const carrying = from && rest.size > 0 ? carryRule(from.page, step.url, rest, doubts) : undefined;
  if (rest.size > 0 && !carrying) return undefined;

  const { follow, listings } = await followTo(site, step, false);
  const items = from && follow.at(-1);
  const urls = items
    ? spread([...new Set(listings.flatMap((listing) => listing.links([items])))], 2 * SIBLINGS)
    : await urlsLike(site, page);
  if (carrying) follow.splice(-1, 1, carrying);
  const isSameKind = (other: Sample): boolean =>
    shareOf([...alone.values()], (found) =>
      found.some(({ rule, values: [model = null] }) => isLike(other.read(rule), model)),
    ) > 0.5;
  const isSameItem = (other: Sample): boolean =>
    [...own].every(([field, wanted]) => wanted.isGivenBy(other.read(alone.get(field)?.[0].rule ?? {})));
  const siblings: Sample[] = [];
  for (const url of [
    ...urls.filter((_, index) => index % 2 === 1),
    ...urls.filter((_, index) => index % 2 === 0),
  ].slice(0, 2 * SIBLINGS)) {
    const other = siblings.length < SIBLINGS && url !== step.url ? await site.page(url) : undefined;
    if (other && !listings.includes(other) && !siblings.includes(other) && isSameKind(other) && !isSameItem(other))
      siblings.push(other);
  }

  const found = searchAll(own, (field, wanted) => searchField(field, [{ place: page, wanted }], siblings)) ?? alone;
  const fields = settle(found, 'page', doubts);
  const pages = [page, ...siblings];
  const notes = [
    ...(from ? [] : [ONE_PAGE]),
    ...(siblings.length === 0 ? ['No other page like it was found, so no selector could be checked on one.'] : []),
  ];
  const draft: Draft = { follow, fields, pages, isList: false, doubts, notes };
  return from ? { ...draft, ...withoutListings(found, fields, pages, listings) } : draft;
}

/** Keeps the listings from giving a record each: by an `each` that only the items' pages have, or else by a field. */
function withoutListings(
  found: Map<string, Found>,
  fields: Draft['fields'],
  pages: Sample[],
  listings: Sample[],
): Pick<Draft, 'each' | 'fields'> {
  const parts = [...found.values()].flatMap(([{ spot }]) => spot.element ?? []);
  const [container] = findContainers(parts, Object.values(fields), pages, listings);
  const entries = Object.entries(fields);
  const telling = entries.find(
    ([, rule]) => listings.every((it) => isBlank(it.read(rule))) && pages.every((it) => !isBlank(it.read(rule))),
  );
  const isUseful =
    container &&
    !isGenerated(container.css) &&
    entries.some(([, rule]) => rule.css && readsAlikeWithin(container.css, rule, pages));
  if (container && (isUseful || !telling)) {
    const within = (rule: FieldRule): FieldRule => {
      if (readsAlikeWithin(container.css, rule, pages)) return rule;
      return { ...rule, from: 'page' };
    };
    return {
      each: { css: container.css },
      fields: Object.fromEntries(entries.map(([field, rule]) => [field, within(rule)])),
    };
  }
  const [needed] = telling ?? entries.find(([, rule]) => listings.every((it) => isBlank(it.read(rule)))) ?? [];
  return {
    fields: Object.fromEntries(
      entries.map(([field, rule]) => [field, field === needed ? { ...rule, required: true } : rule]),
    ),
  };
}

function carryRule(listing: Sample, url: string, values: Values, doubts: Map<string, string>): FollowRule | undefined {
  for (const { rule, cards } of cardsAround(listing, url)) {
    const example = cards.get(url) as Place;
    const others = spread(
      [...cards.values()].filter((card) => card !== example),
      20,
    );
    const found = searchAll(values, (field, wanted) => searchField(field, [{ place: example, wanted }], others));
    if (found) return { ...rule, carry: settle(found, 'item', doubts) };
  }
  return undefined;
}

function notFound(site: Site, start: Sample, typed: Typed, values: Values, mayRender: boolean): WarmcrawlError {
  const { pages } = site;
  const holdings = pages
    .map((page) => ({ page, held: heldBy(page, values) }))
    .sort((one, other) => other.held.length - one.held.length);
  const { page: closest = start, held = [] } = holdings[0] ?? {};
  const read = `the ${formatCount(pages.length, 'page')} read`;
  const lines = [...typed]
    .filter(([field]) => !held.includes(field))
    .map(([field, texts]) => {
      const elsewhere = holdings.find((holding) => holding.held.includes(field))?.page;
      const nearest = nearestTexts(texts.join(' '), held.length > 0 && !elsewhere ? [closest, start] : pages).map(
        (text) => JSON.stringify(text),
      );
      const where = elsewhere
        ? `is on ${elsewhere.url}, but not on ${closest.url} with the other values`
        : `is on none of ${read}`;
      return `${field}=${JSON.stringify(texts.join(', '))} ${where}.${nearest.length > 0 ? ` The nearest texts are ${nearest.join(', ')}.` : ''}`;
    });
  if (lines.length === 0)
    lines.push(`The values are on ${closest.url}, but no selector that was tried gives them all.`);
  const hints = [
    mayRender &&
      seemsDrawnByScripts(closest, [...typed.values()].flat()) &&
      'The page seems to be drawn by scripts: try again with --render.',
    site.spent >= 0.8 &&
      `The budget of ${formatCount(site.budget, 'page')} is used up: start nearer to the values, or raise --max-pages.`,
  ].filter((hint) => hint !== false);
  return new WarmcrawlError(
    [...lines, ...(hints.length > 0 ? hints : ['Give the values of one item, as its page shows them.'])].join('\n'),
  );
}
