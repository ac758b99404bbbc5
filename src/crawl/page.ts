import type { CheerioAPI } from 'cheerio';
import type { FetchResponse, Source } from '../fetch/fetcher.js';

/** A fetched page. `body`, `text` and `$` cost nothing until they are read. */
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
}

export type PageOf = (response: FetchResponse) => Page;

let loading: Promise<PageOf> | undefined;

/** The parser has to be at hand before a page is handed out, since `$` cannot wait for it. */
export function loadPageOf(): Promise<PageOf> {
  loading ??= Promise.all([import('../extract/html/charset.js'), import('../extract/view.js')]).then(
    ([{ decodeText }, { loadDom }]): PageOf =>
      ({ url, status, headers, source, reason, fetchedAt, body }) => {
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
        };
      },
  );
  return loading;
}
