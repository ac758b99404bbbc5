// Tells the URLs that a site can go on making for ever: paths that grow, calendars, and pages that repeat.
import { unescape as unescapeText } from 'node:querystring';
import { digest } from '../digest.js';
import type { Extraction } from '../extract/extraction.js';
import { isBelow } from '../extract/link-shapes.js';
import { originOf } from '../url.js';
import type { Task } from './task.js';

const MAX_URL_LENGTH = 2048;
const MAX_SEGMENTS = 32;
const MAX_REPEATS = 3;
const MAX_SERIES = 1000;
const MAX_TURNS = 1_000_000;
const MAX_GROWTH = 4;
/** How often a page may come again under its own next link. A calendar may well have some empty months in a row. */
const MAX_ECHOES = { withRecords: 3, without: 50 };

/** What a task knows of the page that linked it, to tell whether the site has begun to repeat itself. */
export interface Echo {
  /** That page's records, links and text, when the link looks like its next page. */
  page?: string | undefined;
  /** How often that page had come in a row already. */
  times?: number | undefined;
  /** That page's text and relative links, when the link leads below it. */
  frame?: string | undefined;
  /** The hops in a row at which the URL has grown around the one before. */
  growth?: number | undefined;
}

/** Why a URL looks endless; undefined when it does not. */
export function endlessSign({ url, role, series = 0, echo, paging, form }: Task): string | undefined {
  if ((paging?.index ?? form?.turn ?? 0) >= MAX_TURNS) return `it is page ${MAX_TURNS} of its row; give its range a to`;
  if (role === 'start' || paging || form) return undefined;
  if (url.length > MAX_URL_LENGTH) return `it is over ${MAX_URL_LENGTH} characters long`;
  if (series > MAX_SERIES) {
    return `${MAX_SERIES} URLs just like it led to it; if it is pagination, name its link in follow`;
  }
  if ((echo?.growth ?? 0) > MAX_GROWTH) return 'its URL grows at each hop';
  const segments = (url.split('?', 1)[0] ?? '').split('/').slice(3);
  if (segments.length > MAX_SEGMENTS) return `its path is over ${MAX_SEGMENTS} levels deep`;
  // Short numbers repeat in honest paths, such as /01/01/01/01.
  const repeats = (segment: string): boolean =>
    !/^\d{0,2}$/.test(segment) && segments.filter((other) => other === segment).length > MAX_REPEATS;
  return segments.length > MAX_REPEATS && segments.some(repeats) ? 'its path repeats itself' : undefined;
}

interface Reached {
  task: Task;
  url: string;
  extraction: Extraction;
  /** Its records come from the job's own rules or code, and are not blank. */
  hasRecords: boolean;
  links: Task[];
  /** Those of `links` whose URL has the page's own shape. */
  alike: Set<Task>;
}

/**
 * Sets each link's `echo`. Gives a `sign` when the page must not be gone on from, and `isRepeat` when its records
 * are those of the page before.
 */
export function listenForEchoes(page: Reached): { sign?: string; isRepeat?: boolean } {
  const { task, url, extraction, hasRecords, links, alike } = page;
  const { echo = {} } = task;
  for (const link of links) if (growsFrom(link.url, url)) link.echo = { growth: (echo.growth ?? 0) + 1 };
  if (!extraction.gist) return {};
  const [exact, loose] = extraction.gist;

  const below = links.filter((link) => isBelow(link.url, url));
  const folderLength = url.replace(/[^/]*(\?.*)?$/, '').length;
  const frame = short([exact, below.map((link) => link.url.slice(folderLength))]);
  if (below.length > 0 && echo.frame === frame)
    return { sign: 'it is the page that linked it again, at a deeper path' };
  for (const link of below) link.echo = { ...link.echo, frame };

  if (alike.size === 0) return {};
  const others = links.filter((link) => !alike.has(link) && !link.url.startsWith(url.replace(/\?.*/, '?')));
  const print = short([loose, extraction.records, others.map((link) => link.url)]);
  const times = echo.page === print ? (echo.times ?? 0) + 1 : 0;
  if (times >= (hasRecords ? MAX_ECHOES.withRecords : MAX_ECHOES.without)) {
    return { sign: `the same page came ${times + 1} times in a row` };
  }
  for (const link of alike) link.echo = { ...link.echo, page: print, times };
  return { isRepeat: times > 0 && hasRecords && task.isNextPage === true };
}

function short(facts: unknown[]): string {
  return digest(JSON.stringify(facts)).slice(0, 8);
}

/** Whether the link holds all of the page's query and more, under no new name, as `?back=` and `&sort=` chains do. */
function growsFrom(link: string, page: string): boolean {
  if (link.length <= page.length || !page.includes('?') || !link.includes('?')) return false;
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
