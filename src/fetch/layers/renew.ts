import type { Layer } from '../fetcher.js';
import type { RenewOptions } from '../request/options.js';

/** Comes after the cache, so that a form gets a fresh token only when it is really sent. */
export const renewLayer: Layer<RenewOptions> = (next) => (request) =>
  request.renew?.().then(async (renewed) => ({ ...(await next({ ...request, ...renewed })), url: request.url })) ??
  next(request);
