// Digests of the rows that a page has but its rules drop. They show that pagination has not ended yet.
import type { Json } from '../config/job/rules.js';
import { digest } from '../digest.js';
import { isJsonObject } from './data/json.js';
import { textOf } from './html/text.js';
import type { Match } from './match.js';

/** Digests of a text: as it is, and without its numbers. */
export type TextDigests = [exact: string, loose: string];

const ROWS_AT_EACH_END = 32;

export function digestsOfText(text: string): TextDigests {
  return [digest(text).slice(0, 8), digest(text.replace(/\d+/g, '')).slice(0, 8)];
}

export function digestsOfRows(rows: Match[]): TextDigests[] | undefined {
  const ends = rows.filter((_, at) => at < ROWS_AT_EACH_END || at >= rows.length - ROWS_AT_EACH_END);
  const digests = ends.map((row) => digestsOfText(row.node ? textOf(row.node) : JSON.stringify(row.value)));
  return digests.length > 0 ? digests : undefined;
}

/**
 * Guesses which list a job's code reads: the longest at the shallowest level. An empty list that shallow means no rows.
 */
export function mainListIn(root: Json): Json[] {
  for (let level = [root]; level.length > 0;) {
    const lists = level.filter((value) => Array.isArray(value));
    if (lists.some((list) => list.length === 0)) return [];
    const [longest] = lists.filter((list) => list.some(isJsonObject)).sort((a, b) => b.length - a.length);
    if (longest && longest.length > 1) return longest;
    level = level.flatMap((value) => (typeof value === 'object' && value !== null ? Object.values(value) : []));
  }
  return [];
}
