// A page's form as a request whose identity leaves out the tokens that change each time.
import { variablesIn } from '../config/job/declared.js';
import type { FollowRule } from '../config/job/follow.js';
import { fillText } from '../config/job/placeholders.js';
import { CSRF_TOKEN, IDENTIFIER_NAME } from '../config/job/tokens.js';
import { isOpen } from '../config/job/with.js';
import { suggestion } from '../config/values.js';
import { digest } from '../digest.js';
import { PageError } from '../errors.js';
import type { Link } from '../extract/extraction.js';
import { entriesOf, escapedFor, type Form, submissionOf } from '../extract/links/form-body.js';
import { formValue, inertText, type Payload } from '../fetch/request/compose.js';
import { matchesPattern, originOf } from '../url.js';
import { valuesOf } from './paging.js';
import type { JobRequest } from './request.js';
import { askedAgain, eachToken, tokensIn } from './tokens.js';

/** Hidden inputs that are tokens unless each row has its own, as the sessions of a conference do. */
const LIKELY_TOKEN = /verification|^_?t(ime)?s(tamp)?$|honeypot|sess(ion)?_?(id|key)/i;
/** Hidden inputs that change each time, and may also hold what the page shows. */
const STATE = /view_?state|eventvalidation|^__previouspage$|token|^p_(instance|salt|page_submission_id)$/i;
const LOOKS_RANDOM = /^(?=.*\d)(?=.*[a-z])[\w+/=:.-]{16,}$/i;

/** A longer trail is cut. Its first request is then sent again with its old token. */
const MAX_TRAIL = 50;

type FormLink = Link & { form: Form; rule: number };

export function isFormLink(link: Link): link is FormLink {
  return link.form !== undefined;
}

/** The request for a form, with the rule's values typed in. */
export function fillForm({ url, form }: FormLink, rule: FollowRule, request: JobRequest) {
  const values = valuesOf(request);
  const typed = rule.form ?? {};
  const hasSecrets = variablesIn({ form: typed }, Object.keys(values)).length > 0;
  const own = entriesOf(form, typed);

  const hidden = own.filter(({ kind }) => kind === 'hidden');
  const isListed = (name: string): boolean => rule.tokens?.some((glob) => matchesPattern(glob, name)) ?? false;
  const csrfTokens = own.filter(
    ({ name, kind }) =>
      (kind === 'hidden' && LIKELY_TOKEN.test(name)) ||
      ((kind === 'hidden' || kind === 'distinct') && CSRF_TOKEN.test(name)),
  );
  const states = hidden.filter(
    (input) => !csrfTokens.includes(input) && (STATE.test(input.name) || isListed(input.name)),
  );
  const guesses = hidden.filter(
    (input) =>
      ![...csrfTokens, ...states].includes(input) &&
      LOOKS_RANDOM.test(input.value) &&
      !IDENTIFIER_NAME.test(input.name),
  );
  const tokens = new Set([...csrfTokens, ...states, ...guesses]);
  const ids = { ...values, ...eachToken(request, 'id') };
  const withoutTokens = own
    .filter((entry) => !tokens.has(entry))
    .map(({ name, value, kind }) => [name, kind === 'typed' ? fillText(value, ids) : value]);

  if (form.method === 'GET' && hasSecrets) {
    throw new PageError('extraction', 'its form is sent with GET, which would put a secret in the URL');
  }
  const encode = (text: string): string => (hasSecrets ? inertText(escapedFor(form, text)) : escapedFor(form, text));
  const entries = own.map(({ name, value, kind }) => ({
    name: encode(name),
    value: kind === 'typed' ? formValue(value, values, hasSecrets, encode) : encode(value),
    kind,
  }));
  const { url: target, post } = submissionOf({ url, form }, entries);
  const payload: Payload | undefined = post && { ...post, ...(hasSecrets && { hasSecrets }) };
  return {
    url: target,
    payload,
    id: digest(JSON.stringify([url, withoutTokens.sort()])),
    hasTokens: tokens.size > 0 || tokensIn(typed, request).length > 0,
    hasState: states.length + guesses.length > 0,
    // A value that only looks like a token may be the id of the page's subject, so such forms on two pages are never
    // taken for the same request.
    isTiedToPage: guesses.length > 0 || (states.length > 0 && !own.some(({ kind }) => kind === 'typed')),
  };
}

/** A warning about an input that the rule fills in and the form lacks. It is still sent, since a script may add it. */
export function misspeltInput({ form, rule }: FormLink, follow: FollowRule[]): string | undefined {
  const typed = Object.keys(follow[rule]?.form ?? {});
  const names = form.inputs.map(({ name }) => name);
  const others = names.filter((name) => !typed.includes(name));
  for (const name of typed) {
    // Short names are all alike, and ASP.NET's scripts add inputs of their own, so neither gets a suggestion.
    if (names.includes(name) || name.length < 4 || /^__EVENT(TARGET|ARGUMENT)$|\.[xy]$/.test(name)) continue;
    const hint = suggestion(name, others);
    if (hint) return `The form of follow[${rule}] has no input named "${name}".${hint}`;
  }
  return undefined;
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
  const shown = Object.keys(typed).filter((name) =>
    form.inputs.some((input) => input.name === name && input.value !== null),
  );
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
    form: {
      rule: link.rule,
      id,
      hasTokens,
      page: page.url,
      state,
      turn,
      trail: trailTo(page.request),
      isAgain,
      rounds,
    },
  };
}

function trailTo(request: JobRequest): JobRequest[] {
  const { form, ...page } = askedAgain(request);
  if (!form || form.trail.length >= MAX_TRAIL) return [page];
  const slim = form.hasTokens && page.payload?.body !== undefined ? { ...page.payload, body: '' } : page.payload;
  return [...form.trail, { ...page, payload: slim, form: { ...form, trail: [] } }];
}
