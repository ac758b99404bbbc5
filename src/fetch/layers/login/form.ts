import type { Element } from 'domhandler';
import type { Login } from '../../../config/schema.js';
import { PageError } from '../../../errors.js';
import { mayBeParsed } from '../../../extract/extraction.js';
import { decodeAs, encodingOf } from '../../../extract/html/charset.js';
import { baseUrlOf, loadDom } from '../../../extract/html/view.js';
import { entriesOf, escapedFor, submissionOf } from '../../../extract/links/form-body.js';
import { formsOf, typeOf } from '../../../extract/links/form-controls.js';
import { readForm } from '../../../extract/links/forms.js';
import { originOf } from '../../../url.js';
import type { FetchResponse, HttpRequest } from '../../fetcher.js';
import { trustedOrigins } from '../identity.js';

const TYPED_INTO = new Set(['text', 'password', 'email', 'tel', 'number']);
const NEWSLETTER = /news|subscri|mailing/i;

/** A form that may be a step of the login. */
export interface LoginForm {
  element: Element;
  /** Those of `login.fields` that it has an input for. */
  fields: string[];
  /** Those among them that a visitor would type. */
  asked: string[];
  passwords: number;
  /** Tells it from other forms, such as a newsletter's that also asks for `email`. */
  signature: string;
}

/** A page on the way through the login. */
export class LoginPage {
  readonly #encoding: string;
  readonly #$: ReturnType<typeof loadDom>;

  constructor(
    private readonly response: FetchResponse,
    private readonly login: Login,
    locale?: string,
  ) {
    const { body, headers } = response;
    this.#encoding = encodingOf(body.bytes, headers['content-type'], locale);
    this.#$ = loadDom(decodeAs(body.bytes, this.#encoding), 'text/html');
  }

  /** The one that `login.form` names. Else one with all the fields, with a password, or that asks for some field. */
  firstForm(): LoginForm | undefined {
    if (this.login.form) return this.#forms(this.login.form)[0];
    const forms = this.#forms();
    const withAll = forms.filter((form) => this.#hasAllFields(form));
    const withPassword = forms.filter(({ passwords }) => passwords > 0);
    const asking = forms.filter(({ asked }) => asked.length > 0);
    return (
      // A form to sign up has the same fields, and asks for the password twice.
      withAll.find(({ passwords }) => passwords < 2) ??
      withAll[0] ??
      withPassword.find(({ fields }) => fields.length > 0) ??
      asking.find(({ signature }) => !NEWSLETTER.test(signature)) ??
      asking[0] ??
      withPassword[0]
    );
  }

  formThatAsksFor(names: string[]): LoginForm | undefined {
    return this.#forms().find(({ asked }) => asked.some((name) => names.includes(name)));
  }

  /** `steps` are the signatures of the forms of a login that takes several. */
  asksForLogin(steps: ReadonlySet<string>): boolean {
    if (this.login.loggedOut) return this.#$(this.login.loggedOut).length > 0;
    return this.#forms().some(
      (form) => steps.has(form.signature) || (form.passwords === 1 && this.#hasAllFields(form)),
    );
  }

  /** What a browser would send after the user has typed these fields and pressed Enter. */
  submit({ element }: LoginForm, names: string[], mayUseGet: boolean): Omit<HttpRequest, 'startOrigin'> {
    const { url } = this.response;
    const typed = Object.fromEntries(Object.entries(this.login.fields).filter(([name]) => names.includes(name)));
    const page = { document: this.#document, url, baseUrl: baseUrlOf(this.#$, url), encoding: this.#encoding };
    const read = readForm(element, page, typed);
    if (!read || !trustedOrigins(originOf(this.login.url)).includes(originOf(read.url))) {
      const elsewhere = read ? originOf(read.url) : 'no web address';
      throw new PageError(
        'login',
        `the form at ${url} posts to ${elsewhere}; credentials go only to login.url's origin`,
      );
    }

    // A password never goes in a URL. A form that would put it there is meant to be posted by a script.
    const form = mayUseGet ? read.form : { ...read.form, method: 'POST' as const };
    const entries = entriesOf(form, typed).map(({ name, value, kind }) => ({
      name: escapedFor(form, name),
      value: escapedFor(form, value),
      kind,
    }));
    const { url: action, post } = submissionOf({ url: read.url, form }, entries);
    return { url: action, ...post, headers: { ...(post && { ...post.headers, origin: originOf(url) }), referer: url } };
  }

  get #document(): Parameters<typeof formsOf>[0] {
    return this.#$.root()[0] as Parameters<typeof formsOf>[0];
  }

  #hasAllFields({ fields }: LoginForm): boolean {
    return fields.length === Object.keys(this.login.fields).length;
  }

  #forms(selector?: string): LoginForm[] {
    const forms = formsOf(this.#document);
    const elements = selector ? (this.#$(selector).toArray() as Element[]) : forms.all;
    return elements.flatMap((element) => {
      const form = forms.formFor(element);
      if (!form) return [];
      const controls = forms.controlsOf(form);
      const visible = controls.filter((control) => TYPED_INTO.has(typeOf(control)));
      const fieldsAmong = (some: Element[]): string[] =>
        Object.keys(this.login.fields).filter((name) => some.some(({ attribs }) => attribs.name === name));
      const action = form.attribs.action?.replace(/[?;].*/s, '');
      return {
        element,
        fields: fieldsAmong(controls),
        asked: fieldsAmong(visible),
        passwords: controls.filter((control) => typeOf(control) === 'password').length,
        signature: JSON.stringify([action, form.attribs.id, visible.map(({ attribs }) => attribs.name)]),
      };
    });
  }
}

/** Whether the site has answered with its login form in place of the page. */
export function asksForLogin(page: FetchResponse, login: Login, steps: ReadonlySet<string>): boolean {
  if (!mayBeParsed(page.headers['content-type'])) return false;
  // Most pages have no such form, and need no parsing to show it.
  const sign = steps.size > 0 ? /<form/i : /type\s*=\s*["']?password/i;
  if (!login.loggedOut && !sign.test(page.body.bytes.toString('latin1'))) return false;
  return new LoginPage(page, login).asksForLogin(steps);
}
