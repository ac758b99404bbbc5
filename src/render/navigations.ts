import { PageError } from '../errors.js';
import { webUrl } from '../url.js';
import { pathOf } from './calls.js';
import type { Subrequest } from './subrequest.js';

const MAX_IN_A_ROW = 10;

/** Where a page may go. Until it is scrolled or clicked that is anywhere, and from then on only back to itself. */
export class Navigations {
  /** The first other page that a scroll or a click would have led to. */
  refusedUrl: string | undefined;
  /** The document is the answer to a form, with no redirect, as a next page is and a consent is not. */
  isPostback = false;
  #isInRounds = false;
  #inRow = 0;

  /** `homes` are the URLs under which the page has been asked for or shown. */
  constructor(private readonly homes: string[]) {}

  beginRound(): void {
    this.#isInRounds = true;
    this.#inRow = 0;
  }

  /** A consent button reloads the page, sends a form, or leads to a URL that names the page to come back to. */
  mayAsk({ method, url }: Subrequest): boolean {
    const named = [...new URL(url).searchParams.values()].filter((value) => /^(\/|https?:)/.test(value));
    const isHome = (target: string): boolean => this.homes.includes(webUrl(target, url)?.href ?? '');
    return this.#allows(url, method === 'POST' || [url, ...named].some(isHome));
  }

  /** Counts a request for a document, and says whether the page expects another answer than the cache has. */
  begin(url: string): boolean {
    if (++this.#inRow > MAX_IN_A_ROW) {
      throw new PageError('redirect', `the page led on to another more than ${MAX_IN_A_ROW} times`);
    }
    return this.#isInRounds || this.homes.includes(url);
  }

  /** `landing` is where the request's redirects ended. */
  mayShow({ method, url }: Subrequest, landing: string): boolean {
    const isHome = this.homes.some((home) => home === url || pathOf(home) === pathOf(landing));
    if (!this.#allows(landing, isHome)) return false;
    this.homes.push(landing);
    this.isPostback = method === 'POST' && landing === url;
    return true;
  }

  #allows(url: string, isHome: boolean): boolean {
    if (isHome || !this.#isInRounds) return true;
    this.refusedUrl ??= url;
    return false;
  }
}
