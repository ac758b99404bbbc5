import { unescape as unescapeText } from 'node:querystring';
import type { CookieJar } from 'tough-cookie';
import type { HeaderMap, HttpRequest, Layer } from '../fetcher.js';
import { cookieName, withoutCookies } from '../request/cookie-header.js';
import type { AsSentOptions } from './as-sent.js';

/** The cookies that a site's own scripts copy into a header, by the conventions of axios, Angular and Django. */
const CSRF_HEADERS = { 'XSRF-TOKEN': 'x-xsrf-token', csrftoken: 'x-csrftoken' };

/** The cookies of one run. They live in memory only. */
export class Cookies {
  // Unlike a browser's, each port has its own jar: another port is another origin, and gets no session of ours.
  readonly #jars = new Map<string, CookieJar>();

  headerFor(url: string): string {
    return this.#jars.size === 0 ? '' : (this.#jars.get(new URL(url).port)?.getCookieStringSync(asSent(url)) ?? '');
  }

  /** The cookies that a script on this page could read, each as a Set-Cookie value. */
  readableAt(url: string): string[] {
    const cookies = this.#jars.get(new URL(url).port)?.getCookiesSync(asSent(url), { http: false }) ?? [];
    return cookies.map((cookie) => cookie.toString());
  }

  readonly layer: Layer<AsSentOptions> = (next) => async (request) => {
    const all = this.headerFor(request.url);
    const held = request.asSent ? withoutCookies(all, request.asSent.ownCookies) : all;
    const headers = held && {
      ...csrfHeaders(request, held),
      ...request.headers,
      cookie: merge(request.headers.cookie, held),
    };
    const response = await next(headers ? { ...request, headers } : request);
    if (response.cookies?.length) await this.#keep(request.url, response.cookies);
    return response;
  };

  async #keep(url: string, cookies: string[]): Promise<void> {
    const { Cookie, CookieJar } = await import('tough-cookie');
    const { port } = new URL(url);
    const jar = this.#jars.get(port) ?? new CookieJar(undefined, { looseMode: true });
    this.#jars.set(port, jar);
    for (const written of cookies) {
      const cookie = Cookie.parse(written, { loose: true });
      if (!cookie) continue;
      cookie.path &&= cookie.path.replace(
        /[ \x80-\xff]/g,
        (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`,
      );
      jar.setCookieSync(cookie, asSent(url), { ignoreError: true });
    }
  }
}

/** A form has its token in its body, and a server may prefer a header to that, so a form gets none. */
function csrfHeaders({ method = 'GET', headers }: HttpRequest, held: string): HeaderMap {
  if (method === 'GET' || /form/.test(headers['content-type'] ?? '')) return {};
  if (Object.keys(headers).some((name) => /[cx]srf/.test(name))) return {};
  const found = Object.entries(CSRF_HEADERS).flatMap(([cookie, header]) => {
    const value = held.split('; ').find((pair) => pair.startsWith(`${cookie}=`));
    const token = value && unescapeText(value.slice(cookie.length + 1));
    return token && /^[ -~]+$/.test(token) ? [[header, token]] : [];
  });
  return Object.fromEntries(found);
}

/** Browsers match a cookie's Path with the path as it is sent. The jar unescapes that once, so it is escaped twice. */
function asSent(url: string): string {
  return url.replaceAll('%', '%25');
}

/** A cookie that the site has set replaces the configured one of the same name. */
function merge(configured: string | undefined, held: string): string {
  return [withoutCookies(configured ?? '', held.split(';').map(cookieName)), held].filter(Boolean).join('; ');
}
