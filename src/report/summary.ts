import type { Source } from '../fetch/fetcher.js';
import type { Limit } from '../job/request.js';
import type { RevisitFigures } from '../revisit/reasons.js';
import type { CacheFacts } from '../visit/outcome.js';

/** The pages that came from one source. */
export interface SourceFigures {
  pages: number;
  /** Body bytes, decoded. */
  bytes: number;
  /** Time to get a page, without the wait for a politeness turn. */
  medianMs: number;
  p95Ms: number;
}

/** A URL that gave no page, and why. */
export interface UrlProblem {
  url: string;
  reason: string;
}

export interface FieldFill {
  filled: number;
  of: number;
}

export interface ChangeCounts {
  added: number;
  changed: number;
  removed: number;
  /** Records of the last run that this run could not look for, and so does not call removed. */
  unchecked: number;
  /** Changes that wait for more runs to see them, as `confirm` asks. Absent when there are none. */
  unconfirmed?: number;
}

/** The figures of one run. `--summary` writes this. */
export interface Summary extends CacheFacts {
  job: string;
  status: RunStatus;
  /** ISO 8601. */
  startedAt: string;
  durationMs: number;
  /** Every page was reached: not interrupted, no limit hit and no page failed. */
  complete: boolean;
  interrupted: boolean;
  /** The limits that left pages unvisited. */
  limits: Limit[];
  pages: number;
  records: number;
  failed: number;
  /** Links that answered 404 or 410. */
  broken: number;
  /** URLs left alone on purpose, as for robots.txt or a redirect off the site. */
  skipped: number;
  /** Pages that were really parsed. */
  parsed: number;
  /** Pages that really went through the browser. */
  rendered: number;
  /** Pages that an interrupted run had already done. They count in every figure but `durationMs`. */
  resumed: number;
  /** Requests that were made a second time, to be sure of what seemed to have gone. */
  rechecked: number;
  /** It waited for workers or for their Redis, so `durationMs` says little of its speed. */
  heldUp?: true;
  sources: Record<Source, number>;
  bySource: Partial<Record<Source, SourceFigures>>;
  /** The share of pages whose body was not downloaded, from 0 to 1. */
  hitRate: number;
  /** The first 1,000 of each. */
  failures: UrlProblem[];
  brokenLinks: UrlProblem[];
  skips: UrlProblem[];
  /** For each field, the values that `as` or `map` could not read. */
  unreadable: Record<string, number>;
  /** For each field, as `kind.field`, how many records have a value in it. */
  fields: Record<string, FieldFill>;
  /** The few hosts outside the job that the most links pointed to, with their counts. */
  leftFor: Record<string, number>;
  warnings: string[];
  /** What would make the next run cheaper. */
  hints: string[];
  /** Why the run was taken for collapsed, and its output not kept. */
  heldBack?: { reason: string; mayBeRedesign: boolean };
  /** Only for a job with `revisit`. */
  revisit?: RevisitFigures;
  /** What `expect` asked for and did not get. */
  missedExpectations: string[];
  /** Against the job's last run. Absent when the run was not committed. */
  changes?: ChangeCounts;
  /** The job's last measured run that downloaded every page from the same start URLs. */
  uncached?: { startedAt: string; durationMs: number; pages: number };
  /** Where the records are. Absent when they were not kept. */
  output?: string;
}

/** How a run ended: `partial` means that some pages failed, an expectation was missed or the run was held back. */
export type RunStatus = 'done' | 'partial' | 'failed' | 'interrupted';

/** One line of a job's history. */
export interface PastRun
  extends Pick<Summary, 'startedAt' | 'durationMs' | 'pages' | 'records' | 'failed' | 'hitRate' | 'changes'> {
  status: RunStatus;
  replayed?: true;
  heldBack?: true;
  /** What went wrong, in a run that was not `done`. */
  reason?: string;
  /** Why a reader, such as `sync`, did not take the run's changes. */
  undelivered?: string;
  /** With `revisit`: the pages that were spared, and the summary's two shares of up-to-date records. */
  spared?: number;
  current?: number;
  atLeast?: number;
}

/** A record that was added, changed or removed. */
export interface Change {
  change: 'added' | 'changed' | 'removed';
  key: unknown;
  /** Null for a removed record. */
  record: Record<string, unknown> | null;
  /** Null for an added record. */
  before: Record<string, unknown> | null;
  /** Its number in the job's history, which only grows. */
  seq: number;
  /** The start of the run that saw it, in ISO 8601. */
  at: string;
}

/** What `compare` measured. Every cell was really run. */
export type Comparison =
  | {
      kind: 'url';
      url: string;
      store: string;
      rows: { requests: number; uncachedMs: number; storeMs: number; memoryMs: number }[];
    }
  | {
      kind: 'job';
      job: string;
      store: string;
      runs: { name: 'uncached' | 'cold' | 'revalidated' | 'store' | 'memory'; summary: Summary }[];
    };
