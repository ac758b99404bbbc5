import type { FetchResponse } from '../fetch/fetcher.js';
import { cookieName } from '../fetch/request/cookie-header.js';
import { originOf } from '../url.js';
import { isAsked } from './subrequest-fetcher.js';

/** Tells the cookies that a page's scripts have set or deleted from those of the site, which the cookie jar sends. */
export class PageCookies {
  /** Each `name=value` that the browser was given. */
  readonly #given = new Set<string>();
  /** The origin of the first document, and the cookies that the browser had before any script ran. */
  #first: { origin: string; pairs: string[] } | undefined;

  /** `readable` gives the jar's cookies that a script at this URL may read. */
  constructor(private readonly readable: (url: string) => string[]) {}

  /** The Set-Cookie values to give the browser with a response. */
  toGive(response: FetchResponse): string[] {
    // An answer from the cache sets no cookies, and the tab has forgotten those of the page before. They are given
    // only once, since a script may change them.
    const held = this.readable(response.url).filter((cookie) => !this.#given.has(pairOf(cookie)));
    const cookies = [...((isAsked(response) && response.cookies) || []), ...held];
    for (const cookie of cookies) this.#given.add(pairOf(cookie));
    this.#first ??= { origin: originOf(response.url), pairs: held.map(pairOf) };
    return cookies;
  }

  /** `header` is the browser's Cookie header for this URL. */
  changesIn(header: string, url: string): { own: string[]; deleted: string[] | undefined } {
    const sent = header.split('; ').filter(Boolean);
    const names = sent.map(cookieName);
    const expected = originOf(url) === this.#first?.origin ? this.readable(url).map(pairOf) : [];
    const deleted = expected.filter((pair) => this.#first?.pairs.includes(pair) && !names.includes(cookieName(pair)));
    return {
      own: sent.filter((pair) => !this.#given.has(pair)),
      deleted: deleted.length > 0 ? deleted.map(cookieName) : undefined,
    };
  }
}

function pairOf(cookie: string): string {
  return cookie.split(';', 1)[0]?.trim() ?? '';
}
