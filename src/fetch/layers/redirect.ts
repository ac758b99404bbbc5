import { digest } from '../../digest.js';
import { PageError } from '../../errors.js';
import { webUrl } from '../../url.js';
import { type FetchResponse, type HttpRequest, isRedirect, type Layer, onlyReads } from '../fetcher.js';
import type { CacheOptions, RedirectOptions, Renewed, RenewOptions } from '../request/options.js';

type RedirectRequest = HttpRequest & RedirectOptions & CacheOptions & RenewOptions;

const MAX_HOPS = 20;
/** A page may set a cookie and redirect to itself, so coming back to a URL is no loop yet. */
const MAX_VISITS = 3;

export const redirectLayer: Layer<RedirectOptions & CacheOptions & RenewOptions> = (next) => async (first) => {
  const trail = [first.url];
  let request = first;
  let latencyMs = 0;
  let staleHop: FetchResponse | undefined;
  for (;;) {
    const response = await next(request);
    latencyMs += response.latencyMs ?? 0;
    if (response.source === 'stale') staleHop = response;
    if (!isRedirect(response)) {
      const { source, reason } = staleHop ?? response;
      return trail.length === 1 ? response : { ...response, latencyMs, source, reason };
    }

    const url = targetOf(response, first);
    const visits = trail.filter((visited) => visited === url).length;
    if (visits >= MAX_VISITS) throw new PageError('redirect', `redirect loop: ${[...new Set(trail), url].join(' → ')}`);
    if (trail.push(url) > MAX_HOPS + 1) throw new PageError('redirect', `more than ${MAX_HOPS} redirects in a row`);
    first.checkRedirect?.(url);
    request = {
      ...hopTo(url, keepsMethod(request, response, url) ? request : asGet(request)),
      refresh: first.refresh || visits > 0 || !onlyReads(first),
    };
  }
};

/** Where a redirect points. Credentials that a site puts in the URL are not ours to send. */
function targetOf({ url, headers: { location = '' } }: FetchResponse, { checkRedirect }: RedirectRequest): string {
  const target = webUrl(location, url);
  if (!target) {
    // In a run, a redirect to mailto: or an app's scheme is skipped like any other that leaves the site.
    const code = checkRedirect && URL.canParse(location) ? 'out-of-scope' : 'redirect';
    throw new PageError(code, `redirects to ${location}, which is no http or https URL`);
  }
  target.username = '';
  target.password = '';
  return target.href;
}

/** As in a browser, except that a login's password never goes to another origin. */
function keepsMethod(request: RedirectRequest, { status }: FetchResponse, target: string): boolean {
  const { method = 'GET', isRead, url } = request;
  if (method === 'GET' || method === 'HEAD') return true;
  if (method !== 'POST') return status !== 303;
  return (status === 307 || status === 308) && (isRead === true || new URL(target).origin === new URL(url).origin);
}

/** A later hop needs fresh tokens only where it still sends them: in its body or its headers. */
function hopTo(url: string, request: RedirectRequest): RedirectRequest {
  const { renew, body, tokenHeaders } = request;
  if (!renew || (body === undefined && !tokenHeaders?.length)) return { ...request, url, renew: undefined };
  const renewHop = async (): Promise<Renewed> => ({ ...(await renew()), url, ...(body === undefined && { body }) });
  return { ...request, url, renew: renewHop };
}

/** Many sites redirect every search to the same URL, so the GET gets a variant that tells the searches apart. */
function asGet({ method, body, ...request }: RedirectRequest): RedirectRequest {
  const { 'content-type': _type, ...headers } = request.headers;
  const variant = request.isRead ? digest(JSON.stringify([method, request.url, request.variant ?? body])) : undefined;
  return { ...request, headers, variant };
}
