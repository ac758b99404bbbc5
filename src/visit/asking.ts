// A request's way to the page that it stands for: its request, fresh tokens, and any refresh that sends it on.
import { PageError } from '../errors.js';
import { readRefresh } from '../extract/links/refresh.js';
import { type FetchRequest, type FetchResponse, isSuccess } from '../fetch/fetcher.js';
import { valuesOf } from '../job/paging.js';
import type { Settings } from '../job/plan.js';
import type { JobRequest } from '../job/request.js';
import type { Scope } from '../job/scope.js';
import { MAX_SITEMAP_BYTES } from '../sitemap/limit.js';
import { originOf } from '../url.js';
import type { Reading } from './reader.js';
import { Renewal } from './renewal.js';
import type { VisitSteps } from './steps.js';

const MAX_REFRESHES = 5;

export class Asking {
  readonly #renewal: Renewal;

  constructor(
    private readonly settings: Settings,
    private readonly scope: Scope,
    private readonly signal: AbortSignal,
  ) {
    this.#renewal = new Renewal(settings, scope, async (page, steps) => {
      const { reading } = await this.page(page, steps, true);
      return reading?.extraction.links ?? [];
    });
  }

  /** The response, and what was read from it if it is a page. */
  async page(
    request: JobRequest,
    steps: VisitSteps,
    refresh?: boolean,
  ): Promise<{ response: FetchResponse; reading?: Reading }> {
    let response = await this.#renewal.send(request, this.#outgoing(request, refresh), steps);
    for (const passed = new Set<string>(); ;) {
      const isPage = isSuccess(response.status) || this.settings.acceptStatus?.includes(response.status);
      if (!isPage || request.role === 'sitemap') return { response };
      passed.add(response.url);
      const byHeader = this.#onward(readRefresh(response.headers.refresh, response.url), request, passed);
      const reading = byHeader ? undefined : await steps.read(response, valuesOf(request));
      const url = byHeader ?? this.#onward(reading?.extraction.refresh, request, passed);
      if (!url) {
        const isFresh = response.source === 'network' || response.source === 'revalidated';
        if (isFresh && reading && !refresh) this.#renewal.note(request, reading.extraction.links);
        return { response, reading };
      }
      if (passed.size > MAX_REFRESHES) throw new PageError('redirect', `more than ${MAX_REFRESHES} refreshes in a row`);
      const hop = this.#outgoing({ ...request, url, payload: undefined }, refresh);
      hop.checkRedirect?.(url);
      response = await steps.fetch(hop);
    }
  }

  /** A page that waits before it sends its visitor off the site, as to a download's mirror, is itself the page. */
  #onward(
    refresh: { url: string; seconds: number } | undefined,
    request: JobRequest,
    passed: Set<string>,
  ): string | undefined {
    const url = refresh && this.scope.clean(refresh.url);
    if (!url || passed.has(url)) return undefined;
    return refresh.seconds > 0 && request.role === 'link' && this.scope.objectionTo(url, request) ? undefined : url;
  }

  #outgoing(request: JobRequest, refresh: boolean | undefined): FetchRequest {
    const { url, startOrigin, payload } = request;
    const checkRedirect = (target: string): void => {
      const objection = request.role === 'link' && this.scope.objectionTo(target, request);
      if (objection) throw new PageError('out-of-scope', `redirects to ${target}, which is ${objection}`);
    };
    const headers = payload?.headers ?? {};
    const outgoing: FetchRequest = { url, startOrigin, headers, refresh, signal: this.signal, checkRedirect };
    if (request.form) outgoing.referrer = request.form.page;
    if (request.role === 'sitemap') outgoing.maxBody = Math.max(this.settings.http.maxBody, MAX_SITEMAP_BYTES);
    return payload ? { ...outgoing, ...payload, headers, isRead: true, headersFor: originOf(url) } : outgoing;
  }
}
