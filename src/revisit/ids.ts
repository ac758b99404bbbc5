// A page has two names. Its id is a digest that holds from run to run, and its row is a number that holds for one run.
import { digest } from '../digest.js';
import { type JobRequest, requestKey } from '../job/request.js';
import { canonicalUrl } from '../url.js';

/**
 * A page's index into every column of the run. There is no page object, since a million of them would not fit in
 * memory: each class keeps its own facts in typed arrays, and is asked for them by row. Rows start at 0.
 */
export type PageRow = number;

/** 66 bits, so that even a billion pages rarely have a collision. */
const ID_LENGTH = 11;

export const pageId = (request: JobRequest): string => shortDigest(requestKey(request));

/** Equal to `pageId` for a plain GET of the URL. */
export const urlId = (url: string): string => shortDigest(canonicalUrl(url));

export function shortDigest(text: string): string {
  return digest(text).slice(0, ID_LENGTH);
}
