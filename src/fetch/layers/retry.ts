import type { Clock } from '../../clock.js';
import { codeOf, PageError } from '../../errors.js';
import { type Layer, onlyReads } from '../fetcher.js';
import { type AsSentOptions, retriesOf } from './as-sent.js';

const FIRST_BACKOFF = 400;
const MAX_BACKOFF = 30_000;

const TRANSIENT_ERRORS = new Set(['unreachable', 'connection', 'timeout', 'cut-off', 'refused']);

function isTransientStatus(status: number): boolean {
  return status === 408 || status === 429 || (status >= 500 && status !== 501 && status !== 505);
}

/** A name that does not exist, or a host that drops our packets, should be reported within seconds. */
function retriesFor(error: unknown, retries: number): number {
  if (!(error instanceof PageError) || !TRANSIENT_ERRORS.has(error.code)) return 0;
  const cause = codeOf(error.cause);
  if (cause === 'ENOTFOUND') return 0;
  return cause === 'UND_ERR_CONNECT_TIMEOUT' || cause === 'EAI_AGAIN' ? Math.min(retries, 1) : retries;
}

/** Doubles with each attempt. The random half keeps requests that failed together from returning together. */
export function backoff(attempt: number): number {
  return Math.min(FIRST_BACKOFF * 2 ** attempt, MAX_BACKOFF) * (0.5 + Math.random() / 2);
}

/** Retry-After is not waited for here: the throttle beneath pauses the whole host. */
export function retryLayer(configured: number, clock: Clock): Layer<AsSentOptions> {
  return (next) => async (request) => {
    const retries = onlyReads(request) ? retriesOf(request, configured) : 0;
    for (let attempt = 0; ; attempt++) {
      try {
        const response = await next(request);
        if (attempt >= retries || !isTransientStatus(response.status)) return response;
      } catch (error) {
        if (attempt >= retriesFor(error, retries)) throw error;
      }
      await clock.sleep(backoff(attempt), request.signal);
    }
  };
}
