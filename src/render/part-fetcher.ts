import { LRUCache } from 'lru-cache';
import type { HttpSettings } from '../config/settings.js';
import { PageError } from '../errors.js';
import { type Fetcher, type FetchRequest, type FetchResponse, isSuccess, onlyReads } from '../fetch/fetcher.js';
import { formatDuration } from '../text.js';
import { hostOf } from '../url.js';
import { keyOf, type Part, requestFor } from './part.js';

/** The visit for which parts are fetched. */
export interface Errand {
  fetch: Fetcher;
  /** The request for the page itself. */
  request: FetchRequest;
}

const SHARED = { max: 5000, maxSize: 32 * 2 ** 20 };
/** How long a page waits for another's host, and how long one that kept silent is then left alone. */
const OTHERS_PATIENCE_MS = 10_000;
const REMEMBER_FAILURE_MS = 60_000;

/** Fetches the parts of one run's pages, each once, whatever the TTL and even with no cache. */
export class PartFetcher {
  readonly #shared = new LRUCache<string, FetchResponse>({
    ...SHARED,
    sizeCalculation: ({ body }) => body.size + 1,
  });
  readonly #inFlight = new Map<string, Promise<FetchResponse>>();
  /** By a part's key or a host. Waiting for them again on every page would slow the whole run. */
  readonly #silent = new LRUCache<string, PageError>({ max: SHARED.max, ttl: REMEMBER_FAILURE_MS });
  readonly #answeringHosts = new LRUCache<string, true>({ max: SHARED.max });
  readonly #stoppers = new Set<AbortController>();

  constructor(private readonly http: HttpSettings) {}

  /** `isAgain`: it is checked without its page. */
  async fetch(part: Part, errand: Errand, isAgain: boolean): Promise<FetchResponse> {
    if (!onlyReads({ method: part.method, isRead: true })) return this.fetchAnew(part, errand);
    const key = keyOf(part);
    const inFlight = this.#inFlight.get(key);
    // Awaiting nothing would let a second tab past before the first has noted its request.
    const shared = this.#shared.get(key) ?? (inFlight && (await inFlight));
    // What one visit was spared, another may have to ask for.
    if (shared && shared.source !== 'spared') return isAsked(shared) ? { ...shared, source: 'memory' } : shared;

    const fetching = this.#send(part, errand, isAgain, { refresh: errand.request.refresh });
    this.#inFlight.set(key, fetching);
    try {
      const response = await fetching;
      const mayPass = part.isOwn && !isSuccess(response.status) && !response.stored;
      if (!mayPass && response.source !== 'spared') this.#shared.set(key, response);
      return response;
    } finally {
      if (this.#inFlight.get(key) === fetching) this.#inFlight.delete(key);
    }
  }

  /** For a page that asks again because it expects another answer. */
  async fetchAnew(part: Part, errand: Errand): Promise<FetchResponse> {
    const response = await this.#send(part, errand, false, { refresh: true });
    this.#shared.delete(keyOf(part));
    return response;
  }

  /** From the cache, whatever its age. */
  fetchKept(part: Part, errand: Errand): Promise<FetchResponse> {
    return this.#send(part, errand, true, { spare: true });
  }

  /** Gives up on those that no page waited for. */
  close(): void {
    for (const stopper of this.#stoppers) stopper.abort();
  }

  #send(
    part: Part,
    { fetch, request }: Errand,
    isAgain: boolean,
    age: Pick<FetchRequest, 'refresh' | 'spare'>,
  ): Promise<FetchResponse> {
    const [key, host] = [keyOf(part), hostOf(part.url)];
    const known = this.#silent.get(key) ?? this.#silent.get(host);
    if (known) return Promise.reject(known);

    const { timeout, delay } = this.http;
    const patience = part.isOwn ? timeout : Math.min(timeout, OTHERS_PATIENCE_MS) + delay;
    const stopper = new AbortController();
    const stop = (): void => stopper.abort();
    this.#stoppers.add(stopper);
    request.signal?.addEventListener('abort', stop);
    let timer: NodeJS.Timeout | undefined;
    return new Promise<FetchResponse>((resolve, reject) => {
      const isUnheardOf = (): boolean => !part.isOwn && !this.#answeringHosts.has(host);
      const giveUp = (): void => {
        const fault = new PageError('timeout', `no answer within ${formatDuration(patience)}`);
        this.#silent.set(isUnheardOf() ? host : key, fault);
        reject(fault);
        stop();
      };
      // The wait for a turn is not counted, unless the host may be silent even about its robots.txt.
      if (isUnheardOf()) timer = setTimeout(() => isUnheardOf() && giveUp(), patience);
      const onSend = (): void => {
        clearTimeout(timer);
        if (this.#stoppers.has(stopper)) timer = setTimeout(giveUp, patience);
      };
      const checkRedirect = part.kind === 'document' ? request.checkRedirect : undefined;
      const { startOrigin } = request;
      fetch({ ...requestFor(part, isAgain, onSend), ...age, startOrigin, checkRedirect, signal: stopper.signal })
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
