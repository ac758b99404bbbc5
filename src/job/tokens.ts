// Tokens that a page gives and later requests send. They travel apart from the carried fields, and so stay out of the
// records and out of a request's identity.
import { asText, type PlaceholderValues, placeholdersIn } from '../config/job/placeholders.js';
import type { Json } from '../config/job/rules.js';
import { CSRF_TOKEN, type TokenFields } from '../config/job/tokens.js';
import { digest } from '../digest.js';
import type { Link } from '../extract/extraction.js';
import { type JobRequest, requestKey, type Token } from './request.js';

export type Carry = Record<string, Json>;
type Tokens = Record<string, Token>;

/** The tokens among the fields that one page's links carry. */
export class PageTokens {
  readonly #values = new Map<string, Set<Json>>();

  constructor(
    private readonly fields: TokenFields,
    private readonly page: JobRequest,
    links: Link[],
  ) {
    for (const { carry = {}, request } of links) {
      for (const [name, value] of request ? [] : Object.entries(carry)) {
        if (value !== null && fields.isToken(name, value)) this.#values.getOrInsert(name, new Set()).add(value);
      }
    }
  }

  /** Parts a link's fields from its tokens. */
  split(given: Carry | undefined): { carry?: Carry | undefined; tokens?: Tokens | undefined } {
    const entries = Object.entries(given ?? {});
    const found = entries.filter(([name, value]) => this.fields.isToken(name, value));
    if (found.length === 0) return { carry: given };
    return {
      carry: Object.fromEntries(entries.filter((entry) => !found.includes(entry))),
      tokens: Object.fromEntries(found.map(([name, value]) => [name, this.#tokenOf(name, value)])),
    };
  }

  #tokenOf(name: string, value: Json): Token {
    if (value === null) return this.page.tokens?.[name] ?? { value, id: '' };
    // Where each row has a token of its own, that may be all that tells the rows apart.
    if (this.#values.get(name)?.size !== 1) return { value, id: digest(JSON.stringify(value)) };
    const id = this.fields.isInterchangeable(name) ? '' : digest(requestKey(this.page));
    // Where each answer gives the next one's token, the pages would nest without end.
    return { value, id, page: this.page.tokens?.[name]?.value ? undefined : askedAgain(this.page) };
  }
}

/** All that it takes to ask for a page again. */
export function askedAgain(page: JobRequest): JobRequest {
  const { url, payload, role, startOrigin, site, carry, values, row, tokens, template, form } = page;
  const slim = form && { ...form, seen: undefined };
  return { url, payload, role, depth: 0, startOrigin, site, carry, values, row, tokens, template, form: slim };
}

/** The request's URL without the parameters that hold a token, which would make its records change in every run. */
export function urlWithoutTokens(request: JobRequest): string {
  const { url, payload, form } = request;
  if (!payload?.variant || !url.includes('?')) return url;
  const values = Object.values(eachToken(request, 'value')).map(asText).filter(Boolean);
  const isToken = ([name, value]: [string, string]): boolean =>
    values.includes(value) || (form !== undefined && CSRF_TOKEN.test(name));
  const start = url.indexOf('?');
  const pairs = url.slice(start + 1).split('&');
  const kept = pairs.filter((pair) => !new URLSearchParams(pair).entries().some(isToken));
  return url.slice(0, start) + (kept.length > 0 ? `?${kept.join('&')}` : '');
}

/** Those of the request's tokens that `part`, a piece of a rule, names. */
export function tokensIn(part: unknown, { tokens }: Pick<JobRequest, 'tokens'>): [name: string, token: Token][] {
  if (!tokens) return [];
  const names = placeholdersIn(JSON.stringify(part ?? ''));
  return Object.entries(tokens).filter(([name]) => names.includes(name));
}

/** For each of the request's tokens, one of its properties. */
export function eachToken({ tokens = {} }: Pick<JobRequest, 'tokens'>, property: 'value' | 'id'): PlaceholderValues {
  return Object.fromEntries(Object.entries(tokens).map(([name, token]) => [name, token[property]]));
}
