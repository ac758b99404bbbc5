// Which requests a page leads to.
import { knownNames } from '../config/job/declared.js';
import { type FollowRule, isPerRow } from '../config/job/follow.js';
import { asText, placeholdersIn } from '../config/job/placeholders.js';
import type { Json } from '../config/job/rules.js';
import { TokenFields } from '../config/job/tokens.js';
import { digest } from '../digest.js';
import type { Extraction, Link } from '../extract/extraction.js';
import { haveOneShape } from '../extract/links/link-shapes.js';
import { compose } from '../fetch/request/compose.js';
import { fingerprintOf, isBlank, isRepeat, remember } from '../job/fingerprints.js';
import { advancePaging, filledIn, isInPagination, valuesOf, withEachValue } from '../job/paging.js';
import type { Settings } from '../job/plan.js';
import { type JobRequest, requestKey } from '../job/request.js';
import { OFF_THE_SITE, type Scope } from '../job/scope.js';
import {
  type FormPage,
  formKeyOf,
  isFormLink,
  markExpandedForms,
  misspeltInput,
  submitting,
} from '../job/submission.js';
import { PageTokens } from '../job/tokens.js';
import { trapInPage } from '../job/traps.js';
import { hostOf, originOf } from '../url.js';

export interface Onward {
  links: JobRequest[];
  /** The page's records were given by an earlier one, or it has none worth the name. */
  isSpent?: boolean | undefined;
  /** Why the page looks like part of a crawler trap. */
  trap?: string | undefined;
  leftFor?: Record<string, number> | undefined;
  /** Why a counter or a cursor ends at this page. */
  ending?: string | undefined;
  /** The page is part of one, and shows rows, whether or not they are new. */
  hasRows?: boolean | undefined;
  /** The page is part of one, and brought nothing new. */
  isPastEnd?: boolean | undefined;
  warning?: string | undefined;
}

const HOSTS_PER_PAGE = 5;
const REMEMBERED_STEPS = 8;

export class Router {
  readonly #names: string[];
  readonly #follow: FollowRule[];
  readonly #tokenFields: TokenFields;

  constructor(
    private readonly settings: Settings,
    private readonly scope: Scope,
  ) {
    this.#names = knownNames(settings);
    this.#follow = settings.follow ?? [];
    this.#tokenFields = new TokenFields(settings);
  }

  /** `url` is where the request's redirects ended. */
  from(request: JobRequest, url: string, extraction: Extraction): Onward {
    const isLedByCode = !this.settings.follow && (request.isFromCode || extraction.links.some((link) => link.request));
    // Where `with` gives the pages, the Link header would give them again under other URLs.
    const isLedByValues = !this.settings.follow && request.values !== undefined;
    const found = extraction.links.filter((link) => (isLedByCode ? link.request : !(isLedByValues && link.isRelation)));
    const { links, leftFor } = this.inScope(found, request, url);
    if (request.paging || request.form || found.some(isFormLink))
      return { ...this.#inRow(request, url, extraction, links), leftFor };

    const plain = links.filter((link) => (!link.payload || link.isNextPage) && !link.paging);
    const alike = this.#countSeries(plain, request, extraction.records.length > 0);
    const { records, extract } = this.settings;
    const hasRecords = Boolean(records || extract) && extraction.records.some(({ fields }) => !isBlank(fields));
    const { trap, isRepeat: isSpent } = trapInPage({ request, url, extraction, hasRecords, links: plain, alike });
    return { links, leftFor, trap, isSpent };
  }

  /** The requests for those links that belong to the run. */
  inScope(found: Link[], from: JobRequest, url = from.url): Pick<Onward, 'links' | 'leftFor'> {
    const left = new Map<string, number>();
    const page = { request: from, url };
    const links: JobRequest[] = [];
    const consider = (request: JobRequest): void => {
      if (request.row && !request.form && !request.isFromCode && !leadsOn(request, from)) return;
      const objection = this.scope.objectionTo(request.url, from);
      if (objection === OFF_THE_SITE) left.set(hostOf(request.url), (left.get(hostOf(request.url)) ?? 0) + 1);
      if (!objection) links.push(request);
    };
    const tokens = new PageTokens(this.#tokenFields, from, found);
    found.forEach((link) => void this.#requestsFor(link, page, tokens).forEach(consider));
    if (left.size === 0) return { links, leftFor: undefined };
    return { links, leftFor: Object.fromEntries([...left].sort(([, a], [, b]) => b - a).slice(0, HOSTS_PER_PAGE)) };
  }

  #requestsFor(link: Link, page: FormPage, pageTokens: PageTokens): JobRequest[] {
    const { startOrigin, site, depth, values, keepsCarry, carry: given, form } = page.request;
    const url = this.scope.clean(link.url);
    const request: JobRequest = { url, role: 'link', depth: depth + 1, startOrigin, site, carry: link.carry };
    if (values) request.values = link.carry ? without(values, link.carry) : values;
    if (link.request) {
      const { url: target, payload } = compose(new URL(url), link.request);
      return [{ ...request, url: target, payload, row: rowOf(link.carry), isFromCode: true }];
    }
    const rule = link.rule === undefined ? undefined : this.settings.follow?.[link.rule];
    const perRow = rule !== undefined && isPerRow(rule);
    const { carry, tokens } = pageTokens.split(link.carry);
    request.carry = carry;
    if (tokens) request.tokens = tokens;
    if (perRow || keepsCarry || link.isRelation) {
      request.carry = given || carry ? { ...given, ...carry } : undefined;
      request.keepsCarry = request.carry && (perRow || keepsCarry);
      if (page.request.tokens) request.tokens = { ...page.request.tokens, ...tokens };
    }
    if (perRow) request.row = rowOf(request.carry);
    if (link.isRelation) return [withHeadersOf(page.request, request)];
    if (!rule?.request && !rule?.submit) return [request];

    // Without `each`, a request is built only on the pages where its rule has found something to carry.
    if (rule.request && !rule.each && link.carry && isBlank(link.carry)) return [];
    // A form's own values are gone through once, from the page that first showed it.
    const isSpent =
      rule.with &&
      isFormLink(link) &&
      (form?.rule === link.rule || form?.rounds?.includes(formKeyOf({ ...link, url }, rule)));
    if (isSpent || !this.#hasValuesFor(rule, request)) return [];
    return [...withEachValue(request, rule.request?.with ?? rule.with, this.settings)].flatMap((one) => {
      if (!isFormLink(link)) return (rule.request && filledIn(one, rule.request, link.url)) ?? [];
      return submitting(
        { ...one, paging: one.paging && { ...one.paging, link } },
        { ...link, url },
        this.#follow,
        page,
      );
    });
  }

  /** A request is not made with a hole in its URL, or when none of the fields that it is built from has a value. */
  #hasValuesFor(
    { request: template, form, with: own = template?.with ?? {} }: FollowRule,
    request: JobRequest,
  ): boolean {
    const values = valuesOf(request);
    const carriedIn = (part: unknown): string[] =>
      placeholdersIn(JSON.stringify(part ?? '')).filter(
        (name) => this.#names.includes(name) && !Object.hasOwn(own, name),
      );
    const has = (name: string): boolean => Object.hasOwn(request.values ?? {}, name) || asText(values[name]) !== '';
    const used = carriedIn(template ?? form);
    const areKnown = used.every((name) => Object.hasOwn(values, name));
    return areKnown && carriedIn(template?.url).every(has) && (used.length === 0 || used.some(has));
  }

  /** For a page that a counter, a cursor or a form led to, or that has a form: such rows end when answers repeat. */
  #inRow(request: JobRequest, url: string, extraction: Extraction, found: JobRequest[]): Onward {
    const { paging, form } = request;
    const links = found.filter((link) => !isInPagination(link, request));
    const current = paging && asText(request.values?.[paging.name]);
    // Links such as "sort this page" differ on every page, even past the last.
    const isAboutPage = (link: JobRequest): boolean =>
      link.form
        ? link.form.rule === form?.rule
        : link.url.startsWith(url.replace(/(\?.*)?$/, '?')) && link.url.split(/[=&]/).includes(current ?? '?');
    const fingerprint = fingerprintOf(
      extraction,
      links.filter((link) => !isAboutPage(link)),
      this.settings,
    );
    const isSeen = isRepeat(fingerprint, form?.seen);
    if (!paging && form?.isAgain && isSeen) return { links: [], isSpent: true };
    const isSpent = isSeen && fingerprint.hasRecords;
    markExpandedForms(links, this.#follow, fingerprint.hasRecords);

    const seen = remember(form?.seen, { ...fingerprint, items: [] });
    for (const link of links) {
      if (link.form) link.form.seen = seen;
      if (link.form && link.paging) link.paging = { ...link.paging, seen };
    }
    if (!paging) return { links, isSpent };
    const { isNew, next, ...end } = advancePaging({ ...request, paging }, extraction, fingerprint, this.settings);
    const following = next && this.#nextInRow(next, request, url, extraction);
    return {
      links: [...(following ? [following] : []), ...(isNew ? links : [])],
      isSpent: isSpent || !isNew,
      hasRows: isNew || fingerprint.hasRecords,
      isPastEnd: !isNew,
      ...end,
    };
  }

  #nextInRow(next: JobRequest, request: JobRequest, url: string, { links }: Extraction): JobRequest | undefined {
    const { template, base, link: first } = next.paging ?? {};
    if (template) {
      const filled = filledIn(next, template, base);
      // A cursor that is a whole URL is the site's word, and must not lead the job's headers elsewhere.
      return filled && hostOf(filled.url) === hostOf(request.url) ? filled : undefined;
    }
    const shown = links.find(
      (link) => link.rule === first?.rule && link.form && hostOf(link.url) === hostOf(request.url),
    );
    const link = shown ?? first;
    if (!link || !isFormLink(link) || !request.form) return undefined;
    const made = submitting(next, { ...link, url: this.scope.clean(link.url) }, this.#follow, { request, url });
    return shown || !made.form ? made : { ...made, form: { ...made.form, trail: request.form.trail } };
  }

  /** Pagination that the job asked for, and that still leads to something, is no trap however long it is. */
  #countSeries(links: JobRequest[], { url, series = 0 }: JobRequest, hasRecords: boolean): Set<JobRequest> {
    const alike = links.filter((link) => haveOneShape(link.url, url));
    const isNamed = this.settings.follow || links[0]?.isFromCode;
    if (isNamed && alike[0]) alike[0].isNextPage = true;
    if (!isNamed || !(hasRecords || alike.length < links.length)) {
      // The count goes with every link, or a calendar would start it again on each step from a day to its month.
      if (series > 0) for (const link of links) link.series = series;
      for (const link of alike) link.series = series + 1;
    }
    return new Set(alike);
  }
}

/** An API's next page needs the key or the token that its first one got. */
function withHeadersOf(from: JobRequest, request: JobRequest): JobRequest {
  const { 'content-type': _type, ...headers } = from.payload?.headers ?? {};
  if (from.form || Object.keys(headers).length === 0 || originOf(request.url) !== originOf(from.url)) return request;
  const next = { ...request, isNextPage: true };
  const written = from.template?.rule.headers;
  const plain = { ...next, payload: { headers, hasSecrets: from.payload?.hasSecrets } };
  return (written && filledIn(next, { url: request.url, headers: written })) ?? plain;
}

/** Rules apply to every page, so one may lead back to where a row has been, now with more fields, for a second record. */
function leadsOn(request: JobRequest, from: JobRequest): boolean {
  const placeOf = ({ url, payload }: JobRequest): string => digest(requestKey({ url, payload })).slice(0, 8);
  request.via = [...(from.via ?? []), ...(from.row ? [placeOf(from)] : [])].slice(-REMEMBERED_STEPS);
  return !request.via.includes(placeOf(request));
}

export function adviceOn({ links }: Extraction, { follow = [] }: Settings): string | undefined {
  if (!links.some((link) => link.form ?? link.cursorAt)) return undefined;
  const forms = new Map(links.filter(isFormLink).map((link) => [link.rule, link]));
  return [...forms.values()].map((link) => misspeltInput(link, follow)).find(Boolean) ?? cursorAmong(links);
}

/** The request is made all the same, since a relative URL may look like anything. */
function cursorAmong(links: Link[]): string | undefined {
  const path = links.find((link) => link.cursorAt)?.cursorAt;
  const example = `start: { url: "…?after={after}", with: { after: { first: "", next: "${path}" } } }`;
  return (
    path && `The follow rule ${path} gives what looks like a cursor, and it was taken for a URL. Use with: ${example}`
  );
}

function rowOf(carry: Record<string, Json> | undefined): string | undefined {
  const entries = Object.entries(carry ?? {}).filter(([, value]) => value !== null);
  return entries.length > 0 ? digest(JSON.stringify(entries.sort(([a], [b]) => (a < b ? -1 : 1)))) : undefined;
}

/** A carried field takes the place of an earlier `with` value of its name. */
function without(values: Record<string, Json>, carry: Record<string, Json>): Record<string, Json> {
  return Object.fromEntries(Object.entries(values).filter(([name]) => !Object.hasOwn(carry, name)));
}
