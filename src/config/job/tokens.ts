// Tells a token, which only admits a request, from a value that says what is asked for.
import { matchesPattern } from '../../url.js';
import type { Rules } from './page-rules.js';
import { placeholdersIn } from './placeholders.js';
import type { RequestParts } from './request.js';
import type { Json } from './rules.js';

/** Names of values that only prove a request to be genuine. The French `annonce` and `énonce` are none. */
export const CSRF_TOKEN =
  /[cx]srf|(?<!an|[eé])nonce|authenticity|verification_?token|antiforgery|^_+token$|^form_?(key|token|build_id)$/i;
export const IDENTIFIER_NAME = /(id|key|ref|code|slug|name|file|path|url|date|time|target|argument|cursor)s?\]?$/i;

const CREDENTIAL = /auth(?!or(?!i[sz]))|bearer|jwt|(access|api|app|guest|subscription)[-_]?(key|token)/i;
/** In a body these may be anything, such as a coin's symbol or a parliament's session. */
const CREDENTIAL_IN_HEADER = /token|session|cookie|crumb|secret|signature/i;
const CURSOR = /continu|cursor|scroll|(next|page|paging|pagination)[-_]?token/i;
/** Hex, or letters of both cases with digits. A slug or a title is neither. */
const RANDOM = /^(?:[\da-f]{32,}|(?=.*\d)(?=.*[a-z][A-Z])[\w+/=.:-]{20,})$/;

/** Which of a job's carried fields are tokens. */
export class TokenFields {
  /** Those that are tokens by their own name, by the name that they are sent under, or because `tokens` lists them. */
  readonly named = new Set<string>();
  /** Those that go into a header, and are tokens if their value looks random. */
  readonly #possible = new Set<string>();
  readonly #csrf = new Set<string>();

  constructor({ follow = [], records = {} }: Rules) {
    const carried = follow.flatMap(({ carry = {} }) => Object.keys(carry));
    // What is part of a URL's path or of a record's key names a thing.
    const identifying = [
      ...follow.flatMap(({ request }) => placeholdersIn(request?.url.replace(/\?.*/, '') ?? '')),
      ...Object.values(records).flatMap(({ key = [] }) => key),
    ];
    for (const { request, form, tokens = [] } of follow) {
      const uses = usesIn(request ?? { form });
      for (const { field, label, isHeader } of uses.filter(({ field }) => carried.includes(field))) {
        const says = (pattern: RegExp): boolean => pattern.test(field) || pattern.test(label);
        const isListed = tokens.some((glob) => matchesPattern(glob, field));
        if (!isListed && (identifying.includes(field) || says(CURSOR))) continue;
        const isCsrf = says(CSRF_TOKEN);
        if (isCsrf) this.#csrf.add(field);
        if (isListed || isCsrf || (request && says(CREDENTIAL)) || (isHeader && says(CREDENTIAL_IN_HEADER)))
          this.named.add(field);
        else if (isHeader && !says(IDENTIFIER_NAME)) this.#possible.add(field);
      }
    }
  }

  isToken(field: string, value: Json): boolean {
    return this.named.has(field) || (this.#possible.has(field) && typeof value === 'string' && RANDOM.test(value));
  }

  /** Whether any page's token would get the same answer. Other tokens may each open another account or store. */
  isInterchangeable(field: string): boolean {
    return this.#csrf.has(field);
  }
}

interface Use {
  field: string;
  /** The header, parameter or key that the field is sent under. */
  label: string;
  isHeader: boolean;
}

function usesIn({ url = '', headers, json, form, body }: RequestParts & { url?: string }): Use[] {
  const under = (label: string, value: unknown, isHeader: boolean): Use[] =>
    value && typeof value === 'object'
      ? Object.entries(value).flatMap(([key, inner]) => under(key, inner, isHeader))
      : placeholdersIn(String(value)).map((field) => ({ field, label, isHeader }));
  const query = Object.fromEntries(new URLSearchParams(url.replace(/^[^?]*/, '')));
  return [...under('', headers, true), ...under('', [query, json, form, body], false)];
}
