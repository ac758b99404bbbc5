import type { PageEntry } from '../../../cache/pages/entry.js';
import { type HeaderMap, isSuccess } from '../../fetcher.js';

/**
 * The headers of a conditional request for `entry`, if it has an ETag or a date. A date does not identify a variant, so
 * only an ETag can confirm an entry that was made for other cookies.
 */
export function validatorsOf({ status, headers }: PageEntry, isOtherVariant: boolean): HeaderMap | undefined {
  const { etag } = headers;
  const modified = isOtherVariant ? undefined : headers['last-modified'];
  if (!isSuccess(status) || !(etag || modified)) return undefined;
  return { ...(etag && { 'if-none-match': etag }), ...(modified && { 'if-modified-since': modified }) };
}

/** The headers of an entry after a 304: its old age and date are dropped, and its type and length are kept. */
export function renewedHeaders(stored: HeaderMap, confirming: HeaderMap): HeaderMap {
  const { age: _age, date: _date, ...kept } = stored;
  const { 'content-type': _type, 'content-length': _length, ...news } = confirming;
  return { ...kept, ...news };
}
