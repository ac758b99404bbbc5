import type { PageEntry } from '../../../cache/pages/entry.js';
import { type HeaderMap, isSuccess } from '../../fetcher.js';

/**
 * The headers that ask the site whether `entry` is still right, if it gave the means to ask. A date says nothing of
 * which variant is meant, so only an ETag can confirm one that was made for other cookies.
 */
export function validatorsOf({ status, headers }: PageEntry, isOtherVariant: boolean): HeaderMap | undefined {
  const { etag } = headers;
  const modified = isOtherVariant ? undefined : headers['last-modified'];
  if (!isSuccess(status) || !(etag || modified)) return undefined;
  return { ...(etag && { 'if-none-match': etag }), ...(modified && { 'if-modified-since': modified }) };
}

/** The headers of an entry after a 304. The old age no longer holds, and what describes the body still does. */
export function renewedHeaders(stored: HeaderMap, confirming: HeaderMap): HeaderMap {
  const { age: _age, date: _date, ...kept } = stored;
  const { 'content-type': _type, 'content-length': _length, ...news } = confirming;
  return { ...kept, ...news };
}
