import type { Body } from '../cache/pages/body.js';
import type {
  CacheOptions,
  IdentityOptions,
  LoginOptions,
  RedirectOptions,
  ReferrerOptions,
  RenewOptions,
  TransportOptions,
} from './request/options.js';

/** Header names are lower case. A repeated header is joined with commas. */
export type HeaderMap = Record<string, string>;

export const SOURCES = ['memory', 'store', 'revalidated', 'stale', 'spared', 'network', 'replay'] as const;

/** Where a page came from. */
export type Source = (typeof SOURCES)[number];

/** The part of a request that every layer sees. */
export interface HttpRequest {
  /** As `webUrl` gives it, with no credentials in it. */
  url: string;
  /** In upper case. Default: GET. */
  method?: string | undefined;
  headers: HeaderMap;
  /** Its type is in `headers`. */
  body?: string | undefined;
  /** The encoding in which the body is sent. Default: UTF-8. */
  charset?: string | undefined;
  /** Says that a POST only reads, so that it may be cached, retried and recorded. */
  isRead?: boolean | undefined;
  /** The origin that the user named and that led here. It decides who gets credentials, and what may be reached. */
  startOrigin: string;
  /** Ends waiting, for a turn or a retry. A request already sent is left to finish. */
  signal?: AbortSignal | undefined;
}

/** A request as a caller gives it, with options for any of the layers. */
export type FetchRequest = HttpRequest &
  RedirectOptions &
  IdentityOptions &
  CacheOptions &
  RenewOptions &
  ReferrerOptions &
  LoginOptions &
  TransportOptions;

export type TransportRequest = HttpRequest & TransportOptions;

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

/** Resolves with the response whatever its status, and rejects with a `PageError` when there is none. */
export type Fetcher = (request: FetchRequest) => Promise<FetchResponse>;

/**
 * One step of fetching: takes the fetcher beneath it and gives the one above. It sees only its `Options`, so it must
 * spread a request that it changes, or the other layers lose theirs.
 */
export type Layer<Options = unknown> = (
  next: (request: HttpRequest & Options) => Promise<FetchResponse>,
) => (request: HttpRequest & Options) => Promise<FetchResponse>;

/** Whether the request may be cached and repeated. */
export function onlyReads({ method = 'GET', isRead }: Pick<HttpRequest, 'method' | 'isRead'>): boolean {
  return method === 'GET' || method === 'HEAD' || (method === 'POST' && isRead === true);
}

export function isSuccess(status: number): boolean {
  return status >= 200 && status < 300;
}

export function isRedirect({ status, headers }: Pick<FetchResponse, 'status' | 'headers'>): boolean {
  return headers.location !== undefined && [301, 302, 303, 307, 308].includes(status);
}

/** Wraps `innermost` in `layers`, which are listed outermost first. */
export function stack(layers: (((next: Fetcher) => Fetcher) | false | undefined)[], innermost: Fetcher): Fetcher {
  return layers.reduceRight<Fetcher>((next, layer) => (layer ? layer(next) : next), innermost);
}

/** Ends the `reason` of a download that has replaced a cached copy. */
export const SENT_AGAIN = 'the site sent it again';
