// A page's form as a request whose identity leaves out the tokens that change each time.
import { variablesIn } from '../config/job/declared.js';
import type { FollowRule } from '../config/job/follow.js';
import { fillText } from '../config/job/placeholders.js';
import { isOpen } from '../config/job/with.js';
import { suggestion } from '../config/values.js';
import { digest } from '../digest.js';
import { PageError } from '../errors.js';
import type { Link } from '../extract/extraction.js';
import type { Form } from '../extract/links/forms.js';
import { encodeBeyondAscii } from '../extract/links/url-encoding.js';
import {
  FORM_TYPE,
  type FormPair,
  formEncoded,
  formValue,
  inertText,
  type Payload,
  pairsOf,
} from '../fetch/request/compose.js';
import { matchesPattern, originOf } from '../url.js';
import { valuesOf } from './paging.js';
import type { JobRequest } from './request.js';

/** Hidden inputs that only prove a request to be genuine. */
const CSRF_TOKEN =
  /[cx]srf|nonce|authenticity|verification|antiforgery|^_+token$|^form_?(key|token|build_id)$|^(_?t(ime)?s(tamp)?)$|honeypot|sess(ion)?_?(id|key)/i;
/** Hidden inputs that change each time, and may also hold what the page shows. */
const STATE = /view_?state|eventvalidation|^__previouspage$|token|^p_(instance|salt|page_submission_id)$/i;
const LOOKS_RANDOM = /^(?=.*\d)(?=.*[a-z])[\w+/=:.-]{16,}$/i;
const IDENTIFIER_NAME = /(id|key|ref|code|slug|name|file|path|url|date|time|target|argument|cursor)s?\]?$/i;

/** A longer trail is cut. Its first request is then sent again with its old token. */
const MAX_TRAIL = 50;
const BOUNDARY = 'warmcrawl-form-7MA4YWxkTrZu0gW';

type FormLink = Link & { form: Form; rule: number };

export function isFormLink(link: Link): link is FormLink {
  return link.form !== undefined;
}

/** The request for a form, with the rule's values typed in. */
export function fillForm({ url, form }: FormLink, rule: FollowRule, request: JobRequest) {
  const values = valuesOf(request);
  const typed = rule.form ?? {};
  const hasSecrets = variablesIn({ form: typed }, Object.keys(values)).length > 0;
  const typedPairs = pairsOf(typed);
  // A script that posts back presses no button, and a user presses only one.
  const skipsButton = Object.keys(typed).some(
    (name) => name === '__EVENTTARGET' || form.buttons.includes(name.replace(/\.[xy]$/, '')),
  );
  const own = form.inputs.filter(
    ({ name, kind }) => !Object.hasOwn(typed, name) && !(skipsButton && kind === 'default button'),
  );

  const hidden = own.filter(({ kind }) => kind === 'hidden');
  const isListed = (name: string): boolean => rule.tokens?.some((glob) => matchesPattern(glob, name)) ?? false;
  const csrfTokens = own.filter(
    ({ name, kind }) => (kind === 'hidden' || kind === 'distinct') && CSRF_TOKEN.test(name),
  );
  const states = hidden.filter(({ name }) => !CSRF_TOKEN.test(name) && (STATE.test(name) || isListed(name)));
  const guesses = hidden.filter(
    (input) =>
      ![...csrfTokens, ...states].includes(input) &&
      LOOKS_RANDOM.test(input.value) &&
      !IDENTIFIER_NAME.test(input.name),
  );
  const tokens = new Set([...csrfTokens, ...states, ...guesses]);
  const withoutTokens = [
    ...own.filter((input) => !tokens.has(input)).map(({ name, value }): FormPair => [name, value]),
    ...typedPairs.map(([name, value]): FormPair => [name, fillText(value, values)]),
  ];

  const isMultipart = form.isMultipart && form.method === 'POST';
  const encode = isMultipart
    ? (text: string): string => (hasSecrets ? inertText(text) : text)
    : (text: string): string =>
        text.replace(/[\0-\x7f]+|[^\0-\x7f]+/g, (run) =>
          run < '\x80' ? formEncoded(run) : encodeBeyondAscii(run, form.encoding),
        );
  const pairs = [
    ...own.map(({ name, value }): FormPair => [encode(name), encode(value)]),
    ...typedPairs.map(([name, value]): FormPair => [encode(name), formValue(value, values, hasSecrets, encode)]),
  ];
  const body = isMultipart ? multipart(pairs) : pairs.map((pair) => pair.join('=')).join('&');
  if (form.method === 'GET' && hasSecrets) {
    throw new PageError('extraction', 'its form is sent with GET, which would put a secret in the URL');
  }
  const type = isMultipart ? `multipart/form-data; boundary=${BOUNDARY}` : FORM_TYPE;
  const payload: Payload = {
    method: 'POST',
    headers: { 'content-type': type },
    body,
    ...(hasSecrets && { hasSecrets }),
  };
  return {
    url: form.method === 'GET' ? url.replace(/(\?.*)?$/, () => `?${body}`) : url,
    payload: form.method === 'GET' ? undefined : payload,
    id: digest(JSON.stringify([url, withoutTokens.sort()])),
    hasTokens: tokens.size > 0,
    hasState: states.length + guesses.length > 0,
    // A value that only looks like a token may be the id of the page's subject, so such forms on two pages are never
    // taken for the same request.
    isTiedToPage: guesses.length > 0 || (states.length > 0 && typedPairs.length === 0),
  };
}

/** A warning about an input that the rule fills in and the form lacks. It is still sent, since a script may add it. */
export function misspeltInput({ form, rule }: FormLink, follow: FollowRule[]): string | undefined {
  const typed = Object.keys(follow[rule]?.form ?? {});
  const names = [...form.inputs.map(({ name }) => name), ...form.buttons, ...(form.unchecked ?? [])];
  const others = names.filter((name) => !typed.includes(name));
  for (const name of typed) {
    // Short names are all alike, and ASP.NET's scripts add inputs of their own, so neither gets a suggestion.
    if (names.includes(name) || name.length < 4 || /^__EVENT(TARGET|ARGUMENT)$|\.[xy]$/.test(name)) continue;
    const hint = suggestion(name, others);
    if (hint) return `The form of follow[${rule}] has no input named "${name}".${hint}`;
  }
  return undefined;
}

function multipart(pairs: FormPair[]): string {
  const part = ([name, value]: FormPair): string =>
    `--${BOUNDARY}\r\nContent-Disposition: form-data; name="${name.replace(/["\r\n]/g, encodeURIComponent)}"\r\n\r\n${value}\r\n`;
  return `${pairs.map(part).join('')}--${BOUNDARY}--\r\n`;
}

export interface FormPage {
  request: JobRequest;
  url: string;
}

/**
 * Identifies a rule's form on any page. It includes the rule's inputs that the form has, since an earlier step of a
 * wizard may post to the same URL without them.
 */
export function formKeyOf({ url, form, rule }: FormLink, { form: typed = {} }: FollowRule): string {
  const shown = Object.keys(typed).filter((name) => form.inputs.some((input) => input.name === name));
  return digest(JSON.stringify([rule, url.replace(/\?.*/, ''), shown])).slice(0, 8);
}

/**
 * Keeps the submissions of one page from expanding each other's `with` lists and ranges again. A rule's values are
 * marked as expanded for every later rule, and for a pager: a rule without such values, on a page that has records. So
 * of two rules with values, the later is applied to each response of the earlier, but not the reverse.
 */
export function markExpandedForms(requests: JobRequest[], follow: FollowRule[], hasRecords: boolean): void {
  const isClosed = (rule: number): boolean => Object.values(follow[rule]?.with ?? {}).some((one) => !isOpen(one));
  const forms = requests.flatMap(({ form }) => form ?? []);
  const begun = new Map(forms.filter(({ rule }) => isClosed(rule)).map(({ rule, rounds }) => [rounds?.at(-1), rule]));
  for (const form of forms) {
    for (const [formKey, rule] of begun) {
      const isExpanded = isClosed(form.rule) ? rule < form.rule : hasRecords || rule < form.rule;
      if (formKey && isExpanded) form.rounds = [...(form.rounds ?? []), formKey];
    }
  }
}

/** `request`, submitting the form that stands on `page`. */
export function submitting(request: JobRequest, link: FormLink, follow: FollowRule[], page: FormPage): JobRequest {
  const rule = follow[link.rule] as FollowRule;
  const { url, payload, id, hasTokens, hasState, isTiedToPage } = fillForm(link, rule, request);
  const earlier = page.request.form;
  const isAgain = earlier?.rule === link.rule;
  const turn = isAgain && hasState && earlier.id === id && page.request.row === request.row ? earlier.turn + 1 : 0;
  const own = digest(JSON.stringify([id, turn, isTiedToPage && page.url, hasState && request.row]));
  const before = Array.from({ length: link.rule }, (_, index) => (hasState && earlier?.state[index]) || null);
  // This submission resets the state that later rules made, except their `with` values, which are not expanded again.
  const after = (hasState ? (earlier?.state ?? []) : [])
    .map((one, index) => (follow[index]?.with ? one : null))
    .slice(before.length + 1);
  const state = [...before, own, ...after.slice(0, after.findLastIndex(Boolean) + 1)];
  const rounds = rule.with ? [...new Set([...(earlier?.rounds ?? []), formKeyOf(link, rule)])] : earlier?.rounds;
  const variant = hasTokens ? digest(JSON.stringify(state)) : undefined;
  const headers = payload && { ...payload.headers, origin: originOf(page.url) };
  return {
    ...request,
    url,
    payload: payload || variant ? { ...payload, headers, variant } : undefined,
    isNextPage: request.isNextPage || isAgain || undefined,
    form: { rule: link.rule, id, hasTokens, state, turn, trail: trailTo(page.request), isAgain, rounds },
  };
}

function trailTo({ url, payload, role, startOrigin, site, carry, values, row, form }: JobRequest): JobRequest[] {
  const page: JobRequest = { url, payload, role, depth: 0, startOrigin, site, carry, values, row };
  if (!form || form.trail.length >= MAX_TRAIL) return [page];
  const slim = form.hasTokens && payload?.body !== undefined ? { ...payload, body: '' } : payload;
  return [...form.trail, { ...page, payload: slim, form: { ...form, trail: [], seen: undefined } }];
}
