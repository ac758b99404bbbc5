// Sends one request to a receiver. Its URL is a secret as a whole, so no error names any part of it.
import { Readable } from 'node:stream';
import { expandVariables } from '../config/variables.js';
import { ConfigError, type ConfigProblem, WarmcrawlError } from '../errors.js';
import { type HeaderMap, isSuccess } from '../fetch/fetcher.js';
import { takeBasicAuth } from '../fetch/layers/identity.js';
import { backoff } from '../fetch/layers/retry.js';
import { retryAfter } from '../fetch/layers/throttle/pace.js';
import { systemResolver } from '../fetch/transport/addresses.js';
import { explainFault } from '../fetch/transport/network-faults.js';
import { type NetworkRoute, routeFor } from '../fetch/transport/route.js';
import { parseLine } from '../fs/lines.js';
import type { Settings } from '../job/plan.js';
import type { Resources } from '../resources/resources.js';
import { webUrl } from '../url.js';
import { VERSION } from '../version.js';

const ATTEMPTS = 3;
const TIMEOUT_MS = 60_000;
/** A receiver that asks for a longer wait gets its news after the next run. */
const LONGEST_WAIT_MS = 30_000;

export interface SendTerms {
  resources: Resources;
  settings: Settings;
  /** Ends the retries. */
  stop?: AbortSignal | undefined;
}

export interface Outgoing {
  headers?: HeaderMap;
  /** In parts, so that a large one needs no memory. It is read more than once. Without it, the request is a GET. */
  body?: Iterable<string>;
}

interface Refusal {
  reason: string;
  /** The least wait before another try. Undefined if that could not help, or could deliver the message twice. */
  waitMs: number | undefined;
}

/** The URL of a receiver. Mistakes in it and in the proxy's settings are found at once. */
export class ReceiverUrl {
  readonly url: URL;
  readonly #authorization: string | undefined;
  readonly #route: NetworkRoute;

  constructor(
    written: string,
    path: ConfigProblem['path'],
    private readonly terms: SendTerms,
  ) {
    const { resources, settings } = terms;
    const url = webUrl(expandVariables(written, resources.variables, path).trim());
    if (!url) throw new ConfigError([{ path, message: 'expected a URL that starts with http:// or https://' }]);
    this.url = url;
    this.#authorization = takeBasicAuth(url);
    this.#route = routeFor(settings.http, resources.variables);
  }

  /** Rejects with the reason, as the end of a sentence. */
  async send(outgoing: Outgoing, url = this.url): Promise<void> {
    const { resources, stop } = this.terms;
    for (let attempt = 1; ; attempt++) {
      const refusal = await this.#attempt(outgoing, url);
      if (!refusal) return;
      const { reason, waitMs = Infinity } = refusal;
      const mayRetry = attempt < ATTEMPTS && waitMs <= LONGEST_WAIT_MS;
      if (mayRetry) await resources.clock.sleep(Math.max(waitMs, backoff(attempt)), stop).catch(() => {});
      if (!mayRetry || stop?.aborted) throw new WarmcrawlError(reason);
    }
  }

  async #attempt({ body, headers: own }: Outgoing, url: URL): Promise<Refusal | undefined> {
    const {
      clock,
      options: { resolver = systemResolver },
    } = this.terms.resources;
    const headers: HeaderMap = {
      'user-agent': `warmcrawl/${VERSION}`,
      ...(this.#authorization && { authorization: this.#authorization }),
      ...(body && { 'content-type': 'application/json', 'content-length': `${lengthOf(body)}` }),
      ...own,
    };
    const { ConnectionPool } = await import('../fetch/transport/connections.js');
    const connections = new ConnectionPool(this.#route, { mode: 'http1', timeout: TIMEOUT_MS, resolve: resolver });
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    try {
      const { dispatcher, options } = connections.prepare({ url: url.href, method: body ? 'POST' : 'GET', headers });
      const answer = await dispatcher.request({ ...options, body: body && Readable.from(body), signal });
      const status = answer.statusCode;
      if (isSuccess(status)) return undefined;
      if (status === 429) {
        // Discord gives the wait in the body, in seconds.
        const seconds = Number(parseLine<{ retry_after?: unknown }>(await answer.body.text())?.retry_after) || 0;
        const inHeader = retryAfter({ 'retry-after': String(answer.headers['retry-after'] ?? '') }, clock.now());
        return { reason: 'it answered 429, too many requests', waitMs: Math.max(seconds * 1000, inHeader) };
      }
      const isPassing = status >= 500 || status === 408;
      return {
        reason: `it answered ${status}${isPassing ? '' : '. Check its URL'}`,
        waitMs: isPassing ? 0 : undefined,
      };
    } catch (error) {
      if (signal.aborted) return { reason: `it did not answer within ${TIMEOUT_MS / 1000} s`, waitMs: undefined };
      const { code, message } = explainFault(error, 'its server', false);
      return { reason: message, waitMs: code === 'unreachable' ? 0 : undefined };
    } finally {
      await connections.destroy();
    }
  }
}

function lengthOf(body: Iterable<string>): number {
  let length = 0;
  for (const part of body) length += Buffer.byteLength(part);
  return length;
}
