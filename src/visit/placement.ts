import { shapeOf } from '../extract/links/link-shapes.js';
import { mayBeNextPage } from '../job/next-page.js';
import { type JobRequest, requestKey } from '../job/request.js';
import type { ListEnd } from './list-end.js';

/** Where a visit stands in the site. The job's database orders the output by it, and the guard weighs absences. */
export interface Placement {
  request: JobRequest;
  /** How many requests it led to. */
  links: number;
  /** The keys of those that may be further pages of the same list. */
  nextPages?: string[] | undefined;
  listEnd?: ListEnd | undefined;
  /** The answer had no content at all. */
  isEmpty?: boolean | undefined;
  /** A recheck follows no link by itself, and gives the requests here. */
  found?: JobRequest[] | undefined;
}

/** A pager shows a few pages on either side, so further links of the same shape are something else. */
const MAX_OF_ONE_SHAPE = 12;
const MAX_NEXT_PAGES = 36;

/** Also notes on each link where it came from. `records` is the number of the page's records. */
export function placementOf(request: JobRequest, links: JobRequest[], records: number): Placement {
  if (links.length === 0) return { request, links: 0 };
  const from = requestKey(request);
  const nextPages = new Set<string>();
  const countsByShape = new Map<string, number>();
  for (const link of links) {
    link.from = from;
    if (request.role === 'sitemap' || nextPages.size === MAX_NEXT_PAGES) continue;
    // A page with one record is an item, and its links to similar URLs are related items.
    if (link.paging ? link.paging.index === 0 : records === 1) continue;
    if (!link.paging && !mayBeNextPage(request, link, records || links.length)) continue;
    const shape = shapeOf(link.url);
    const alike = countsByShape.get(shape) ?? 0;
    countsByShape.set(shape, alike + 1);
    if (alike < MAX_OF_ONE_SHAPE) nextPages.add(requestKey(link));
  }
  return { request, links: links.length, nextPages: nextPages.size > 0 ? [...nextPages] : undefined };
}
