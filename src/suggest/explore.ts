// Walks a site to the page that holds the values, and finds more pages like it.
import type { Element } from 'domhandler';
import { holds, type WantedValues } from './each.js';
import { isInBoilerplate, likeness, linksOn, type PageLink } from './links.js';
import { findNextPage } from './paging.js';
import type { Sample } from './sample.js';
import { hitsIn } from './search.js';
import { ancestorsOf } from './selectors.js';
import type { Site } from './site.js';

/** A page, and how it was reached. */
export interface ReachedPage {
  page: Sample;
  /** As the link had it, before any redirect. */
  url: string;
  from?: ReachedPage | undefined;
  isNextPage?: boolean;
}

export interface QueuedLink extends Omit<ReachedPage, 'page'> {
  priority: number;
}

/** The rest of the budget is kept for checking. */
export const SEARCH_SHARE = 0.8;
const MAX_DEPTH = 3;
const CARD_LEVELS = 4;

export function trailOf(step: ReachedPage): ReachedPage[] {
  return step.from ? [...trailOf(step.from), step] : [step];
}

export function heldBy(page: Sample, values: WantedValues): string[] {
  return [...values].filter(([, wanted]) => holds(page, wanted)).map(([field]) => field);
}

/** The pages of the site, the most promising first, from the start page on. */
export async function* explore(
  site: Site,
  start: Sample,
  values: WantedValues,
  typed: string[],
): AsyncGenerator<ReachedPage, void> {
  const leads = new Map<string, QueuedLink>();
  const seen = new Set([start]);
  for (let step: ReachedPage | undefined = { page: start, url: start.url }; step;) {
    yield step;
    for (const lead of leadsFrom(step, values, typed)) {
      if (!site.has(lead.url) && lead.priority > (leads.get(lead.url)?.priority ?? -Infinity))
        leads.set(lead.url, lead);
    }
    step = undefined;
    while (!step && leads.size > 0 && site.spent < SEARCH_SHARE) {
      const lead = [...leads.values()].reduce((best, other) => (other.priority > best.priority ? other : best));
      leads.delete(lead.url);
      const page = await site.page(lead.url);
      if (page && !seen.has(page)) step = { ...lead, page };
      if (page) seen.add(page);
    }
  }
}

function leadsFrom(from: ReachedPage, values: WantedValues, typed: string[]): QueuedLink[] {
  const { page } = from;
  const trail = trailOf(from);
  const depth = trail.filter(({ isNextPage }) => !isNextPage).length;
  if (depth > MAX_DEPTH) return [];
  const links = linksOn(page);
  const nearness = nearnessTo(values, page);
  const slugs = typed.map(slugOf).filter((slug) => slug.length >= 4);
  const kinds = new Map<string, Set<string>>();
  for (const link of links) kinds.set(kindOf(link), (kinds.get(kindOf(link)) ?? new Set()).add(link.url));

  const ranks = new Map([...kinds].map(([kind, urls]) => [kind, new Map([...urls].map((url, rank) => [url, rank]))]));
  const leads = links.map((link): QueuedLink => {
    const { url, snippet } = link;
    const hint = nearness(link) + (slugs.some((slug) => slugOf(url).includes(slug)) ? 3 : 0);
    const [count, rank] = [kinds.get(kindOf(link))?.size ?? 1, ranks.get(kindOf(link))?.get(url) ?? 0];
    // Taking the first few of each kind of link before the rest keeps one long menu from using up the budget.
    const plain =
      Math.min(count, 5) - (snippet.element && isInBoilerplate(snippet.element) ? 6 : 0) - Math.min(rank, 30) / 5;
    return { url, from, priority: (hint > 0 ? 20 + 10 * hint : 0) + plain - 12 * (depth - 1) };
  });
  const next = findNextPage(page);
  const turned = trail.length - depth;
  if (!next) return leads;
  return [
    ...leads.filter(({ url }) => url !== next.url),
    { url: next.url, from, isNextPage: true, priority: 6 - turned / 2 - 12 * (depth - 1) },
  ];
}

const slugOf = (text: string): string => text.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, '');

function kindOf({ snippet: { element, path = [] } }: PageLink): string {
  if (!element) return path.filter((step) => typeof step === 'string').join();
  return [element, ...ancestorsOf(element)].map(({ name }) => name).join();
}

/** Rates a link by the values in it or beside it. A value that occurs all over the page is ignored. */
function nearnessTo(values: WantedValues, page: Sample): (link: PageLink) => number {
  const marks = [...values].map(([field, wanted]) => {
    const snippets = hitsIn(field, { context: page, wanted })
      .filter(({ readings }) => (readings[0]?.cost ?? 0) < 2.5)
      .map(({ snippet }) => snippet);
    const around = snippets.flatMap(({ element, path = [] }): (Element | string)[] =>
      element ? [element, ...ancestorsOf(element).slice(0, CARD_LEVELS - 1)] : [path.slice(0, -1).join()],
    );
    return { around: new Set(around), weight: snippets.length > 8 ? 0 : 1 };
  });
  return ({ snippet: { element, path = [] } }) => {
    const chain = element ? [element, ...ancestorsOf(element).slice(0, CARD_LEVELS - 2)] : [path.slice(0, -1).join()];
    return marks.reduce((sum, { around, weight }) => {
      const distance = chain.findIndex((at) => around.has(at));
      return sum + (distance < 0 ? 0 : weight / (1 + distance));
    }, 0);
  };
}

/** URLs that look like the page's own, from its links or else from those of a few pages that it links to. */
export async function urlsLike(site: Site, page: Sample): Promise<string[]> {
  const alikeOn = (from: Sample): string[] => {
    const urls = new Set(
      linksOn(from)
        .filter(({ snippet }) => !snippet.element || !isInBoilerplate(snippet.element))
        .map(({ url }) => url),
    );
    const isOther = (url: string): boolean =>
      url !== page.url && (page.url.includes('?') || url.split('?')[0] !== page.url);
    return [...urls]
      .filter((url) => isOther(url) && likeness(url, page.url) >= 0.55)
      .sort((a, b) => likeness(b, page.url) - likeness(a, page.url));
  };
  const found = new Set(alikeOn(page));
  const newRules = [...new Set(linksOn(page).map(({ url }) => url))].filter((url) => !found.has(url));
  for (const url of newRules.slice(0, 3)) {
    const listing = found.size < 3 ? await site.page(url) : undefined;
    for (const alike of listing ? alikeOn(listing) : []) found.add(alike);
  }
  return [...found];
}
