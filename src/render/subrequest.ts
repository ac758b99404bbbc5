import { digest } from '../digest.js';
import type { FetchRequest, FetchResponse, HeaderMap } from '../fetch/fetcher.js';
import type { AsSentOptions, Concealment } from '../fetch/layers/as-sent.js';
import {
  bodyWithoutBusters,
  retimedBody,
  retimedUrl,
  type TimeWindow,
  urlWithoutBusters,
} from '../fetch/request/cache-busters.js';
import { cookieName } from '../fetch/request/cookie-header.js';

/** A request that a rendered page made, with all that is needed to repeat it without the page. Renderings store it. */
export interface Subrequest {
  kind: 'document' | 'frame' | 'script' | 'style' | 'data';
  method: string;
  url: string;
  body?: string | undefined;
  headers: HeaderMap;
  /** The site's cookies that the page has deleted, by name. */
  deleted?: string[] | undefined;
  /** Stands for the secrets of `render.storage`, if the request has a stand-in for one. */
  account?: string | undefined;
  span: TimeWindow;
  /** It goes to the site itself, not to a third party. */
  isOwn: boolean;
}

/** Headers that Chromium or the connection adds. The job's settings and the fetcher decide these instead. */
const BROWSER_HEADERS =
  /^(user-agent|accept-(language|encoding)|sec-.*|upgrade-insecure-requests|cache-control|pragma|priority|if-.*|host|connection|content-length)$/;
/** These differ from page to page or from call to call, and say nothing of what is asked for. */
const INCIDENTAL = /^(referer|baggage|newrelic)$|[cx]srf|trace|(request|correlation)-?id|^x-datadog/;

/** The headers that the page set, with `own` as its cookies. */
export function pageHeaders({ cookie: _cookie, ...rest }: HeaderMap, own: string[]): HeaderMap {
  const kept = Object.entries(rest).filter(([name]) => !BROWSER_HEADERS.test(name));
  return { ...Object.fromEntries(kept), ...(own.length > 0 && { cookie: own.join('; ') }) };
}

/** The request without its cache busters, which is how the cache and recordings know it. */
export function withoutBusters(subrequest: Subrequest): {
  method: string;
  url: string;
  body: string | undefined;
  variant: string;
} {
  const { method, url, body, span } = subrequest;
  return {
    method,
    url: urlWithoutBusters(url, span),
    body: body && bodyWithoutBusters(body, span),
    variant: variantOf(subrequest),
  };
}

export function keyOf(subrequest: Subrequest): string {
  return digest(JSON.stringify(withoutBusters(subrequest)));
}

function variantOf({ kind, url, headers, deleted = [], account }: Subrequest): string {
  const isFile = kind === 'script' || kind === 'style';
  const significant = Object.entries(headers).flatMap(([name, value]) => {
    if (name === 'origin') return url.startsWith(`${value}/`) ? [] : `${name} ${value}`;
    if (isFile || INCIDENTAL.test(name) || (name === 'accept' && (kind !== 'data' || value === '*/*'))) return [];
    // Analytics name their cookies with an underscore, and give each visitor new ones.
    if (name === 'cookie') return value.split('; ').filter((pair) => !pair.startsWith('_'));
    return `${name} ${value}`;
  });
  significant.push(...deleted.map((name) => `deleted ${name}`), ...(account ? [account] : []));
  return significant.length > 0 ? digest(significant.sort().join('\n')) : '';
}

/** With `isAgain`, the request is repeated without its page, so the times in it are brought up to date. */
export function requestFor(
  subrequest: Subrequest,
  isAgain: boolean,
  onSend: () => void,
  concealment: Concealment,
): Omit<FetchRequest & AsSentOptions, 'startOrigin' | 'signal'> {
  const { method, url, body, variant } = withoutBusters(subrequest);
  const now = Date.now();
  const sent = isAgain
    ? {
        url: retimedUrl(subrequest.url, subrequest.span, now),
        body: subrequest.body && retimedBody(subrequest.body, subrequest.span, now),
      }
    : { url: subrequest.url, body: subrequest.body };
  // A POST is not retried, since it may have changed something. A third party gets one retry.
  const retries = method === 'POST' ? 0 : subrequest.isOwn ? Infinity : 1;
  const secrets = subrequest.account ? concealment : undefined;
  const ownCookies = [...(subrequest.headers.cookie?.split('; ').map(cookieName) ?? []), ...(subrequest.deleted ?? [])];
  return {
    url,
    method,
    body,
    variant: variant ? `${variant} ${body ?? ''}` : undefined,
    headers: {},
    isRead: true,
    anonymous: !subrequest.isOwn,
    asSent: { inPlaceOf: url, ...sent, headers: subrequest.headers, ownCookies, secrets, retries, onSend },
  };
}

/** A digest of all in a response that a rendering can depend on. */
export function contentOf({ url, status, headers, body }: FetchResponse): string {
  return digest(`${url} ${status} ${headers['content-type']} ${body.hash}`);
}

export function isRedirected({ url, span }: Subrequest, response: FetchResponse): boolean {
  return response.url !== urlWithoutBusters(url, span);
}
