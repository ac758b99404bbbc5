// What a visit gives.
import type { Extraction } from '../extract/extraction.js';
import type { Source } from '../fetch/fetcher.js';
import type { JobRequest, ScrapedRecord } from '../job/request.js';
import { canonicalUrl } from '../url.js';
import type { Placement } from './placement.js';

/** A visit that gave a page. */
export interface PageVisit extends Pick<Extraction, 'matched' | 'unreadable' | 'samples' | 'dropped' | 'diagnosis'> {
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
  /** Plain JSON that `revisit/` attaches and takes off again. Nothing else looks into it. */
  trace?: unknown;
  /** The cache entries that may be wrong if the run turns out bad. */
  suspects?: Suspects | undefined;
  /** @internal */
  placement?: Placement | undefined;
  records: ScrapedRecord[];
  /** It has no links to follow. */
  isLeaf: boolean;
  /** What the user should hear of, though the visit did not fail. */
  warning?: string | undefined;
  /** An open counter or a cursor has ended on it, as every such row must. */
  isEnd?: boolean | undefined;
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
  trace?: unknown;
  suspects?: Suspects | undefined;
  /** Where the redirects of a duplicate ended. */
  finalUrl?: string | undefined;
  /** @internal */
  placement?: Placement | undefined;
}

/** What became of one request. */
export type Visit = PageVisit | OtherVisit;

export interface Findings {
  visit: Visit;
  links: JobRequest[];
  /** The SHA-256 of each file that its records name, sorted. */
  files?: string[] | undefined;
}

/** Rejects when the run is stopped or cannot go on. A page's own trouble is the visit's outcome. */
export type Visitor = (request: JobRequest) => Promise<Findings>;

/** Visits the pages of one run in this process. */
export interface LocalVisitor {
  visit: Visitor;
  /** Aborts when the run is stopped. */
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

/** The key of the request that a visit ended on. */
export function landingKey({ landing, finalUrl }: Pick<PageVisit, 'landing' | 'finalUrl'>): string {
  return landing ?? canonicalUrl(finalUrl);
}

/** The findings of a visit that gave no page. */
export function nothing(outcome: OtherVisit['outcome'], { url }: JobRequest, reason: string): Findings {
  return { visit: { outcome, url, reason }, links: [] };
}

/** Whether a field has a value. */
export function isFilled(value: unknown): boolean {
  return Array.isArray(value) ? value.length > 0 : value !== null && value !== undefined && value !== '';
}

/** Whether the visit uses up one of `maxPages`. */
export function countsAsPage({ outcome }: Visit): boolean {
  return outcome === 'page' || outcome === 'failed';
}

export function asDuplicate(visit: PageVisit): OtherVisit {
  const { url, finalUrl, trace, suspects, placement } = visit;
  return { outcome: 'duplicate', url, reason: `the same page as ${finalUrl}`, finalUrl, trace, suspects, placement };
}

/** A download that gave no file. It is listed as a page with that outcome is. */
export interface MissedFile {
  outcome: 'failed' | 'broken' | 'skipped';
  url: string;
  reason: string;
}

/** The cache entries of one visit that may be wrong, should the run turn out bad. */
export interface Suspects {
  keys: string[];
  /** Those of them whose earlier copy was set aside, since the page now gives less. */
  replaced?: string[] | undefined;
}
