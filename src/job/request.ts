import type { Json } from '../config/job/rules.js';
import { digest } from '../digest.js';
import type { Payload } from '../fetch/request/compose.js';
import { canonicalUrl } from '../url.js';
import type { Echo } from './endless.js';
import type { Paging } from './paging.js';
import type { Submission } from './submission.js';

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
  /** How many of the links that led here went from one URL to another of the same shape. */
  series?: number | undefined;
  /** Pagination can only be walked one page at a time, so it goes first and does not hold up the end of a run. */
  isNextPage?: boolean | undefined;
  carry?: Record<string, Json> | undefined;
  /** Its carried fields go on to the pages that it leads to. */
  keepsCarry?: boolean | undefined;
  /** A digest of the carried fields, where each row gets its own visit. */
  row?: string | undefined;
  /** Digests of the last requests that led here row by row, to which no rule need lead back. */
  via?: string[] | undefined;
  /** The `with` values of the requests that led here. */
  values?: Record<string, Json> | undefined;
  paging?: Paging | undefined;
  form?: Submission | undefined;
  /** `page.follow` asked for it, so the code also decides where it leads. */
  isFromCode?: boolean | undefined;
  echo?: Echo | undefined;
  /** Why `revisit` asks for it after all, in a later round of the run. */
  asked?: string | undefined;
}

/** Two requests with the same key are one visit. It is the same in every run, since it holds no token of a form. */
export function requestKey({ url, payload, row }: Pick<JobRequest, 'url' | 'payload' | 'row'>): string {
  if (!payload && !row) return canonicalUrl(url);
  const { method, headers = {}, body, variant } = payload ?? {};
  // A form that is sent with GET has its token in the query.
  const place = canonicalUrl(variant && !method ? url.replace(/\?.*/, '') : url);
  return `${place} ${digest(JSON.stringify([method, Object.entries(headers).sort(), variant ?? body, row]))}`;
}

export type Limit = 'maxPages' | 'maxDepth';
