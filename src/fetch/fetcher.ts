import type { Body } from '../cache/pages/body.js';

/** Header names are lower case. A repeated header is joined with commas. */
export type HeaderMap = Record<string, string>;

export const SOURCES = ['memory', 'store', 'revalidated', 'stale', 'spared', 'network', 'replay'] as const;

/** Where a page came from. */
export type Source = (typeof SOURCES)[number];

export interface FetchRequest {
  /** As `webUrl` gives it, with no credentials in it. */
  url: string;
  /** The origin that the user named and that led here. It decides who gets credentials, and what may be reached. */
  startOrigin: string;
  headers: HeaderMap;
  /** In upper case. Default: GET. */
  method?: string | undefined;
  /** Its type is in `headers`. */
  body?: string | undefined;
  /** Says that a POST only reads, so that it may be cached, retried and recorded. */
  isRead?: boolean | undefined;
  /** Stands for the body in the cache and in a recording, where the body holds a token or a redirect left it behind. */
  variant?: string | undefined;
  /** Gives the request's URL and body with a fresh token. Called only when the site has to be asked. */
  renew?: (() => Promise<Pick<FetchRequest, 'url' | 'body'>>) | undefined;
  /** Its body and headers name variables, which the identity layer fills in. */
  hasSecrets?: boolean | undefined;
  /** The origin that its own headers were written for, where that is not `startOrigin`. */
  headersFor?: string | undefined;
  /** Asks the site even if the cache holds a fresh entry. */
  refresh?: boolean;
  /** Takes a cached entry whatever its age. */
  spare?: boolean | undefined;
  /** Hears of each cache entry that this request writes, and of the one that it replaces. */
  onStore?: ((key: string, replaced: Buffer | undefined) => void) | undefined;
  /** Whether a body with these headers would be read. A large one that would not is skipped. */
  wants?: ((headers: HeaderMap) => boolean) | undefined;
  /** Sends the body to a file. The response then has a receipt in its place. */
  download?: Download | undefined;
  /** Needs no login. */
  anonymous?: boolean;
  /** In place of `http.maxBody`. */
  maxBody?: number;
  /** The Crawl-delay of robots.txt, in milliseconds. */
  crawlDelay?: number | undefined;
  /** Ends waiting, for a turn or a retry. A request already sent is left to finish. */
  signal?: AbortSignal | undefined;
  /** Throws to refuse a redirect to `url`. */
  checkRedirect?: ((url: string) => void) | undefined;
}

export interface FetchResponse {
  url: string;
  status: number;
  /** As they describe `body`, which is decoded: no `content-encoding`. Never `set-cookie`. */
  headers: HeaderMap;
  body: Body;
  source: Source;
  /** Why it came from there, in words. */
  reason: string;
  /** When the body was downloaded from the site, in milliseconds since 1970. */
  fetchedAt: number;
  /** The time it took to get, without waits for a turn or a retry. */
  latencyMs?: number | undefined;
  /** The cache entry that holds it and when that expires. Absent when the cache may not keep it. */
  stored?: { key: string; until: number } | undefined;
  /** The values of `Set-Cookie`, on a response straight from the network. */
  cookies?: string[];
  /** It went through the browser just now. */
  rendered?: boolean | undefined;
}

/** What was written to disk. */
export interface Receipt {
  bytes: number;
  sha256: string;
  /** The file's time, by which it is known to be untouched without reading it. */
  modified: number;
}

/** Where one file goes. */
export interface Download {
  /** Gives a receipt. A web page may be a login form or a refusal, so that is given back for the layers to see. */
  save(body: AsyncIterable<Buffer>, from: Pick<FetchResponse, 'url' | 'headers'>): Promise<Receipt | Buffer>;
  /** Whether the file on disk is the one that `receipt` describes. */
  matches(receipt: Receipt): Promise<boolean>;
  read(): Promise<Buffer>;
  /** In bytes. */
  limit: number;
  /** The copy on disk is gone, so word that it has not changed is of no use. */
  isLost?: boolean | undefined;
}

/** Resolves with the response whatever its status, and rejects with a `PageError` when there is none. */
export type Fetcher = (request: FetchRequest) => Promise<FetchResponse>;

/** One step of fetching: takes the fetcher beneath it and gives the one above. */
export type Layer = (next: Fetcher) => Fetcher;

/** Whether the request may be cached and repeated. */
export function onlyReads({ method = 'GET', isRead }: Pick<FetchRequest, 'method' | 'isRead'>): boolean {
  return method === 'GET' || method === 'HEAD' || (method === 'POST' && isRead === true);
}

export function isSuccess(status: number): boolean {
  return status >= 200 && status < 300;
}

export function isRedirect({ status, headers }: Pick<FetchResponse, 'status' | 'headers'>): boolean {
  return headers.location !== undefined && [301, 302, 303, 307, 308].includes(status);
}

/** Wraps `innermost` in `layers`, which are listed outermost first. */
export function stack(layers: (Layer | false | undefined)[], innermost: Fetcher): Fetcher {
  return layers.reduceRight<Fetcher>((next, layer) => (layer ? layer(next) : next), innermost);
}
