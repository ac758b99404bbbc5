import { originOf } from '../../url.js';
import type { HeaderMap, Layer } from '../fetcher.js';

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
  /** In place of `http.retries`, if it is lower. */
  retries: number;
  /** Called when the throttle has let the request through. */
  onSend(): void;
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
  const headers = { ...request.headers, ...Object.fromEntries(own) };
  if (request.headers.cookie && headers.cookie !== request.headers.cookie) {
    headers.cookie = `${request.headers.cookie}; ${headers.cookie}`;
  }
  const url = request.url === asSent.inPlaceOf ? asSent.url : request.url;
  asSent.onSend();
  const sending = next({ ...request, url, headers, body: hasBody ? asSent.body : undefined });
  return sending.then((response) => ({ ...response, url: request.url }));
};
