import { findApiPaging } from './api-paging.js';
import { typeOf } from './data.js';
import type { Draft } from './draft.js';
import { draftList, draftPage, ONE_PAGE, pagingFrom } from './drafting.js';
import type { WantedValues } from './each.js';
import { explore, heldBy, type ReachedPage } from './explore.js';
import { itemTexts } from './groups.js';
import { findList } from './lists.js';
import { affinity, isIdentifier } from './names.js';
import { notFound } from './nearest.js';
import { mainItemOf, propose } from './propose.js';
import { loadSearchLibraries, type Sample } from './sample.js';
import { hitsIn } from './search.js';
import type { Site } from './site.js';
import { type Typed, typedValue, type Wanted } from './wanted.js';

/** How many more pages to try after one that holds the values but is not about them. */
const EXTRA_PAGES = 6;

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
  const values: WantedValues = new Map([...typed].map(([field, texts]) => [field, typedValue(field, texts)]));
  let fallback: { draft(): Promise<Draft | undefined>; until: number } | undefined;
  for await (const step of explore(site, start, values, [...typed.values()].flat())) {
    const held = heldBy(step.page, values);
    const subject = held.filter((field) => isSubjectOf(step.page, field, values.get(field) as Wanted));
    const isItsPage =
      2 * subject.length >= values.size || subject.some((field) => isIdentifier(field) || affinity('title', field) > 0);
    let draft: Draft | undefined;
    if (held.length < values.size) {
      const hasNewValues =
        step.from &&
        !step.isNextPage &&
        held.some((field) => !heldBy((step.from as ReachedPage).page, values).includes(field));
      draft = hasNewValues ? await draftPage(site, step, values, held) : undefined;
    } else if (isItsPage) draft = await draftPage(site, step, values, held);
    else if (!fallback) {
      const rest = new Map([...values].filter(([field]) => !subject.includes(field)));
      const list = findList(step.page, values) ?? (subject.length > 0 ? findList(step.page, rest) : undefined);
      // Another item's page may show this one among its recommendations.
      if (list && !(step.from && mainItemOf(step.page))) draft = await draftList(site, step, values, list);
      else
        fallback = {
          draft: () => (list ? draftList(site, step, values, list) : draftPage(site, step, values, held)),
          until: site.asked + EXTRA_PAGES,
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
  return hitsIn(field, { context: page, wanted }).some(
    ({ snippet: { element, attr, data, path = [], og }, readings }) => {
      if (data)
        return data.isStructured
          ? typeOf(data.value) === type && path.length <= 3
          : !page.scope.node && !path.some((step) => typeof step === 'number');
      if (og !== undefined) return !/description|site_name/.test(og);
      if (readings[0]?.rule.as !== undefined) return false;
      const isHeadline = element?.name === 'h1' && page.find({ css: 'h1' }).length <= 2;
      return attr ? element?.attribs.rel === 'canonical' : isHeadline || (element?.name === 'title' && !page.isXml);
    },
  );
}

async function proposed(site: Site, page: Sample): Promise<Draft | undefined> {
  const proposal = propose(page);
  if (!proposal) return undefined;
  const isList = proposal.each !== undefined;
  const { follow, second } = proposal.each
    ? await pagingFrom(site, page, itemTexts(proposal.each))
    : { follow: [], second: undefined };
  return {
    ...proposal,
    follow,
    pages: [page, ...(second ? [second] : [])],
    isList,
    doubts: new Map(),
    notes: isList ? [] : [ONE_PAGE],
  };
}
