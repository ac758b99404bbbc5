import { originOf } from '../../url.js';
import type { FetchRequest, FetchResponse, HeaderMap } from '../fetcher.js';

/**
 * How a rendered page really made a request. The cache and recordings know it by its steady form, without the time
 * of day in its URL or the Referer among its headers, and only the site sees this one.
 */
export interface AsSent {
  /** The steady URL. Any other is a hop of a redirect, or robots.txt. */
  inPlaceOf: string;
  url: string;
  body: string | undefined;
  /** The page's own, so they may go to the host that the page chose, whichever that is. */
  headers: HeaderMap;
  /** In place of `http.retries`, if it is lower. */
  retries: number;
  /** Hears that the request has had its turn. */
  onSend(): void;
}

export type RenderedPageRequest = FetchRequest & { asSent?: AsSent | undefined };

const FOLLOW_ANY_REDIRECT = new Set(['accept', 'origin', 'referer']);

export function retriesOf({ asSent }: RenderedPageRequest, configured: number): number {
  return Math.min(asSent?.retries ?? configured, configured);
}

export function asSentLayer(next: (request: FetchRequest) => Promise<FetchResponse>): typeof next {
  return (request: RenderedPageRequest) => {
    const { asSent } = request;
    if (!asSent) return next(request);
    const isSameOrigin = originOf(request.url) === originOf(asSent.inPlaceOf);
    const hasBody = request.body !== undefined;
    const own = Object.entries(asSent.headers).filter(([name]) =>
      name === 'content-type' ? hasBody : isSameOrigin || FOLLOW_ANY_REDIRECT.has(name),
    );
    const headers = { ...request.headers, ...Object.fromEntries(own) };
    if (request.headers.cookie && headers.cookie !== request.headers.cookie) {
      headers.cookie = `${request.headers.cookie}; ${headers.cookie}`;
    }
    const url = request.url === asSent.inPlaceOf ? asSent.url : request.url;
    asSent.onSend();
    const sending = next({ ...request, url, headers, body: hasBody ? asSent.body : undefined });
    return sending.then((response) => ({ ...response, url: request.url }));
  };
}
