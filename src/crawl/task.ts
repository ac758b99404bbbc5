import type { Json } from '../config/rules.js';
import type { Extraction } from '../extract/extraction.js';
import type { Source } from '../fetch/fetcher.js';
import type { Trace } from '../revisit/trace.js';
import { canonicalUrl } from '../url.js';

/** `url`, the fields, and `type` when the job has several kinds of record. */
export type ScrapedRecord = Record<string, unknown>;

/** One URL to visit. It holds all that a visit needs, so any process can do it. */
export interface Task {
  url: string;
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
  /** Why `revisit` asks for it after all, in a later round of the run. */
  asked?: string | undefined;
}

/** A visit that gave a page. */
export interface PageVisit extends Pick<Extraction, 'matched' | 'unreadable' | 'dropped'> {
  outcome: 'page';
  url: string;
  /** Where the redirects ended. */
  finalUrl: string;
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
  suspects?: string[] | undefined;
  records: ScrapedRecord[];
  /** It has no links to follow. */
  isLeaf: boolean;
}

/** A visit that gave none. `duplicate`: it ended on a page that another URL had already led to. */
export interface OtherVisit {
  outcome: 'failed' | 'broken' | 'skipped' | 'duplicate' | 'sitemap';
  url: string;
  reason: string;
  trace?: Trace | undefined;
  suspects?: string[] | undefined;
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

/** Two tasks with the same key are one visit. */
export function taskKey({ url }: Task): string {
  return canonicalUrl(url);
}

export type Limit = 'maxPages' | 'maxDepth';

/** Whether the visit uses up one of `maxPages`. */
export function countsAsPage({ outcome }: Visit): boolean {
  return outcome === 'page' || outcome === 'failed';
}

export function asDuplicate({ url, finalUrl }: PageVisit): OtherVisit {
  return { outcome: 'duplicate', url, reason: `the same page as ${finalUrl}` };
}
