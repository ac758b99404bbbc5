import { LRUCache } from 'lru-cache';
import type { Clock } from '../../../clock.js';
import { codeOf, PageError } from '../../../errors.js';
import { originOf } from '../../../url.js';
import { type Fetcher, type HttpRequest, isSuccess, type Layer } from '../../fetcher.js';
import type { ThrottleOptions } from '../../request/options.js';
import { redirectLayer } from '../redirect.js';
import { parseRobots, type RobotsRules } from './rules.js';

const REMEMBER_RULES = 3600 * 1000;
const REMEMBER_FAILURE = 30 * 1000;
const MAX_ORIGINS = 10_000;
/** In place of `http.maxBody`: a low limit for pages must not switch the rules off. */
const MAX_BODY = 20 * 2 ** 20;

/** These errors mean that there are no rules: there is no file to obey, or the site is not being asked at all. */
const MEANS_NO_RULES = new Set(['not-cached', 'not-recorded', 'redirect', 'too-large']);
/** These errors concern the whole host. They are passed on, since they say more than "robots.txt failed". */
const HOST_FAULTS = new Set(['unreachable', 'tls', 'proxy', 'private-address', 'host-paused']);

/** The name to look for in robots.txt. With a browser's User-Agent, the rules for warmcrawl still apply. */
export function productToken(userAgent: string | undefined): string {
  const token = /^[a-z_-]+/i.exec(userAgent ?? '')?.[0];
  return token && token.toLowerCase() !== 'mozilla' ? token : 'warmcrawl';
}

export function robotsLayer(token: string, clock: Clock): Layer<ThrottleOptions> {
  return (next) => {
    const fetchFile = redirectLayer(next);
    const known = new LRUCache<string, { rules: Promise<RobotsRules | undefined>; until: number }>({
      max: MAX_ORIGINS,
    });

    function rulesFor(request: HttpRequest): Promise<RobotsRules | undefined> {
      const origin = originOf(request.url);
      const remembered = known.get(origin);
      if (remembered && clock.now() < remembered.until) return remembered.rules;
      const rules = loadRules(fetchFile, origin, request, token).catch((error: unknown) => {
        // An abort or a refused address concerns only this request, so it is not remembered for the site.
        const isOwn = request.signal?.aborted || codeOf(error) === 'private-address';
        entry.until = isOwn ? 0 : clock.now() + REMEMBER_FAILURE;
        // If reloading fails, the earlier rules stay in force (RFC 9309, section 2.4).
        return (remembered?.rules ?? Promise.reject(error)).catch(() => Promise.reject(error));
      });
      const entry = { rules, until: clock.now() + REMEMBER_RULES };
      known.set(origin, entry);
      return entry.rules;
    }

    return async (request) => {
      const rules = await rulesFor(request);
      if (rules && !rules.allows(request.url)) throw new PageError('robots-disallowed', 'robots.txt disallows it');
      return next(rules?.crawlDelayMs ? { ...request, crawlDelay: rules.crawlDelayMs } : request);
    };
  };
}

async function loadRules(
  fetchFile: Fetcher,
  origin: string,
  { startOrigin, signal }: HttpRequest,
  token: string,
): Promise<RobotsRules | undefined> {
  const url = `${origin}/robots.txt`;
  let trouble: string;
  try {
    const { status, body } = await fetchFile({
      url,
      startOrigin,
      signal,
      headers: {},
      anonymous: true,
      maxBody: MAX_BODY,
    });
    if (status < 500) return isSuccess(status) ? parseRobots(body.bytes, token) : undefined;
    trouble = `answered ${status}`;
  } catch (error) {
    if (!(error instanceof PageError) || HOST_FAULTS.has(error.code)) throw error;
    if (MEANS_NO_RULES.has(error.code)) return undefined;
    trouble = `failed (${error.message})`;
  }
  throw new PageError('robots-unavailable', `${url} ${trouble}, which forbids the whole site for now; try again later`);
}
