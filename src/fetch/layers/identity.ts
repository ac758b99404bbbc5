import { unescape as unescapeText } from 'node:querystring';
import { type Declarations, variablesOf } from '../../config/job/declared.js';
import type { Login } from '../../config/schema.js';
import type { HttpSettings } from '../../config/settings.js';
import { expandVariables, type Variables } from '../../config/variables.js';
import { digest } from '../../digest.js';
import { ConfigError, type ConfigProblem, PageError } from '../../errors.js';
import { originOf } from '../../url.js';
import type { HeaderMap, HttpRequest, Layer } from '../fetcher.js';
import { fillSecrets, headersWithoutTokens, type Payload } from '../request/compose.js';
import type { IdentityOptions, Renewed, RenewOptions } from '../request/options.js';

type IdentityRequest = HttpRequest & IdentityOptions & RenewOptions;

/** Any other header may be a credential, such as X-Api-Key, and goes only to the origins that the user named. */
const HARMLESS_HEADERS = new Set(['user-agent', 'accept', 'accept-language', 'from']);
/** These belong to the connection or the cache. */
const RESERVED_HEADERS =
  /^(connection|keep-alive|upgrade|expect|proxy-\w+|(accept|transfer)-encoding|content-length|if-.*)$/;

export interface IdentitySettings extends Declarations {
  http: HttpSettings;
  login?: Login | undefined;
  /** The origins that the user named. */
  origins: string[];
  /** The Authorization of each origin whose URL came with a user name and password. */
  basicAuth?: Record<string, string> | undefined;
}

/** How a job presents itself to a site: its headers and its account, with the secrets filled in. */
export class Identity {
  readonly login: Login | undefined;
  readonly #headers: HeaderMap;
  readonly #harmless: HeaderMap;
  readonly #hasHeaders: boolean;
  readonly #basicAuth: Record<string, string>;
  readonly #origins: Set<string>;
  /** The variables that the job's requests name. No request can have any other filled in. */
  readonly #secrets: Record<string, string | undefined> = {};

  constructor(settings: IdentitySettings, variables: Variables) {
    const { http, login, origins, basicAuth = {} } = settings;
    const expand = (values: HeaderMap, ...path: string[]): HeaderMap =>
      Object.fromEntries(
        Object.entries(values).map(([name, value]) => [name, expandVariables(value, variables, [...path, name])]),
      );
    const configured = {
      ...(http.userAgent && { 'user-agent': http.userAgent }),
      ...expand(http.headers, 'http', 'headers'),
    };

    this.#headers = checkedHeaders(configured, ['http', 'headers']);
    this.#harmless = pickHarmless(this.#headers);
    this.#hasHeaders = Object.keys(this.#headers).length > 0;
    this.#basicAuth = basicAuth;
    this.#origins = new Set(origins.flatMap(trustedOrigins));
    this.login = login && { ...login, fields: expand(login.fields, 'login', 'fields') };
    for (const { name, reference, path } of variablesOf(settings)) {
      expandVariables(reference, variables, path);
      if (!reference.startsWith('$$')) this.#secrets[name] = variables[name];
    }
  }

  /** Adds the configured headers, hop by hop, so that credentials never follow a redirect to another origin. */
  readonly layer: Layer<IdentityOptions & RenewOptions> = (next) => (written) => {
    const origin = originOf(written.url);
    const isNamed = this.#origins.has(origin) || trustedOrigins(written.startOrigin).includes(origin);
    if (written.hasSecrets && written.body !== undefined && !isNamed) {
      return Promise.reject(
        new PageError('out-of-scope', `its body holds a secret, and the job does not name ${origin}`),
      );
    }
    const request = written.hasSecrets ? this.#withSecrets(written) : written;
    const authorization = this.#basicAuth[origin];
    if (isNamed && !authorization && !this.#hasHeaders) return next(request);
    const headers = isNamed
      ? { ...this.#headers, ...(authorization && { authorization }), ...request.headers }
      : { ...this.#harmless, ...headersForOtherOrigin(request) };
    return next({ ...request, headers });
  };

  /** The part of a cache key that separates requests which a site could answer differently. */
  readonly of = (request: Payload): string => {
    const { method = 'GET', body, variant, hasSecrets } = request;
    const headers = headersWithoutTokens(request);
    const sorted = (values: HeaderMap): [string, string][] =>
      Object.entries(values).sort(([a], [b]) => (a < b ? -1 : 1));
    const account = this.login && [this.login.url, sorted(this.login.fields)];
    const who = account || Object.keys(headers).length > 0 ? digest(JSON.stringify([sorted(headers), account])) : '';
    if (method === 'GET' && variant === undefined) return who;
    return digest(JSON.stringify([who, method, variant === undefined ? body : [variant, hasSecrets && this.#secrets]]));
  };

  #withSecrets(request: IdentityRequest): IdentityRequest {
    const { renew } = request;
    const filled = (renewed: Renewed): Renewed => ({
      ...renewed,
      ...fillSecrets({ ...request, ...renewed, headers: renewed.headers ?? request.headers }, this.#secrets),
    });
    return { ...request, ...fillSecrets(request, this.#secrets), renew: renew && (() => renew().then(filled)) };
  }

  /** Every identity under which this job's pages may be cached. */
  all(): string[] {
    const basic = Object.values(this.#basicAuth).map((authorization) => ({ ...this.#headers, authorization }));
    return [...new Set([this.#headers, this.#harmless, ...basic].map((headers) => this.of({ headers })))];
  }
}

/** The origins that may get the credentials of `named`: itself and its https form, but never its http form. */
export function trustedOrigins(named: string): string[] {
  return [named, named.replace(/^http:/, 'https:')];
}

/** Takes the user name and password out of `url` and gives them as an Authorization value. */
export function takeBasicAuth(url: URL): string | undefined {
  if (!url.username && !url.password) return undefined;
  const account = Buffer.from(`${unescapeText(url.username)}:${unescapeText(url.password)}`);
  url.username = '';
  url.password = '';
  return `Basic ${account.toString('base64')}`;
}

/** The messages never quote a value, since it may be a secret. */
export function checkedHeaders(headers: HeaderMap, path: ConfigProblem['path']): HeaderMap {
  const entries = Object.entries(headers).map(([written, value]): [string, string] => {
    const name = written.toLowerCase();
    const refuse = (message: string): ConfigError => new ConfigError([{ path: [...path, name], message }]);
    if (RESERVED_HEADERS.test(name)) throw refuse('warmcrawl sets this header itself. Take it out');
    if (/[^\t -~\x80-\xff]/.test(value.trim())) throw refuse('expected one line of Latin-1 text');
    return [name, value.trim()];
  });
  return Object.fromEntries(entries);
}

function headersForOtherOrigin({ url, headers, headersFor, hasSecrets, body }: IdentityRequest): HeaderMap {
  if (headersFor === originOf(url) && !hasSecrets) return headers;
  const type = headers['content-type'];
  return { ...pickHarmless(headers), ...(body !== undefined && type && { 'content-type': type }) };
}

function pickHarmless(headers: HeaderMap): HeaderMap {
  return Object.fromEntries(Object.entries(headers).filter(([name]) => HARMLESS_HEADERS.has(name)));
}
