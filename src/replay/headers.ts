import type { HeaderMap } from '../fetch/fetcher.js';

export function headerMap(fields: Iterable<readonly [name: string, value: string]>): HeaderMap {
  const headers = new Map<string, string>();
  for (const [field, value] of fields) {
    const name = field.toLowerCase();
    const earlier = headers.get(name);
    // Two of these joined by a comma would be neither a URL nor a type.
    const single = name === 'location' || name === 'content-type';
    headers.set(name, earlier === undefined || single ? value : `${earlier}, ${value}`);
  }
  return Object.fromEntries(headers);
}

const FIELD_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const ABOUT_TRANSFER = /^(?:content-encoding|transfer-encoding|connection|keep-alive|trailer)$/;
/** Sites invent their own names for secrets, so this goes by the words in them. */
const SECRET = /cookie|auth(?!or(?!iz))|token|secret|session|password|credential|api-?key|[cx]srf|jwt/;

/** The headers that describe a decoded body of `size` bytes, without any that may hold a credential, unless it is among those that the job's rules `read`. */
export function publicHeaders(headers: HeaderMap, size: number, read: string[] = []): HeaderMap {
  const kept: HeaderMap = Object.fromEntries(
    Object.entries(headers).filter(
      ([name]) => FIELD_NAME.test(name) && !ABOUT_TRANSFER.test(name) && (!SECRET.test(name) || read.includes(name)),
    ),
  );
  if (kept.location) kept.location = kept.location.replace(/^((?:https?:)?\/\/)[^/\\?#]*@/i, '$1');
  kept['content-length'] = String(size);
  return kept;
}
