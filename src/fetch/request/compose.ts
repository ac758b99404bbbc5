// From a request as it is written to one that can be sent, with each value escaped for its place.
import { variablesIn } from '../../config/job/declared.js';
import { asText, fillText, fillValue, type PlaceholderValues, placeholdersIn } from '../../config/job/placeholders.js';
import type { FormValues, RequestParts } from '../../config/job/request.js';
import { expandVariables, splitAtVariables, type Variables } from '../../config/variables.js';
import { FORM_TYPE } from '../../extract/links/form-body.js';
import { formEncoded } from '../../extract/links/url-encoding.js';
import { splitFragment, typedUrl, webUrl } from '../../url.js';
import type { FetchRequest, HeaderMap } from '../fetcher.js';

/** What a request has besides its URL. A plain GET has none of it. */
export type Payload = Partial<
  Pick<FetchRequest, 'method' | 'headers' | 'body' | 'charset' | 'variant' | 'tokenHeaders' | 'hasSecrets'>
>;

type FormPair = [name: string, value: string];

function pairsOf(form: FormValues): FormPair[] {
  return Object.entries(form).flatMap(([name, value]) =>
    [value ?? []].flat().map((one): FormPair => [name, String(one)]),
  );
}

/** Keeps a page's text from being taken for a variable. */
export function inertText(text: string): string {
  return text.replace(/\$(?=\{[A-Za-z_]\w*(:-[^}]*)?\})/g, '$$$$');
}

/** A placeholder that stands where the URL begins is a URL itself, or its host. Others are escaped. */
export function fillUrl(template: string, values: PlaceholderValues, base?: string): URL | undefined {
  const filled = fillText(template, values, (text, at) =>
    at === 0 || (text.startsWith('/') && /^https?:\/\/[^/?#]+$/i.test(template.slice(0, at)))
      ? text
      : encodeURIComponent(text.toWellFormed()),
  );
  // A value of `..` would climb out of the path that was written.
  const climbs = placeholdersIn(template.split('?')[0] ?? '').some((name) => /^\.\.?$/.test(asText(values[name])));
  if (climbs) return undefined;
  const url = base === undefined ? typedUrl(filled) : webUrl(filled, base);
  // Only a job that renders has a `#` in its templates.
  if (url && /#./.test(template)) url.hash = splitFragment(filled)[1];
  return url;
}

/**
 * Fills one form value. With `hasSecrets`, a `${NAME}` in the template is left for `fillSecrets`. One that comes from
 * `values` is encoded, so it is never expanded.
 */
export function formValue(
  template: string,
  values: PlaceholderValues,
  hasSecrets: boolean,
  encode: (text: string) => string = formEncoded,
): string {
  const parts = hasSecrets ? splitAtVariables(template) : [{ text: template }];
  return parts
    .map(({ text, name, fallback }) => {
      if (name === undefined || Object.hasOwn(values, name)) return encode(fillText(text, values));
      if (text.startsWith('$$')) return encode(text.slice(1));
      return fallback === undefined ? text : `\${${name}:-${encode(fallback)}}`;
    })
    .join('');
}

/** Without `values` the request comes from code, and its text holds no placeholders or variables. */
export function compose(
  url: URL,
  parts: RequestParts,
  values?: PlaceholderValues,
): { url: string; payload: Payload | undefined } {
  const given = values ?? {};
  const hasSecrets = values !== undefined && variablesIn(parts, Object.keys(given)).length > 0;
  const inert = (text: string): string => (hasSecrets ? inertText(text) : text);
  const headers: HeaderMap = {};
  for (const [name, value] of Object.entries(parts.headers ?? {})) {
    headers[name.toLowerCase()] = fillText(String(value), given, (text) => inert(asHeaderText(text))).trim();
  }

  let body: string | undefined;
  if (parts.json !== undefined) {
    const filled = (written: unknown): unknown => {
      if (typeof written !== 'string') return written;
      const value = fillValue(written, given);
      if (typeof value === 'string') return fillText(written, given, inert);
      return mapLeaves(value, (leaf) => (typeof leaf === 'string' ? inert(leaf) : leaf));
    };
    body = JSON.stringify(values ? mapLeaves(parts.json, filled) : parts.json);
    headers['content-type'] ??= 'application/json';
  } else if (parts.form) {
    body = pairsOf(parts.form)
      .map(([name, value]) => `${formEncoded(name)}=${formValue(value, given, hasSecrets)}`)
      .join('&');
    if (parts.method === 'GET' || parts.method === 'HEAD') {
      url.search = [url.search.slice(1), body].filter(Boolean).join('&');
      body = undefined;
    } else headers['content-type'] ??= FORM_TYPE;
  } else if (parts.body !== undefined) {
    headers['content-type'] ??= 'text/plain;charset=UTF-8';
    body = fillText(parts.body, given, (text) => inert(escaperFor(headers['content-type'])(text)));
  }

  const method = parts.method ?? (body === undefined ? 'GET' : 'POST');
  const payload: Payload = {
    ...(method !== 'GET' && { method }),
    ...(Object.keys(headers).length > 0 && { headers }),
    ...(body !== undefined && { body }),
    ...(hasSecrets && { hasSecrets }),
  };
  return { url: url.href, payload: Object.keys(payload).length > 0 ? payload : undefined };
}

/** The headers that tell one request from another. */
export function headersWithoutTokens({ headers = {}, tokenHeaders }: Payload): HeaderMap {
  if (!tokenHeaders) return headers;
  return Object.fromEntries(Object.entries(headers).filter(([name]) => !tokenHeaders.includes(name)));
}

/** The body and headers with their variables filled in. */
export function fillSecrets(
  { headers, body, charset }: Pick<FetchRequest, 'headers' | 'body' | 'charset'>,
  variables: Variables,
): Pick<FetchRequest, 'headers' | 'body'> {
  const mapped = (values: Variables, change: (text: string) => string): HeaderMap =>
    Object.fromEntries(Object.entries(values).map(([name, value = '']) => [name, change(value)]));
  return {
    headers: mapped(headers, (value) => expandVariables(value, variables, []).trim()),
    body: body && expandVariables(body, mapped(variables, escaperFor(headers['content-type'], charset)), []),
  };
}

function escaperFor(contentType = '', charset?: string): (text: string) => string {
  if (/json|graphql/i.test(contentType)) return (text) => JSON.stringify(text).slice(1, -1);
  if (/xml/i.test(contentType)) return (text) => text.replace(/[<>&"']/g, (sign) => `&#${sign.charCodeAt(0)};`);
  return /urlencoded/i.test(contentType) ? (text) => formEncoded(text, charset) : (text) => text;
}

function asHeaderText(text: string): string {
  return text.toWellFormed().replace(/[^ -~]+/g, encodeURIComponent);
}

function mapLeaves(value: unknown, change: (leaf: unknown) => unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => mapLeaves(item, change));
  if (!value || typeof value !== 'object') return change(value);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, mapLeaves(item, change)]));
}
