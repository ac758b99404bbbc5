import { originOf } from '../../url.js';
import type { Layer } from '../fetcher.js';
import type { ReferrerOptions } from '../request/options.js';

/** Comes after the cache, so that the page which led to a request is no part of its key. A configured header wins. */
export const referrerLayer: Layer<ReferrerOptions> = (next) => (request) => {
  const referer = request.referrer && refererFor(request.url, request.referrer);
  return next(referer ? { ...request, headers: { referer, ...request.headers } } : request);
};

/** As browsers do by default: another origin learns only the page's origin, and nothing if https leads to http. */
export function refererFor(url: string, page: string): string | undefined {
  if (originOf(url) === originOf(page)) return page;
  return page.startsWith('https:') && url.startsWith('http:') ? undefined : `${originOf(page)}/`;
}
