// Describes the answer on which a counter or a cursor ended, so that the guard can tell a true end from an error page.
import { digest } from '../digest.js';
import { contentKind } from '../extract/extraction.js';
import type { FetchResponse } from '../fetch/fetcher.js';
import type { JobRequest } from '../job/request.js';

export interface ListEnd {
  /** The same in every run for all pages of one counter or cursor. */
  list: string;
  /** How many of its pages brought something. */
  length: number;
  /** The answer brought nothing new. Otherwise it was the list's last page. */
  isPastEnd: boolean;
  /** It showed rows, new or not, which no error page does. */
  hasRows: boolean;
  status: number;
  /** A digest of its words, and the least digests of single words, from which a likeness can be estimated. */
  words: string;
  sample: string[];
}

const SAMPLE_SIZE = 32;
const WORD_DIGEST_LENGTH = 4;
const MAX_BYTES_READ = 512 * 1024;

export function describeEnd(
  { paging, values = {}, row }: JobRequest,
  { status, headers, body }: FetchResponse,
  { isPastEnd, hasRows }: Pick<ListEnd, 'isPastEnd' | 'hasRows'>,
): ListEnd | undefined {
  if (!paging) return undefined;
  const { name, index, template, base, link } = paging;
  const { [name]: _position, ...otherValues } = values;
  const text = status >= 400 ? '' : body.bytes.toString('utf8', 0, MAX_BYTES_READ);
  // A page's number, a time or a token differs from night to night, and has a digit in it.
  const words = [...new Set(wordsOf(text, headers['content-type']))].filter((word) => !/\d/.test(word)).sort();
  return {
    list: digest(JSON.stringify([name, template ?? link?.rule, base ?? link?.url, otherValues, row])),
    length: index + Number(!isPastEnd),
    isPastEnd,
    hasRows,
    status,
    words: digest(words.join(' ')),
    sample: words
      .map((word) => digest(word).slice(0, WORD_DIGEST_LENGTH))
      .sort()
      .slice(0, SAMPLE_SIZE),
  };
}

/** Whether two answers have at least half of their words in common, by the MinHash estimate. */
export function areSimilar(one: ListEnd, other: ListEnd): boolean {
  const least = [...new Set([...one.sample, ...other.sample])].sort().slice(0, SAMPLE_SIZE);
  const shared = least.filter((word) => one.sample.includes(word) && other.sample.includes(word));
  return one.status === other.status && shared.length >= least.length / 2;
}

function wordsOf(text: string, contentType: string | undefined): string[] {
  if (contentKind(contentType) === 'json' || /^\s*[[{]/.test(text)) {
    try {
      return shapeOf(JSON.parse(text), '$');
    } catch {
      // It is not JSON after all, so its words must do.
    }
  }
  const visible = text.replace(/<(script|style)\b.*?(?:<\/\1|$)|<[^<>]*>/gis, ' ');
  return visible.toLowerCase().match(/[\p{L}\d]+/gu) ?? [];
}

/** The paths to a value's parts, without the items of its lists, and with texts that may say "error". */
function shapeOf(value: unknown, path: string): string[] {
  if (Array.isArray(value)) return [`${path}[]`];
  if (typeof value === 'string' && /^[\p{L} .,!-]+$/u.test(value)) return [path, `${path}=${value}`];
  if (typeof value === 'boolean') return [path, `${path}=${value}`];
  if (!value || typeof value !== 'object' || path.split('.').length > 4) return [path];
  return [path, ...Object.entries(value).flatMap(([key, part]) => shapeOf(part, `${path}.${key}`))];
}
