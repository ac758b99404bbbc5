import type { CheerioAPI } from 'cheerio';
import type { Login } from '../../../config/schema.js';
import { PageError } from '../../../errors.js';
import { mayBeParsed } from '../../../extract/extraction.js';
import { decodeText } from '../../../extract/html/charset.js';
import { baseUrlOf, loadDom } from '../../../extract/html/view.js';
import { originOf, webUrl } from '../../../url.js';
import type { FetchResponse } from '../../fetcher.js';
import { trustedOrigins } from '../identity.js';

type Elements = ReturnType<ReturnType<CheerioAPI['root']>['find']>;

export function findForm(page: FetchResponse, login: Login): { $: CheerioAPI; form: Elements } | undefined {
  const $ = domOf(page);
  const names = Object.keys(login.fields);
  const forms = $(login.form ?? 'form')
    .toArray()
    .map((element) => $(element) as Elements);
  const form = login.form ? forms[0] : (forms.find((one) => hasInputs(one, names)) ?? forms.find(hasPassword));
  return form && { $, form };
}

/** What a browser would send after the user has typed `login.fields` and pressed Enter. */
export function fillForm(page: FetchResponse, login: Login): { action: string; form: string } {
  const found = findForm(page, login);
  if (!found) {
    const names = Object.keys(login.fields);
    const missing = login.form ? `nothing matches ${login.form}` : `no form has the inputs ${names.join(', ')}`;
    throw new PageError('login', `at ${login.url} (status ${page.status}) ${missing}; check login.url and login.form`);
  }

  const { $, form } = found;
  const action = webUrl(form.attr('action') || page.url, baseUrlOf($, page.url));
  if (!action || !trustedOrigins(originOf(login.url)).includes(action.origin)) {
    const elsewhere = action?.origin ?? 'no web address';
    throw new PageError(
      'login',
      `the form at ${login.url} posts to ${elsewhere}; credentials go only to login.url's origin`,
    );
  }

  const values = new URLSearchParams(form.serializeArray().map(({ name, value }): [string, string] => [name, value]));
  const button = form.find('input[type=submit], button:not([type=button], [type=reset])').first();
  const buttonName = button.attr('name');
  if (buttonName) values.append(buttonName, button.attr('value') ?? '');
  for (const [name, value] of Object.entries(login.fields)) values.set(name, value);
  return { action: action.href, form: values.toString() };
}

/** Whether the site has answered with its login form in place of the page. */
export function asksForLogin(page: FetchResponse, login: Login): boolean {
  if (!mayBeParsed(page.headers['content-type'])) return false;
  if (login.loggedOut) return domOf(page)(login.loggedOut).length > 0;
  // Most pages have no password input, and need no parsing to show it.
  if (!/type\s*=\s*["']?password/i.test(page.body.bytes.toString('latin1'))) return false;
  const $ = domOf(page);
  const isLoginForm = (form: Elements): boolean =>
    form.find('input[type=password i]').length === 1 && hasInputs(form, Object.keys(login.fields));
  return $('form')
    .toArray()
    .some((form) => isLoginForm($(form)));
}

function domOf({ body, headers }: FetchResponse): CheerioAPI {
  return loadDom(decodeText(body.bytes, headers['content-type']), 'text/html');
}

function hasInputs(form: Elements, names: string[]): boolean {
  const present = new Set(
    form
      .find('[name]')
      .toArray()
      .map((input) => input.attribs.name),
  );
  return names.every((name) => present.has(name));
}

function hasPassword(form: Elements): boolean {
  return form.find('input[type=password i]').length > 0;
}
