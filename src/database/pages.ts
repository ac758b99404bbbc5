import type { JobDatabase } from './database.js';

/**
 * Why a page says nothing of its records in a run. `failed`: it gave no answer that can be used. `blank`: it answered
 * without the records or links that it had.
 */
export type Trouble = 'failed' | 'blank';

/** What a request gave when it last answered well. */
export interface KnownPage {
  /** The `requestKey`. */
  key: string;
  /** Where its redirects ended. */
  url: string;
  /** Sorts as the pages stand in the output. */
  position: string;
  /** The key of the page that first led to it. Empty for a start URL, and null when that is not known. */
  parent: string | null;
  /** The key of the first page of the paginated list that it belongs to. */
  list: string | null;
  /** How many records it gave, hollow ones aside, and how many links. */
  records: number;
  links: number;
  /** The `JobRequest` as JSON. The database keeps it only for the pages of lists. */
  request: string | null;
  trouble: Trouble | null;
  /** The start of the first of the runs in a row that met this trouble. */
  troubleSince: number | null;
}

export function knownPage({ sql }: JobDatabase, key: string): KnownPage | undefined {
  return sql.get('SELECT *, trouble_since AS troubleSince FROM pages WHERE key = ?', key);
}

const PLACES = 10;

/** Start URLs come first, in the job's order. */
export function startPosition(index: number): string {
  return `0${String(index).padStart(PLACES, '0')}`;
}

/**
 * Linked pages stand in the order of their URLs, with `page-2` before `page-10`. The order in which they were found
 * would depend on timing, and on listings that change their order every night.
 */
export function linkPosition(url: string): string {
  return `1${url.replace(/\d+/g, (digits) => String(digits.length).padStart(2, '0') + digits)}`;
}

/** The later pages of a list follow its first. A tab sorts before every character of a URL. */
export function listPosition(first: string, index: number): string {
  return `${first}\t${String(index).padStart(PLACES, '0')}`;
}
