import { onTestFinished } from 'vitest';
import { links, startOrigin } from '../support/origin.js';

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** Leaves only the requests that a test is about. */
export const BARE = { robots: false, retries: 0 };

/** A route with an ETag, which answers 304 to it. It sends no Date of its own, as tests run on another clock. */
export const tagged =
  (body, headers = {}) =>
  (request, response) => {
    response.sendDate = false;
    const etag = `"${Buffer.from(body).toString('base64')}"`;
    const status = request.headers['if-none-match'] === etag ? 304 : 200;
    return { status, headers: { etag, ...headers }, body };
  };

/** A front page that links to `/1`, `/2` and so on, making `pages` in all. */
export async function startSite(pages) {
  const paths = Array.from({ length: pages - 1 }, (_, at) => `/${at + 1}`);
  const routes = Object.fromEntries(paths.map((path) => [path, tagged(`<title>${path}</title>`)]));
  return startOrigin({ '/': tagged(links(...paths)), ...routes });
}

/** Holds back the answers for `path` until the function that it gives is called. */
export function hold(origin, path) {
  const route = origin.routes[path];
  let release = () => {};
  const released = new Promise((resolve) => {
    release = resolve;
  });
  origin.routes[path] = async (request, response) => {
    await released;
    return typeof route === 'function' ? route(request, response) : route;
  };
  onTestFinished(() => release());
  return release;
}
