import type { Json } from '../config/rules.js';
import { digest } from '../digest.js';
import type { Extraction } from '../extract/extraction.js';
import type { Payload } from '../fetch/compose.js';
import type { Source } from '../fetch/fetcher.js';
import type { MissedFile } from '../files/downloader.js';
import type { Trace } from '../revisit/trace.js';
import { canonicalUrl } from '../url.js';
import type { Echo } from './endless.js';
import type { Paging } from './paging.js';
import type { Submission } from './submission.js';
import type { Suspects } from './suspects.js';

/** `url`, the fields, and `type` when the job has several kinds of record. */
export type ScrapedRecord = Record<string, unknown>;

/** One request to visit. It holds all that a visit needs, so any process can do it. */
export interface Task {
  url: string;
  /** Absent for a plain GET. */
  request?: Payload | undefined;
  role: 'start' | 'link' | 'sitemap';
  depth: number;
  /** The origin of the start URL that led here. */
  startOrigin: string;
  /** The host that the start URL ended on, after its redirects. */
  site: string;
  /** How many of the links that led here went from one URL to another of the same shape. */
  series?: number | undefined;
  /** Pagination can only be walked one page at a time, so it goes first and does not hold up the end of a crawl. */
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

/** A visit that gave a page. */
export interface PageVisit extends Pick<Extraction, 'matched' | 'unreadable' | 'samples' | 'dropped'> {
  outcome: 'page';
  url: string;
  /** Where the redirects ended. */
  finalUrl: string;
  /** In place of that URL as the page's identity, where several requests share it. */
  landing?: string | undefined;
  status: number;
  source: Source;
  reason: string;
  bytes: number;
  latencyMs: number;
  parsed: boolean;
  /** It went through the browser in this run. */
  rendered?: boolean | undefined;
  /** What `revisit` needs to know of the visit. */
  trace?: Trace | undefined;
  /** The cache entries that may be wrong if the run turns out bad. */
  suspects?: Suspects | undefined;
  records: ScrapedRecord[];
  /** It has no links to follow. */
  isLeaf: boolean;
  /** What the user should hear of, though the visit did not fail. */
  warning?: string | undefined;
  /** It shows next to nothing without JavaScript. */
  isShell?: boolean | undefined;
  /** The downloads of its records that gave no file. */
  missedFiles?: MissedFile[] | undefined;
  /** The hosts off the site that most of its links point to, with their counts. */
  leftFor?: Record<string, number> | undefined;
}

/**
 * A visit that gave none. `duplicate`: it ended on a page that another URL had already led to. `ended`: an open
 * counter has gone past its last page.
 */
export interface OtherVisit {
  outcome: 'failed' | 'broken' | 'skipped' | 'duplicate' | 'sitemap' | 'ended';
  url: string;
  reason: string;
  /** What the user should hear of, though the visit did not fail. */
  warning?: string | undefined;
  trace?: Trace | undefined;
  suspects?: Suspects | undefined;
}

/** What became of one URL. */
export type Visit = PageVisit | OtherVisit;

export interface Findings {
  visit: Visit;
  links: Task[];
}

/** Rejects when the crawl is stopped or cannot go on. A page's own trouble is the visit's outcome. */
export type Visitor = (task: Task) => Promise<Findings>;

/** Visits the pages of one crawl in this process. */
export interface LocalVisitor {
  visit: Visitor;
  /** Aborts when the crawl is stopped. */
  signal: AbortSignal;
  stop(): void;
  cache(): CacheFacts;
  close(): Promise<void>;
}

export interface CacheFacts {
  /** The second tier: `disk`, `redis`, `memcached`, `custom` or `none`. */
  store: string;
  /** Damaged entries and failed store operations, each treated as a miss. */
  cacheFaults: { corrupt: number; errors: number };
}

/** Two tasks with the same key are one visit. It is the same in every run, since it holds no token of a form. */
export function taskKey({ url, request, row }: Pick<Task, 'url' | 'request' | 'row'>): string {
  if (!request && !row) return canonicalUrl(url);
  const { method, headers = {}, body, variant } = request ?? {};
  // A form that is sent with GET has its token in the query.
  const place = canonicalUrl(variant && !method ? url.replace(/\?.*/, '') : url);
  return `${place} ${digest(JSON.stringify([method, Object.entries(headers).sort(), variant ?? body, row]))}`;
}

/** The key of the request that a visit ended on. */
export function landingKey({ landing, finalUrl }: Pick<PageVisit, 'landing' | 'finalUrl'>): string {
  return landing ?? canonicalUrl(finalUrl);
}

/** The findings of a visit that gave no page. */
export function nothing(outcome: OtherVisit['outcome'], { url }: Task, reason: string): Findings {
  return { visit: { outcome, url, reason }, links: [] };
}

export type Limit = 'maxPages' | 'maxDepth';

/** Whether the visit uses up one of `maxPages`. */
export function countsAsPage({ outcome }: Visit): boolean {
  return outcome === 'page' || outcome === 'failed';
}

export function asDuplicate({ url, finalUrl, trace, suspects }: PageVisit): OtherVisit {
  return { outcome: 'duplicate', url, reason: `the same page as ${finalUrl}`, trace, suspects };
}
