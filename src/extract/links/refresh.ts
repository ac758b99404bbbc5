// Loaded by warm runs: keep heavy imports out of this file.
import { webUrl } from '../../url.js';

export interface Refresh {
  url: string;
  seconds: number;
}

/** In seconds. A page with a longer delay is meant to be read, so it does not count as a redirect. */
const LONGEST_WAIT = 10;

/** Reads a `Refresh` header or its meta tag as HTML's standard does. A page that reloads itself gives nothing. */
export function readRefresh(
  content: string | undefined,
  pageUrl: string,
  resolve = (reference: string): string | undefined => webUrl(reference, pageUrl)?.href,
): Refresh | undefined {
  if (content === undefined) return undefined;
  const [, digits, rest = ''] =
    /^\s*(?=[\d.])(\d*)[\d.]*(?=[\s;,])\s*[;,]?\s*(?:url\s*=\s*)?(.*)/is.exec(content) ?? [];
  const reference = /^(['"])(.*?)(?:\1|$)/s.exec(rest)?.[2] ?? rest;
  const url = reference.trim() ? resolve(reference) : undefined;
  const seconds = Number(digits);
  return url && url !== pageUrl && seconds <= LONGEST_WAIT ? { url, seconds } : undefined;
}
