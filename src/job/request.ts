import type { RequestRule } from '../config/job/request.js';
import type { Json } from '../config/job/rules.js';
import type { Cursor, Range } from '../config/job/with.js';
import { digest } from '../digest.js';
import type { Link } from '../extract/extraction.js';
import type { Payload } from '../fetch/request/compose.js';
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
  /** For the detection of crawler traps. Checkpoints store it under this key. */
  echo?: TrapEvidence | undefined;
  /** Why `revisit` asks for it after all, in a later round of the run. */
  asked?: string | undefined;
}

/** Where a request stands in its row of pages. */
export interface Paging {
  name: string;
  open: Range | Cursor;
  /** Its place in the row, from 0. */
  index: number;
  /** The request to make again, and the URL that it is relative to. */
  template?: RequestRule | undefined;
  base?: string | undefined;
  /** The form to submit again, for answers that do not show it. */
  link?: Link | undefined;
  seen?: Seen | undefined;
  /** The answers in a row that brought nothing new. */
  idle?: number | undefined;
  /** The `signs` of its answers. */
  signs?: Seen | undefined;
  /** The answers in a row that gave no record of the job's own, and differed only in their numbers. */
  echoes?: number | undefined;
}

/** What a request knows of the form that it submits. */
export interface Submission {
  /** The place of its rule in `follow`. */
  rule: number;
  /** A digest of what it sends, without the tokens. */
  id: string;
  hasTokens: boolean;
  /** By rule, the submissions that the site remembers in the form's state, with this one. */
  state: (string | null)[];
  /** How often this very submission came just before, as when a Next button is pressed again and again. */
  turn: number;
  /** The pages that led here, ending with the form's. Asking for them again gives a fresh token. */
  trail: JobRequest[];
  /** The answers of those pages. */
  seen?: Seen | undefined;
  /** Its own rule led to the form's page too, so an answer that was seen before is the end. */
  isAgain?: boolean | undefined;
  /** The `roundOf` each form whose `with` values were gone through on the way here. */
  rounds?: string[] | undefined;
}

/** Digests, written one after the other: of whole answers, and of the records and links in them. */
export interface Seen {
  answers: string;
  items: string;
}

/** What a request knows of the page that linked it, to tell whether the site has begun to repeat itself. */
export interface TrapEvidence {
  /** When the link looks like its next page: a digest of it for each of `MAX_SAME_PAGES`, and how often that had come. */
  pages?: [print: string, times: number][] | undefined;
  /** Its text and relative links, when the link leads below it. */
  frame?: string | undefined;
  /** Its text without numbers, when the link's path goes on from its own. */
  text?: string | undefined;
  /** The hops in a row at which the URL has grown around the one before. */
  growth?: number | undefined;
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
