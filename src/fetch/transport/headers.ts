import type { HeaderMap } from '../fetcher.js';
import { RECEIPT_HEADER } from '../layers/download.js';

export type RawHeaders = Record<string, string | string[] | undefined>;

export interface ResponseHead {
  status: number;
  headers: RawHeaders;
}

/** These describe the connection or the session, not the page. */
const DROPPED =
  /^(:|(connection|keep-alive|te|upgrade|proxy-\w+|(transfer|content)-encoding|set-cookie2?|.*authentication-info)$)/;

/**
 * These can have only one value, so the last counts. Age and Expires are left joined, as RFC 9111 has rules for that.
 */
const SINGLE = /^(location|content-type|content-disposition|date|etag|last-modified|retry-after)$/;

/** The headers that describe the page. */
export function pageHeaders(raw: RawHeaders): HeaderMap {
  const ownOfConnection = fieldOf(raw, 'connection')
    .toLowerCase()
    .split(/[\s,]+/);
  const headers: HeaderMap = {};
  for (const name of Object.keys(raw)) {
    if (!DROPPED.test(name) && name !== RECEIPT_HEADER && !ownOfConnection.includes(name)) {
      headers[name] = fieldOf(raw, name);
    }
  }
  if (headers.location) headers.location = escapeRawBytes(headers.location);
  return headers;
}

export function fieldOf(raw: RawHeaders, name: string): string {
  const value = raw[name] ?? '';
  if (typeof value === 'string') return value;
  if (SINGLE.test(name)) return value.at(-1) ?? '';
  return (name === 'expires' ? [...new Set(value)] : value).join(', ');
}

/** Header values arrive as one character for each byte. Like browsers, keep those bytes whatever their charset. */
function escapeRawBytes(location: string): string {
  return location.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
}
