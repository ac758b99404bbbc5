// Detects crawler traps, where a site makes new URLs for ever: paths that grow, calendars, and pages that repeat.
import { unescape as unescapeText } from 'node:querystring';
import { digest } from '../digest.js';
import type { Extraction } from '../extract/extraction.js';
import { isBelow } from '../extract/links/link-shapes.js';
import { originOf, pathDepthOf } from '../url.js';
import type { JobRequest } from './request.js';

const MAX_URL_LENGTH = 2048;
const MAX_SEGMENTS = 32;
const MAX_REPEATS = 3;
const MAX_SERIES = 1000;
const MAX_PAGINATION = 1_000_000;
const MAX_GROWTH = 4;
/** `%20` becomes `%2520`, `&` becomes `&amp;`, and a backslash becomes two. */
const ESCAPED_OVER_AND_OVER = /%(?:25){5}|(?:amp(?:;|%(?:25)*3B)){5}|(?:\\|%5C){31}/i;

/**
 * How often a next link may lead to the same page, for three meanings of "same": the same list of records, the same
 * text (as the empty months of a calendar have), and the same text apart from its numbers.
 */
const MAX_SAME_PAGES = [3, 50, MAX_SERIES];
const PAGE_NUMBER = /(?<![a-z])(page[a-z_]*|pg|start|offset)\W?\d/i;

/** Why a URL looks like a trap; undefined when it does not. */
export function trapInUrl(request: JobRequest): string | undefined {
  const { url, role, series = 0, echo: evidence, paging, form, isNextPage } = request;
  if ((paging?.index ?? form?.turn ?? 0) >= MAX_PAGINATION)
    return `it is page ${MAX_PAGINATION} of its row; give its range a to`;
  if (role === 'start' || paging || form) return undefined;
  if (url.length > MAX_URL_LENGTH) return `it is over ${MAX_URL_LENGTH} characters long`;
  if (series > MAX_SERIES) {
    return `${MAX_SERIES} URLs just like it led to it; if it is pagination, name its link in follow`;
  }
  if ((evidence?.growth ?? 0) > MAX_GROWTH) return 'its URL grows at each hop';
  // A numbered next page that the job names may be real for all that, and is left to the rules about repeated pages.
  const isNumberedPage = isNextPage && PAGE_NUMBER.test(url);
  if (!isNumberedPage && ESCAPED_OVER_AND_OVER.test(url)) return 'its URL is escaped again at each hop';
  const depth = pathDepthOf(url);
  if (depth <= MAX_REPEATS) return undefined;
  if (depth > MAX_SEGMENTS) return `its path is over ${MAX_SEGMENTS} levels deep`;
  const segments = (url.split('?', 1)[0] ?? '').split('/').slice(3);
  // Short numbers repeat in ordinary paths, such as /01/01/01/01.
  const repeats = (segment: string): boolean =>
    !/^\d{0,2}$/.test(segment) && segments.filter((other) => other === segment).length > MAX_REPEATS;
  return segments.some(repeats) ? 'its path repeats itself' : undefined;
}

interface VisitedPage {
  request: JobRequest;
  url: string;
  extraction: Extraction;
  /** Its records come from the job's own rules or code, and are not blank. */
  hasRecords: boolean;
  links: JobRequest[];
  /** Those of `links` whose URL has the page's own shape. */
  alike: Set<JobRequest>;
}

/**
 * Notes the evidence on each link. Gives `trap` with the reason when the page's links must not be followed, and
 * `isRepeat` when its records are those of the page before.
 */
export function trapInPage(page: VisitedPage): { trap?: string; isRepeat?: boolean } {
  const { request, url, extraction, hasRecords, links, alike } = page;
  const { echo: evidence = {} } = request;
  for (const link of url.includes('?') ? links : [])
    if (growsFrom(link.url, url)) link.echo = { growth: (evidence.growth ?? 0) + 1 };
  if (!extraction.gist) return {};
  const [exact, loose] = extraction.gist;

  const below = links.filter((link) => isBelow(link.url, url));
  const folderLength = url.replace(/[^/]*(\?.*)?$/, '').length;
  const frame = short([exact, below.map((link) => link.url.slice(folderLength))]);
  if (below.length > 0 && evidence.frame === frame && url.startsWith(request.url))
    return { trap: 'it is the page that linked it again, at a deeper path' };
  for (const link of below) link.echo = { ...link.echo, frame };

  // Paths grow on any site with nested pages, so growth counts only while the text stays the same.
  const growth = evidence.text === loose ? (evidence.growth ?? 0) + 1 : 0;
  for (const link of url.includes('?') ? [] : links) {
    if (link.url.length > url.length && link.url.startsWith(url)) link.echo = { growth, ...link.echo, text: loose };
  }

  if (alike.size === 0) return {};
  const others = links.flatMap((link) =>
    alike.has(link) || link.url.startsWith(url.replace(/\?.*/, '?')) ? [] : link.url,
  );
  const { records } = extraction;
  const isListing = hasRecords && (records.length > 1 || PAGE_NUMBER.test(url));
  const comparisons = [isListing ? [loose, records] : url, [exact, records], [loose, hasRecords && records]];
  const pages = comparisons.map((facts, level): [string, number] => {
    const [fingerprint, [earlier, times = 0] = []] = [short([facts, others]), evidence.pages?.[level]];
    return [fingerprint, fingerprint === earlier ? times + 1 : 0];
  });
  const [, tooOften] = pages.find(([, times], level) => times >= (MAX_SAME_PAGES[level] ?? 0)) ?? [];
  if (tooOften) return { trap: `the same page came ${tooOften + 1} times in a row` };
  for (const link of alike) link.echo = { ...link.echo, pages };
  return { isRepeat: Boolean(pages[0]?.[1]) };
}

function short(facts: unknown[]): string {
  return digest(JSON.stringify(facts)).slice(0, 8);
}

/**
 * Whether the link's query contains the page's and is longer, with no new parameter, as in `?back=` or `&sort=` chains.
 */
function growsFrom(link: string, page: string): boolean {
  if (link.length <= page.length || !link.includes('?')) return false;
  const [inner, outer] = [page, link].map((url) => new URLSearchParams(url.slice(url.indexOf('?')))) as [
    URLSearchParams,
    URLSearchParams,
  ];
  const plain = (text: string): string => unescapeText(text.replace(/%(25)+/g, '%')).replace(/\d+/g, '0');
  const [before, after] = [plain(page.slice(originOf(page).length)), plain(link.slice(originOf(link).length))];
  return (
    after.length > before.length &&
    [...outer.keys()].every((name) => inner.has(name)) &&
    [...inner.values()].every((value) => after.includes(plain(value)))
  );
}
