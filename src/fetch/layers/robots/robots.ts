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

/** With these there is no file to obey, or no site that could mind. */
const MEANS_NO_RULES = new Set(['not-cached', 'not-recorded', 'redirect', 'too-large']);
/** These are faults of the whole host, and say more as they are. */
const HOST_FAULTS = new Set(['unreachable', 'tls', 'proxy', 'private-address', 'host-paused']);

/** The name that robots.txt knows us by. A browser's name hides no crawler from the rules meant for it. */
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
        // A stop or a refused address is this request's own trouble, not the site's.
        const isOwn = request.signal?.aborted || codeOf(error) === 'private-address';
        entry.until = isOwn ? 0 : clock.now() + REMEMBER_FAILURE;
        // A bad moment in a long run should not fail all that is left of it (RFC 9309, section 2.4).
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
