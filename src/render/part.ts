import { digest } from '../digest.js';
import type { FetchRequest, FetchResponse, HeaderMap } from '../fetch/fetcher.js';
import type { AsSentOptions } from '../fetch/layers/as-sent.js';
import {
  bodyWithoutBusters,
  retimedBody,
  retimedUrl,
  type TimeWindow,
  urlWithoutBusters,
} from '../fetch/request/cache-busters.js';

/** A request that a page made, with all that it takes to make it again without the page. */
export interface Part {
  kind: 'document' | 'frame' | 'script' | 'style' | 'data';
  method: string;
  url: string;
  body?: string | undefined;
  headers: HeaderMap;
  span: TimeWindow;
  /** It goes to the site itself, not to another's host. */
  isOwn: boolean;
}

/** Chromium's own, or the connection's. The job's settings and the fetcher decide these. */
const NOT_THE_PAGES =
  /^(user-agent|accept-(language|encoding)|sec-.*|upgrade-insecure-requests|cache-control|pragma|priority|if-.*|host|connection|content-length)$/;
/** These differ from page to page or from call to call, and say nothing of what is asked for. */
const INCIDENTAL = /^(referer|baggage|newrelic)$|[cx]srf|trace|(request|correlation)-?id|^x-datadog/;

/** `isSiteCookie` tells those that came from the site, which are the cookie jar's to send. */
export function pageHeaders(headers: HeaderMap, isSiteCookie: (pair: string) => boolean): HeaderMap {
  const { cookie = '', ...rest } = headers;
  const own = cookie.split('; ').filter((pair) => pair && !isSiteCookie(pair));
  const kept = Object.entries(rest).filter(([name]) => !NOT_THE_PAGES.test(name));
  return { ...Object.fromEntries(kept), ...(own.length > 0 && { cookie: own.join('; ') }) };
}

/** The request without its cache busters, which is how the cache and recordings know it. */
export function withoutBusters(part: Part): { method: string; url: string; body: string | undefined; variant: string } {
  const { method, url, body, span } = part;
  return {
    method,
    url: urlWithoutBusters(url, span),
    body: body && bodyWithoutBusters(body, span),
    variant: variantOf(part),
  };
}

export function keyOf(part: Part): string {
  return digest(JSON.stringify(withoutBusters(part)));
}

function variantOf({ kind, url, headers }: Part): string {
  const isFile = kind === 'script' || kind === 'style';
  const telling = Object.entries(headers).flatMap(([name, value]) => {
    if (name === 'origin') return url.startsWith(`${value}/`) ? [] : `${name} ${value}`;
    if (isFile || INCIDENTAL.test(name) || (name === 'accept' && (kind !== 'data' || value === '*/*'))) return [];
    // Analytics name their cookies with an underscore, and give each visitor new ones.
    if (name === 'cookie') return value.split('; ').filter((pair) => !pair.startsWith('_'));
    return `${name} ${value}`;
  });
  return telling.length > 0 ? digest(telling.sort().join('\n')) : '';
}

/** `isAgain`: the page is not there, and the times in its request have to be brought up to date. */
export function requestFor(
  part: Part,
  isAgain: boolean,
  onSend: () => void,
): Omit<FetchRequest & AsSentOptions, 'startOrigin' | 'signal'> {
  const { method, url, body, variant } = withoutBusters(part);
  const now = Date.now();
  const sent = isAgain
    ? { url: retimedUrl(part.url, part.span, now), body: part.body && retimedBody(part.body, part.span, now) }
    : { url: part.url, body: part.body };
  // Whether a POST only reads shows after its answer, too late to retry it. Another's host gets little of our time.
  const retries = method === 'POST' ? 0 : part.isOwn ? Infinity : 1;
  return {
    url,
    method,
    body,
    variant: variant ? `${variant} ${body ?? ''}` : undefined,
    headers: {},
    isRead: true,
    anonymous: !part.isOwn,
    asSent: { inPlaceOf: url, ...sent, headers: part.headers, retries, onSend },
  };
}

/** All of a response that a drawing can depend on. */
export function contentOf({ url, status, headers, body }: FetchResponse): string {
  return digest(`${url} ${status} ${headers['content-type']} ${body.hash}`);
}

export function isRedirected({ url, span }: Part, response: FetchResponse): boolean {
  return response.url !== urlWithoutBusters(url, span);
}
