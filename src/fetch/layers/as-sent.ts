import { originOf } from '../../url.js';
import type { FetchResponse, HeaderMap, Layer } from '../fetcher.js';
import { withoutCookies } from '../request/cookie-header.js';

/**
 * A request as a rendered page really made it, which only the site sees. The cache and recordings know it without its
 * cache busters and its Referer.
 */
export interface AsSent {
  /** The URL without cache busters. A request for any other URL is a hop of a redirect, or for robots.txt. */
  inPlaceOf: string;
  url: string;
  body: string | undefined;
  /** The headers that the page set. They may go to any host that the page chose. */
  headers: HeaderMap;
  /** The names of the cookies that the page has set or deleted. The jar's cookies of these names are not sent. */
  ownCookies: string[];
  secrets: Concealment | undefined;
  /** In place of `http.retries`, if it is lower. */
  retries: number;
  /** Called when the throttle has let the request through. */
  onSend(): void;
}

/** Keeps the secrets of `render.storage` from the layers above, which see a stand-in for each. */
export interface Concealment {
  reveal(text: string): string;
  concealIn(response: FetchResponse): FetchResponse;
}

/** Only the renderer sets these. */
export interface AsSentOptions {
  asSent?: AsSent | undefined;
}

const FOLLOW_ANY_REDIRECT = new Set(['accept', 'origin', 'referer']);

export function retriesOf({ asSent }: AsSentOptions, configured: number): number {
  return Math.min(asSent?.retries ?? configured, configured);
}

export const asSentLayer: Layer<AsSentOptions> = (next) => (request) => {
  const { asSent } = request;
  if (!asSent) return next(request);
  const isSameOrigin = originOf(request.url) === originOf(asSent.inPlaceOf);
  const hasBody = request.body !== undefined;
  const own = Object.entries(asSent.headers).filter(([name]) =>
    name === 'content-type' ? hasBody : isSameOrigin || FOLLOW_ANY_REDIRECT.has(name),
  );
  const { secrets, ownCookies } = asSent;
  const reveal = (text: string): string => secrets?.reveal(text) ?? text;
  const headers = { ...request.headers, ...Object.fromEntries(own.map(([name, value]) => [name, reveal(value)])) };
  if (request.headers.cookie && headers.cookie !== request.headers.cookie) {
    headers.cookie = [withoutCookies(request.headers.cookie, ownCookies), headers.cookie].filter(Boolean).join('; ');
  }
  const url = reveal(request.url === asSent.inPlaceOf ? asSent.url : request.url);
  const body = hasBody ? asSent.body && reveal(asSent.body) : undefined;
  asSent.onSend();
  const sending = next({
    ...request,
    url,
    headers,
    body,
    asSent: isSameOrigin ? asSent : { ...asSent, ownCookies: [] },
  });
  return sending.then((response) => ({ ...(secrets?.concealIn(response) ?? response), url: request.url }));
};
