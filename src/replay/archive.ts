import { type FetchRequest, type HeaderMap, isRedirect } from '../fetch/fetcher.js';
import { canonicalUrl, webUrl } from '../url.js';

/** The request to look up. `variant` identifies a form whose token changes, and the GET that it redirects to. */
export type WantedRequest = Pick<FetchRequest, 'url' | 'method' | 'body' | 'variant'>;

/** One response as it was saved. The body is decoded, whatever the headers say. */
export interface Recorded {
  status: number;
  headers: HeaderMap;
  bytes: Buffer;
  fetchedAt: number;
}

/** Saved responses in any format. */
export interface Archive {
  find(wanted: WantedRequest, maxBody: number): Promise<Recorded | undefined>;
  /** The next step when a URL is missing. */
  advice: string;
  close(): void;
}

/** The spelling under which a URL from an archive is looked up; undefined unless it is http or https. */
export function lookupKey(text: string, base?: string): string | undefined {
  const url = webUrl(text, base);
  if (!url) return undefined;
  url.username = url.password = '';
  return canonicalUrl(url.href);
}

/** A 206 or a 304 has no whole body, so it cannot answer a plain request. */
export function isFinalStatus(status: number): boolean {
  return status >= 200 && status !== 206 && status !== 304;
}

/** Whether the client would have asked again: after a transient error, or a redirect to the same URL. */
export function isTransientResponse(key: string, response: Pick<Recorded, 'status' | 'headers'>): boolean {
  if (isRedirect(response)) return lookupKey(response.headers.location ?? '', key) === key;
  return response.status >= 500 || response.status === 408 || response.status === 429;
}

/** Keeps the last capture under each key, except that a transient one never replaces a real response. */
export function lastUsable<Capture extends { key: string; isTransient: boolean }>(
  captures: Iterable<Capture>,
  keyOf: (capture: Capture) => string = ({ key }) => key,
): Map<string, Capture> {
  const chosen = new Map<string, Capture>();
  for (const capture of captures) {
    const key = keyOf(capture);
    if (!capture.isTransient || chosen.get(key)?.isTransient !== false) chosen.set(key, capture);
  }
  return chosen;
}
