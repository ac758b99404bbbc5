// A request's way to the page that it stands for: its request, a form's fresh token, and any refresh that sends it on.
import { LRUCache } from 'lru-cache';
import pLimit from 'p-limit';
import type { FollowRule } from '../config/job/follow.js';
import { PageError } from '../errors.js';
import type { Link } from '../extract/extraction.js';
import { readRefresh } from '../extract/links/refresh.js';
import { type FetchRequest, type FetchResponse, isSuccess } from '../fetch/fetcher.js';
import { valuesOf } from '../job/paging.js';
import type { Settings } from '../job/plan.js';
import { type JobRequest, requestKey, type Submission } from '../job/request.js';
import type { Scope } from '../job/scope.js';
import { fillForm, isFormLink } from '../job/submission.js';
import { MAX_SITEMAP_BYTES } from '../sitemap/limit.js';
import { originOf } from '../url.js';
import type { Reading } from './reader.js';
import type { VisitSteps } from './steps.js';

const MAX_REFRESHES = 5;
/** How sites turn down a token that is spent or belongs to another session. */
const TOKEN_REFUSALS = new Set([400, 403, 409, 419, 422, 440, 500]);

type Renewed = Pick<FetchRequest, 'url' | 'body'>;

export class Asking {
  /** The forms of the pages that this process has lately had from the site, whose tokens fit its cookies. */
  readonly #freshForms = new LRUCache<string, Promise<Link[]>>({ max: 500 });
  readonly #secondTries = pLimit(1);

  constructor(
    private readonly settings: Settings,
    private readonly scope: Scope,
    private readonly signal: AbortSignal,
  ) {}

  /** The response, and what was read from it if it is a page. */
  async page(
    request: JobRequest,
    steps: VisitSteps,
    refresh?: boolean,
  ): Promise<{ response: FetchResponse; reading?: Reading }> {
    const outgoing = this.#outgoing(request, refresh);
    let response = await (request.form ? this.#submit(request, request.form, outgoing, steps) : steps.fetch(outgoing));
    for (const passed = new Set<string>(); ;) {
      const isPage = isSuccess(response.status) || this.settings.acceptStatus?.includes(response.status);
      if (!isPage || request.role === 'sitemap') return { response };
      passed.add(response.url);
      const byHeader = this.#onward(readRefresh(response.headers.refresh, response.url), request, passed);
      const reading = byHeader ? undefined : await steps.read(response, valuesOf(request));
      const url = byHeader ?? this.#onward(reading?.extraction.refresh, request, passed);
      if (!url) {
        const isFresh = response.source === 'network' || response.source === 'revalidated';
        const forms = isFresh ? reading?.extraction.links.filter(isFormLink) : undefined;
        if (forms?.length) this.#freshForms.set(requestKey(request), Promise.resolve(forms));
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
    if (request.role === 'sitemap') outgoing.maxBody = Math.max(this.settings.http.maxBody, MAX_SITEMAP_BYTES);
    return payload ? { ...outgoing, ...payload, headers, isRead: true, headersFor: originOf(url) } : outgoing;
  }

  async #submit(
    request: JobRequest,
    form: Submission,
    outgoing: FetchRequest,
    steps: VisitSteps,
  ): Promise<FetchResponse> {
    const renew = (): Promise<Renewed> => this.#renew(request, form, steps);
    const response = await steps.fetch(form.hasTokens ? { ...outgoing, renew } : outgoing);
    if (!TOKEN_REFUSALS.has(response.status) || response.source !== 'network' || outgoing.refresh) return response;
    // A token may be good for one use only, so these go one at a time.
    return this.#secondTries(async () => {
      for (const page of form.trail) this.#freshForms.delete(requestKey(page));
      const renewed = await renew();
      return steps.fetch({ ...outgoing, refresh: true, renew: async () => renewed });
    });
  }

  async #renew(request: JobRequest, { trail, rule, id }: Submission, steps: VisitSteps): Promise<Renewed> {
    const last = trail.at(-1) as JobRequest;
    const page = { ...last, form: last.form && { ...last.form, trail: trail.slice(0, -1) } };
    const key = requestKey(page);
    const forms =
      this.#freshForms.get(key) ?? this.page(page, steps, true).then(({ reading }) => reading?.extraction.links ?? []);
    this.#freshForms.set(key, forms);
    forms.catch(() => this.#freshForms.delete(key));

    const filled = (await forms)
      .filter(isFormLink)
      .filter((link) => link.rule === rule)
      .map((link) =>
        fillForm({ ...link, url: this.scope.clean(link.url) }, this.settings.follow?.[rule] as FollowRule, request),
      );
    // The page's only form is the one even if it has changed, as it does with a token that we do not know for one.
    const isOnly = new Set(filled.map((form) => form.id)).size === 1;
    const match = isOnly ? filled[0] : filled.find((form) => form.id === id);
    if (match && originOf(match.url) === originOf(request.url)) return { url: match.url, body: match.payload?.body };
    throw new PageError('extraction', `its form is no longer on ${page.url}`);
  }
}
