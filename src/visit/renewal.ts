// Sends a request with tokens that fit this process's cookies, and with new ones when the site turns those down.
import { isDeepStrictEqual } from 'node:util';
import { LRUCache } from 'lru-cache';
import pLimit from 'p-limit';
import type { FollowRule } from '../config/job/follow.js';
import { TokenFields } from '../config/job/tokens.js';
import { PageError } from '../errors.js';
import type { Link } from '../extract/extraction.js';
import type { FetchRequest, FetchResponse } from '../fetch/fetcher.js';
import type { Renewed } from '../fetch/request/options.js';
import { filledIn } from '../job/paging.js';
import type { Settings } from '../job/plan.js';
import { type JobRequest, requestKey, type Submission } from '../job/request.js';
import type { Scope } from '../job/scope.js';
import { fillForm, isFormLink } from '../job/submission.js';
import { tokensIn } from '../job/tokens.js';
import { originOf } from '../url.js';
import type { VisitSteps } from './steps.js';

/** How sites turn down a token that is spent or belongs to another session. */
const TOKEN_REFUSALS = new Set([400, 401, 403, 409, 419, 422, 440, 498, 500]);

type LinksOf = (page: JobRequest) => Promise<Link[]>;

/** What became of one try, and the tokens that it was sent with if it reached the site. */
interface Attempt {
  answer: Promise<FetchResponse>;
  isTurnedDown: boolean;
  sent: Renewed | undefined;
}

export class Renewal {
  /** The forms and tokens of the pages that this process has lately had from the site. */
  readonly #fresh = new LRUCache<string, Promise<Link[]>>({ max: 500 });
  /** A token may be good for one use, or only until the next is given out, so these go one at a time. */
  readonly #secondTries = pLimit(1);
  readonly #tokenFields: TokenFields;

  /** `refetch` asks the site for a page, past the cache. */
  constructor(
    private readonly settings: Settings,
    private readonly scope: Scope,
    private readonly refetch: (page: JobRequest, steps: VisitSteps) => Promise<Link[]>,
  ) {
    this.#tokenFields = new TokenFields(settings);
  }

  /** Notes the links of a page that has just come from the site. */
  note(page: JobRequest, links: Link[]): void {
    const hasToken = ({ carry }: Link): boolean =>
      carry !== undefined && Object.entries(carry).some(([name, value]) => this.#tokenFields.isToken(name, value));
    const kept = links.filter((link) => isFormLink(link) || hasToken(link));
    if (kept.length > 0) this.#fresh.set(requestKey(page), Promise.resolve(kept));
  }

  async send(request: JobRequest, outgoing: FetchRequest, steps: VisitSteps): Promise<FetchResponse> {
    if (this.#sourcesOf(request).length === 0) return steps.fetch(outgoing);
    const latest = (): Promise<Renewed> => this.#renew(request, (page) => this.#linksOf(page, steps));
    const first = await attempt(steps, outgoing, request.form?.hasTokens === false ? undefined : latest);
    // A page that is asked for again to renew another's token gets no second try, since that one may hold the turn.
    if (!first.isTurnedDown || outgoing.refresh) return first.answer;

    const again = { ...outgoing, refresh: true };
    return this.#secondTries(async () => {
      // A token in a header is rarely for one use, so the one that another request has just fetched is worth a try.
      if (!request.form && !isDeepStrictEqual(await latest(), first.sent)) {
        const second = await attempt(steps, again, latest);
        if (!second.isTurnedDown) return second.answer;
      }
      return this.#sendWithNewTokens(request, again, steps);
    });
  }

  /** Other requests get the new tokens only afterwards, or they might use them up. */
  async #sendWithNewTokens(request: JobRequest, outgoing: FetchRequest, steps: VisitSteps): Promise<FetchResponse> {
    for (const page of this.#sourcesOf(request)) this.#forgetSourcesOf(page);
    const fetched = new Map<string, Promise<Link[]>>();
    const renewed = await this.#renew(request, (page) =>
      fetched.getOrInsertComputed(requestKey(page), () => this.refetch(page, steps)),
    );
    return steps.fetch({ ...outgoing, renew: async () => renewed }).finally(() => {
      for (const [key, links] of fetched) this.#fresh.set(key, links);
    });
  }

  #forgetSourcesOf(request: JobRequest): void {
    for (const page of this.#sourcesOf(request)) {
      this.#fresh.delete(requestKey(page));
      this.#forgetSourcesOf(page);
    }
  }

  /** The pages that give the request's form and its tokens. */
  #sourcesOf(request: JobRequest): JobRequest[] {
    const pages = this.#tokensOf(request).flatMap(([, { page }]) => page ?? []);
    return request.form ? [pageOfForm(request.form), ...pages] : pages;
  }

  #tokensOf(request: JobRequest): ReturnType<typeof tokensIn> {
    return tokensIn(request.form ? this.#ruleOf(request.form).form : request.template?.rule, request);
  }

  #ruleOf({ rule }: Submission): FollowRule {
    return this.settings.follow?.[rule] as FollowRule;
  }

  #linksOf(page: JobRequest, steps: VisitSteps): Promise<Link[]> {
    const key = requestKey(page);
    const links = this.#fresh.get(key) ?? this.refetch(page, steps);
    this.#fresh.set(key, links);
    links.catch(() => this.#fresh.delete(key));
    return links;
  }

  async #renew(given: JobRequest, linksOf: LinksOf): Promise<Renewed> {
    const tokens = { ...given.tokens };
    for (const [name, token] of this.#tokensOf(given)) {
      if (!token.page) continue;
      const value = (await linksOf(token.page)).find(({ carry }) => (carry?.[name] ?? null) !== null)?.carry?.[name];
      if (value === undefined) throw new PageError('extraction', `its {${name}} is no longer on ${token.page.url}`);
      tokens[name] = { ...token, value };
    }
    const request = { ...given, tokens };
    if (request.form) return this.#refill(request, request.form, linksOf);
    const { url, payload } =
      (request.template && filledIn(request, request.template.rule, request.template.base)) ?? given;
    return { url, body: payload?.body, headers: payload?.headers };
  }

  async #refill(request: JobRequest, form: Submission, linksOf: LinksOf): Promise<Renewed> {
    const page = pageOfForm(form);
    const filled = (await linksOf(page))
      .filter(isFormLink)
      .filter((link) => link.rule === form.rule)
      .map((link) => fillForm({ ...link, url: this.scope.clean(link.url) }, this.#ruleOf(form), request));
    // The page's only form is the one even if it has changed, as it does with a token that we do not know for one.
    const isOnly = new Set(filled.map(({ id }) => id)).size === 1;
    const match = isOnly ? filled[0] : filled.find(({ id }) => id === form.id);
    if (match && originOf(match.url) === originOf(request.url)) return { url: match.url, body: match.payload?.body };
    throw new PageError('extraction', `its form is no longer on ${page.url}`);
  }
}

function pageOfForm({ trail }: Submission): JobRequest {
  const last = trail.at(-1) as JobRequest;
  return { ...last, form: last.form && { ...last.form, trail: trail.slice(0, -1) } };
}

async function attempt(steps: VisitSteps, outgoing: FetchRequest, renew: FetchRequest['renew']): Promise<Attempt> {
  let sent: Renewed | undefined;
  const noting = async (): Promise<Renewed> => {
    sent = await (renew as () => Promise<Renewed>)();
    return sent;
  };
  const answer = steps.fetch({ ...outgoing, renew: renew && noting });
  // A stale copy, a match of `reject` or a failed login may each stand in the place of the status.
  const isTurnedDown = await answer.then(
    ({ status, source }) => (source === 'network' ? TOKEN_REFUSALS.has(status) : source === 'stale' && Boolean(sent)),
    (error: unknown) => Boolean(sent) && error instanceof PageError && ['refused', 'login'].includes(error.code),
  );
  return { answer, isTurnedDown, sent };
}
