import { LRUCache } from 'lru-cache';
import type { HttpSettings } from '../config/settings.js';
import { PageError } from '../errors.js';
import { type Fetcher, type FetchRequest, type FetchResponse, isSuccess, onlyReads } from '../fetch/fetcher.js';
import type { Concealment } from '../fetch/layers/as-sent.js';
import { formatDuration } from '../text.js';
import { hostOf } from '../url.js';
import { keyOf, requestFor, type Subrequest } from './subrequest.js';

/** The visit for which subrequests are fetched. */
export interface VisitContext {
  fetch: Fetcher;
  /** The request for the page itself. */
  request: FetchRequest;
}

const SHARED = { max: 5000, maxSize: 32 * 2 ** 20 };
/** How long a page waits for a third party, and how long one that timed out is then not asked. */
const THIRD_PARTY_TIMEOUT_MS = 10_000;
const REMEMBER_FAILURE_MS = 60_000;

/** Fetches the subrequests of one run's pages, each once, whatever the TTL and even with no cache. */
export class SubrequestFetcher {
  readonly #shared = new LRUCache<string, FetchResponse>({
    ...SHARED,
    sizeCalculation: ({ body }) => body.size + 1,
  });
  readonly #inFlight = new Map<string, Promise<FetchResponse>>();
  /** Timeouts, by a subrequest's key or by host. Waiting for them again on every page would slow the whole run. */
  readonly #timedOut = new LRUCache<string, PageError>({ max: SHARED.max, ttl: REMEMBER_FAILURE_MS });
  readonly #answeringHosts = new LRUCache<string, true>({ max: SHARED.max });
  readonly #stoppers = new Set<AbortController>();

  constructor(
    private readonly http: HttpSettings,
    private readonly secrets: Concealment,
  ) {}

  /** With `isAgain`, the request is repeated without its page, to check a cached rendering. */
  async fetch(subrequest: Subrequest, visit: VisitContext, isAgain: boolean): Promise<FetchResponse> {
    if (!onlyReads({ method: subrequest.method, isRead: true })) return this.fetchAnew(subrequest, visit);
    const key = keyOf(subrequest);
    const inFlight = this.#inFlight.get(key);
    // Awaits only if a request is in flight. Any other await would let a second tab send the same request.
    const shared = this.#shared.get(key) ?? (inFlight && (await inFlight));
    // A response that `revisit` spared is not shared, since this visit may need a fresh one.
    if (shared && shared.source !== 'spared') return isAsked(shared) ? { ...shared, source: 'memory' } : shared;

    const fetching = this.#send(subrequest, visit, isAgain, { refresh: visit.request.refresh });
    this.#inFlight.set(key, fetching);
    try {
      const response = await fetching;
      const isTransient = subrequest.isOwn && !isSuccess(response.status) && !response.stored;
      if (!isTransient && response.source !== 'spared') this.#shared.set(key, response);
      return response;
    } finally {
      if (this.#inFlight.get(key) === fetching) this.#inFlight.delete(key);
    }
  }

  /** For a page that asks again because it expects another answer. */
  async fetchAnew(subrequest: Subrequest, visit: VisitContext): Promise<FetchResponse> {
    const response = await this.#send(subrequest, visit, false, { refresh: true });
    this.#shared.delete(keyOf(subrequest));
    return response;
  }

  /** From the cache, whatever its age. */
  fetchKept(subrequest: Subrequest, visit: VisitContext): Promise<FetchResponse> {
    return this.#send(subrequest, visit, true, { spare: true });
  }

  /** Aborts the requests that are still open, which no page is waiting for. */
  close(): void {
    for (const stopper of this.#stoppers) stopper.abort();
  }

  #send(
    subrequest: Subrequest,
    { fetch, request }: VisitContext,
    isAgain: boolean,
    age: Pick<FetchRequest, 'refresh' | 'spare'>,
  ): Promise<FetchResponse> {
    const [key, host] = [keyOf(subrequest), hostOf(subrequest.url)];
    const known = this.#timedOut.get(key) ?? this.#timedOut.get(host);
    if (known) return Promise.reject(known);

    const { timeout, delay } = this.http;
    const timeLimit = subrequest.isOwn ? timeout : Math.min(timeout, THIRD_PARTY_TIMEOUT_MS) + delay;
    const stopper = new AbortController();
    const stop = (): void => stopper.abort();
    this.#stoppers.add(stopper);
    request.signal?.addEventListener('abort', stop);
    let timer: NodeJS.Timeout | undefined;
    return new Promise<FetchResponse>((resolve, reject) => {
      const isUntriedHost = (): boolean => !subrequest.isOwn && !this.#answeringHosts.has(host);
      const giveUp = (): void => {
        const fault = new PageError('timeout', `no answer within ${formatDuration(timeLimit)}`);
        this.#timedOut.set(isUntriedHost() ? host : key, fault);
        reject(fault);
        stop();
      };
      // The timeout starts when the request is sent. For a third party that has never answered it starts now, since the
      // request for its robots.txt may hang too.
      if (isUntriedHost()) timer = setTimeout(() => isUntriedHost() && giveUp(), timeLimit);
      const onSend = (): void => {
        clearTimeout(timer);
        if (this.#stoppers.has(stopper)) timer = setTimeout(giveUp, timeLimit);
      };
      const checkRedirect = subrequest.kind === 'document' ? request.checkRedirect : undefined;
      const { startOrigin } = request;
      fetch({
        ...requestFor(subrequest, isAgain, onSend, this.secrets),
        ...age,
        startOrigin,
        checkRedirect,
        signal: stopper.signal,
      })
        .then((response) => {
          if (isAsked(response)) this.#answeringHosts.set(host, true);
          resolve(response);
        })
        .catch(reject);
    }).finally(() => {
      clearTimeout(timer);
      this.#stoppers.delete(stopper);
      request.signal?.removeEventListener('abort', stop);
    });
  }
}

/** Whether the site was asked for it just now. */
export function isAsked({ source }: Pick<FetchResponse, 'source'>): boolean {
  return source === 'network' || source === 'revalidated';
}
