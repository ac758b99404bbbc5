import { haveOneShape } from '../extract/links/link-shapes.js';
import type { JobRequest } from './request.js';

/** What a list's first page gains on its second: `?page=2`, `/page/2/`, `page-2.html` or `2`. */
const PAGE_SUFFIX = /^[/_-]?(?:\p{L}{0,8}[-_/]?\d+\/?(?:\.\w+)?|[\w.]*[?&].+)$/u;

/**
 * Whether a link from a page of `rows` records may lead to more of the same list. A wrong yes costs only requests,
 * so it says no just to what is plainly another thing, such as a related item with a number far away.
 */
export function mayBeNextPage(from: JobRequest, to: JobRequest, rows: number): boolean {
  if (to.url === from.url) return true;
  if (!haveOneShape(to.url, from.url)) {
    const stems = [from.url, from.url.replace(/\.\w+$/, ''), from.url.replace(/[^/]*(\?.*)?$/, '')];
    return (
      to.isNextPage === true ||
      stems.some((stem) => to.url.startsWith(stem) && PAGE_SUFFIX.test(to.url.slice(stem.length)))
    );
  }
  if (withoutQuery(to.url) === withoutQuery(from.url)) return true;
  const numbers = from.url.match(/\d+/g) ?? [];
  return (to.url.match(/\d+/g) ?? []).some((number, at) => {
    const step = Math.abs(Number(number) - Number(numbers[at]));
    return step > 0 && step <= rows;
  });
}

const withoutQuery = (url: string): string => url.replace(/\?.*/, '');
