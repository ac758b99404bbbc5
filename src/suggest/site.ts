import { STATUS_CODES } from 'node:http';
import { PageError } from '../errors.js';
import { isSuccess } from '../fetch/fetcher.js';
import type { FetchOptions, Scraper } from '../scraper.js';
import { hostOf } from '../url.js';
import { Sample } from './sample.js';

export const DEFAULT_BUDGET = 60;

/** Every page is kept parsed, at some ten times its size. */
export const MAX_BYTES = 24 * 2 ** 20;

/** The pages of a site, one at a time and under a budget. */
export class Site {
  readonly #pages = new Map<string, Sample | PageError>();
  #asked = 0;
  #bytes = 0;

  constructor(
    private readonly scraper: Pick<Scraper, 'fetch'>,
    private readonly terms: {
      budget: number;
      fetch: FetchOptions;
      locale?: string | undefined;
      onPage?(url: string): void;
    },
  ) {}

  get asked(): number {
    return this.#asked;
  }

  get budget(): number {
    return this.terms.budget;
  }

  /** The share of the budget that is used, of pages or of bytes. */
  get spent(): number {
    return Math.max(this.#asked / this.terms.budget, this.#bytes / MAX_BYTES);
  }

  get pages(): Sample[] {
    return [...new Set(this.#pages.values())].filter((page) => page instanceof Sample);
  }

  has(url: string): boolean {
    return this.#pages.has(url);
  }

  /** Rejects with a `PageError` when there is no page. */
  async start(url: string, request?: FetchOptions): Promise<Sample> {
    const page = this.#pages.get(url) ?? (await this.#fetch(url, request));
    if (page instanceof PageError) throw page;
    return page;
  }

  /** Undefined when the page cannot be had, leads off the site, or is past the budget. */
  async page(url: string): Promise<Sample | undefined> {
    const page = this.#pages.get(url) ?? (this.spent < 1 ? await this.#fetch(url) : undefined);
    return page instanceof Sample && hostOf(page.url) === hostOf(url) ? page : undefined;
  }

  async #fetch(url: string, request?: FetchOptions): Promise<Sample | PageError> {
    this.#asked++;
    this.terms.onPage?.(url);
    let page: Sample | PageError;
    try {
      const { url: final, status, headers, body } = await this.scraper.fetch(url, { ...this.terms.fetch, ...request });
      if (!isSuccess(status))
        throw new PageError('extraction', `the site answered ${status} ${STATUS_CODES[status] ?? ''}`.trim());
      this.#bytes += body.length;
      page =
        this.#pages.get(final) ??
        new Sample({ url: final, status, contentType: headers['content-type'], bytes: body }, this.terms.locale);
      this.#pages.set(final, page);
    } catch (error) {
      if (!(error instanceof PageError)) throw error;
      page = error;
    }
    this.#pages.set(url, page);
    return page;
  }
}
