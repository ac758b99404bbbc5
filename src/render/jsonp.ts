// A page names its JSONP callback anew each time, and the answer repeats that name. The site is given a fixed name in
// its place, so that the cache and recordings see one request and one answer.
import { Body } from '../cache/pages/body.js';
import type { FetchResponse } from '../fetch/fetcher.js';
import { callbackIn, FIXED_CALLBACK } from '../fetch/request/cache-busters.js';

/** The answer as if the site had been asked for `url`, with the page's own name in it. */
export function withOwnCallback(response: FetchResponse, url: string): FetchResponse {
  const own = callbackIn(url);
  if (!own) return response;
  const code = response.body.bytes.toString('latin1');
  // A browser's recording has the name that the page chose then.
  const isForeign = response.source === 'replay' && !code.includes(FIXED_CALLBACK);
  const called = (isForeign && /([\w$.]*\d[\w$.]*)\s*\(/.exec(code.slice(0, 1024))?.[1]) || FIXED_CALLBACK;
  return { ...response, body: Body.of(Buffer.from(code.split(called).join(own), 'latin1')) };
}
