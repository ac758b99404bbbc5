import type { RequestRule } from '../config/job/request.js';
import type { Json } from '../config/job/rules.js';
import type { Cursor, Range } from '../config/job/with.js';
import { digest } from '../digest.js';
import type { Link } from '../extract/extraction.js';
import { headersWithoutTokens, type Payload } from '../fetch/request/compose.js';
import { canonicalUrl } from '../url.js';

/** `url`, the fields, and `type` when the job has several kinds of record. */
export type ScrapedRecord = Record<string, unknown>;

/** One request to visit. It holds all that a visit needs, so any process can do it. */
export interface JobRequest {
  url: string;
  /** Absent for a plain GET. */
  payload?: Payload | undefined;
  role: 'start' | 'link' | 'sitemap';
  depth: number;
  /** The origin of the start URL that led here. */
  startOrigin: string;
  /** The host that the start URL ended on, after its redirects. */
  site: string;
  /**
   * How many of the links that led here kept the URL's shape, as /day/1 to /day/2 does. A long series is a crawler
   * trap.
   */
  series?: number | undefined;
  /** Pagination can only be walked one page at a time, so it goes first and does not hold up the end of a run. */
  isNextPage?: boolean | undefined;
  carry?: Record<string, Json> | undefined;
  /** Its carried fields go on to the pages that it leads to. */
  keepsCarry?: boolean | undefined;
  /** A digest of the carried fields, under `perRow`: two rows of a listing that link to one URL are then two visits. */
  row?: string | undefined;
  /** Digests of the last `perRow` requests that led here. A rule that leads back to one of them is not followed. */
  via?: string[] | undefined;
  /** The `with` values of the requests that led here. */
  values?: Record<string, Json> | undefined;
  /** The carried fields that are tokens. They go on as far as the others do. */
  tokens?: Record<string, Token> | undefined;
  /** If it sends any of them: the request as its rule has it, and the URL that it is relative to. */
  template?: { rule: RequestRule; base: string | undefined } | undefined;
  paging?: Paging | undefined;
  form?: Submission | undefined;
  /** `page.follow` asked for it, so only `page.follow` adds links from its page. */
  isFromCode?: boolean | undefined;
  /** For the detection of crawler traps. Checkpoints store it under this key. */
  echo?: TrapEvidence | undefined;
  /** Why `revisit` asks for it after all, in a later round of the run. */
  asked?: string | undefined;
  /** The key of the request that led here. */
  from?: string | undefined;
  /** It is one of a list of URLs to watch, so a 404 means that its page has gone, and not that the job is wrong. */
  isListed?: boolean | undefined;
  /** The guard asks for it after the crawl: `again` although it has been visited, or as a `new` page that was hidden. */
  recheck?: 'again' | 'new' | undefined;
}

export interface Token {
  value: Json;
  /** Stands for the value in the request's identity, and is the same in every run. */
  id: string;
  /** Asking for this page again gives a fresh one. */
  page?: JobRequest | undefined;
}

/** Where a request stands in its pagination, which an open counter or a cursor drives. */
export interface Paging {
  name: string;
  open: Range | Cursor;
  /** The page's position, from 0. */
  index: number;
  /** The request to make again, and the URL that it is relative to. */
  template?: RequestRule | undefined;
  base?: string | undefined;
  /** The form to submit again, in case a response does not contain it. */
  link?: Link | undefined;
  seen?: SeenPages | undefined;
  /** How many consecutive pages brought nothing new. */
  idle?: number | undefined;
  /** The `hints` of the earlier pages' fingerprints. */
  signs?: SeenPages | undefined;
  /** How many consecutive pages gave no new record, and differed only in their numbers. */
  echoes?: number | undefined;
}

/** What a request knows of the form that it submits. */
export interface Submission {
  /** The index of its rule in `follow`. */
  rule: number;
  /** A digest of what it sends, without the tokens. */
  id: string;
  hasTokens: boolean;
  /** The URL of the page that holds it. */
  page?: string | undefined;
  /** For each rule, a digest of the submission that the form's hidden state reflects, this one included. */
  state: (string | null)[];
  /** How often this very submission came just before, as when a Next button is pressed again and again. */
  turn: number;
  /** The pages that led here, ending with the form's. Asking for them again gives a fresh token. */
  trail: JobRequest[];
  /** The fingerprints of those pages. */
  seen?: SeenPages | undefined;
  /** The same rule led to the form's page too, so a response that was seen before ends the pagination. */
  isAgain?: boolean | undefined;
  /** The `formKeyOf` of each form whose `with` values were already expanded on the way here. */
  rounds?: string[] | undefined;
}

/** Short digests of earlier pages, concatenated: of whole pages in `answers`, and of records and links in `items`. */
export interface SeenPages {
  answers: string;
  items: string;
}

/** What a request remembers of the page that linked to it, to detect a crawler trap. */
export interface TrapEvidence {
  /** If the link looks like a next page: for each of `MAX_SAME_PAGES`, a digest and how often it has repeated. */
  pages?: [fingerprint: string, times: number][] | undefined;
  /** If the link leads to a deeper path: a digest of that page's text and relative links. */
  frame?: string | undefined;
  /** If the link's URL extends that page's: a digest of the page's text without its numbers. */
  text?: string | undefined;
  /** For how many consecutive links each URL has contained the one before. */
  growth?: number | undefined;
}

/** Two requests with the same key are one visit. It is the same in every run, since it holds no token. */
export function requestKey({ url, payload, row }: Pick<JobRequest, 'url' | 'payload' | 'row'>): string {
  if (!payload && !row) return canonicalUrl(url);
  const { method, body, variant, tokenHeaders } = payload ?? {};
  const headers = headersWithoutTokens(payload ?? {});
  // A token may stand in the query, as it does for a form that is sent with GET.
  const place = canonicalUrl(variant && (!method || tokenHeaders) ? url.replace(/\?.*/, '') : url);
  return `${place} ${digest(JSON.stringify([method, Object.entries(headers).sort(), variant ?? body, row]))}`;
}

/** The key by which a run knows that it has a request already. Two pages that give the same token ask for one thing. */
export function dedupeKey(request: JobRequest): string {
  const { payload } = request;
  if (!payload?.tokenHeaders) return requestKey(request);
  return requestKey({ ...request, payload: { ...payload, variant: undefined, tokenHeaders: undefined } });
}

export type Limit = 'maxPages' | 'maxDepth';
