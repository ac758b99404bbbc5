import type { Layer } from '../fetcher.js';
import type { CacheOptions, RenewOptions } from '../request/options.js';

/** Comes after the cache, so that a request gets fresh tokens only when it is really sent. */
export const renewLayer: Layer<RenewOptions & CacheOptions> = (next) => (request) =>
  request.renew?.().then(async ({ url, body, headers: renewed = {} }) => {
    const headers = { ...request.headers };
    // A header that was taken off at a redirect to another origin stays off.
    for (const name of request.tokenHeaders ?? []) if (name in headers) headers[name] = renewed[name] ?? '';
    return { ...(await next({ ...request, url, body, headers })), url: request.url };
  }) ?? next(request);
