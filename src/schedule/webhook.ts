import { Readable } from 'node:stream';
import { expandVariables } from '../config/variables.js';
import { ConfigError, messageOf, WarmcrawlError } from '../errors.js';
import { isSuccess } from '../fetch/fetcher.js';
import { takeBasicAuth } from '../fetch/layers/identity.js';
import { backoff } from '../fetch/layers/retry.js';
import { systemResolver } from '../fetch/transport/addresses.js';
import { ConnectionPool } from '../fetch/transport/connections.js';
import { routeFor } from '../fetch/transport/route.js';
import type { Plan } from '../job/plan.js';
import type { Change, Summary } from '../report/summary.js';
import type { Resources } from '../resources/resources.js';
import type { Deliver } from '../run/options.js';
import { webUrl } from '../url.js';
import { VERSION } from '../version.js';

const ATTEMPTS = 3;
const TIMEOUT = 60_000;

/**
 * Posts `{ summary, changes }`, with no more retries once `stop` aborts. A webhook's path is often its secret, so
 * messages name only its origin.
 */
export function webhookFor(resources: Resources, plan: Plan, stop?: AbortSignal): Deliver | undefined {
  if (plan.webhook === undefined) return undefined;
  const url = webUrl(expandVariables(plan.webhook, resources.variables, ['webhook']));
  if (!url) {
    throw new ConfigError([{ path: ['webhook'], message: 'expected a URL that starts with http:// or https://' }]);
  }
  const authorization = takeBasicAuth(url);
  const { href } = url;
  const route = routeFor(plan.http, resources.variables);

  async function post(body: () => Iterable<string>): Promise<void> {
    // Counted in a pass of its own, so that a large body is streamed and still has the length that receivers ask for.
    let length = 0;
    for (const part of body()) length += Buffer.byteLength(part);
    const connections = new ConnectionPool(route, { mode: 'http1', timeout: TIMEOUT, resolve: systemResolver });
    const headers = {
      'content-type': 'application/json',
      'content-length': `${length}`,
      'user-agent': `warmcrawl/${VERSION}`,
      ...(authorization && { authorization }),
    };
    try {
      const { dispatcher, options } = connections.prepare({ url: href, method: 'POST', headers });
      const sending = { ...options, body: Readable.from(body()), signal: AbortSignal.timeout(TIMEOUT) };
      const { statusCode, body: answer } = await dispatcher.request(sending);
      await answer.dump();
      if (!isSuccess(statusCode)) throw new Error(`it answered ${statusCode}`);
    } finally {
      await connections.destroy();
    }
  }

  return async (summary, changes) => {
    for (let attempt = 1; ; attempt++) {
      try {
        return await post(() => bodyOf(summary, changes));
      } catch (error) {
        if (attempt < ATTEMPTS) await resources.clock.sleep(backoff(attempt), stop).catch(() => {});
        if (attempt === ATTEMPTS || stop?.aborted) {
          throw new WarmcrawlError(`The webhook at ${url.origin} failed: ${messageOf(error)}.`);
        }
      }
    }
  };
}

function* bodyOf(summary: Summary, changes: Iterable<Change>): Generator<string, void> {
  yield `{"summary":${JSON.stringify(summary)},"changes":[`;
  let separator = '';
  for (const change of changes) {
    yield separator + JSON.stringify(change);
    separator = ',';
  }
  yield ']}';
}
