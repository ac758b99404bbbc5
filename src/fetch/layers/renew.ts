import type { Layer } from '../fetcher.js';

/** Stands beneath the cache, so that a form gets a fresh token only when it is really sent. */
export const renewLayer: Layer = (next) => async (request) => {
  if (!request.renew) return next(request);
  const response = await next({ ...request, ...(await request.renew()) });
  return { ...response, url: request.url };
};
