import type { CheerioAPI } from 'cheerio';
import type { RequestParts } from '../config/job/request.js';
import type { Json } from '../config/job/rules.js';
import { WarmcrawlError } from '../errors.js';
import type { FetchResponse, Source } from '../fetch/fetcher.js';

/** A request that code makes. Its URL may be relative to the page. */
export interface PageRequest extends RequestParts {
  url: string | URL;
}

/** A fetched page. `body`, `text`, `json` and `$` cost nothing until they are read. */
export interface Page {
  /** Where the redirects ended. */
  readonly url: string;
  readonly status: number;
  /** Names are lower case. */
  readonly headers: Readonly<Record<string, string>>;
  readonly source: Source;
  /** Why it came from there, in words. */
  readonly reason: string;
  /** When its body was downloaded from the site, whichever tier it came from now. */
  readonly fetchedAt: Date;
  /** Decompressed. */
  readonly body: Buffer;
  /** In the charset that a browser would choose. */
  readonly text: string;
  /** The tree that a browser would build. */
  readonly $: CheerioAPI;
  /** The body as JSON, or undefined if it is none. An integer too large for a number is text. */
  // biome-ignore lint/suspicious/noExplicitAny: as with JSON.parse, only the caller knows the shape.
  readonly json: any;
  /** What came with this request: the `with` values and the carried fields. */
  // biome-ignore lint/suspicious/noExplicitAny: as above.
  readonly carry: Readonly<Record<string, any>>;
  /** Queues a request, whose page gets `carry`. Null and undefined, as of a missing link, queue nothing. */
  follow(target: string | URL | PageRequest | null | undefined, carry?: Record<string, unknown>): void;
}

/** What a page has only within a run. */
export interface RunContext {
  carry: Record<string, Json>;
  follow(target: unknown, carry: unknown, baseUrl: string): void;
}

export type PageOf = (response: FetchResponse, crawl?: RunContext) => Page;

let loading: Promise<PageOf> | undefined;

/** Loads the parser before any page is made, since the getter `$` cannot await it. */
export function loadPageOf(): Promise<PageOf> {
  loading ??= Promise.all([
    import('../extract/html/charset.js'),
    import('../extract/html/view.js'),
    import('../extract/data/json-body.js'),
  ]).then(
    ([{ decodeText }, { baseUrlOf, loadDom }, { jsonOf }]): PageOf =>
      ({ url, status, headers, source, reason, fetchedAt, body }, crawl) => {
        let json: { value: Json | undefined } | undefined;
        let baseUrl: string | undefined;
        let text: string | undefined;
        let dom: CheerioAPI | undefined;
        const readText = (): string => {
          text ??= decodeText(body.bytes, headers['content-type']);
          return text;
        };
        return {
          url,
          status,
          headers,
          source,
          reason,
          fetchedAt: new Date(fetchedAt),
          get body() {
            return body.bytes;
          },
          get text() {
            return readText();
          },
          get $() {
            dom ??= loadDom(readText(), headers['content-type']);
            return dom;
          },
          get json() {
            json ??= { value: jsonOf(readText()) };
            return json.value;
          },
          carry: crawl?.carry ?? {},
          follow: (target, carry) => {
            if (!crawl) throw new WarmcrawlError("page.follow works only in a job's extract function.");
            baseUrl ??= /<base\s/i.test(readText())
              ? baseUrlOf(loadDom(readText(), headers['content-type']), url)
              : url;
            crawl.follow(target, carry, baseUrl);
          },
        };
      },
  );
  return loading;
}
