/** Parses an http or https URL and drops its fragment. Anything else gives undefined. */
export function webUrl(text: string, base?: string): URL | undefined {
  const url = URL.parse(text, base);
  if (!url || (url.protocol !== 'http:' && url.protocol !== 'https:')) return undefined;
  if (url.href.includes('#')) url.hash = '';
  return url;
}

/** `#/prices`, `#!prices`, `#shop/tea` and `#page=2`, but not `#/` alone, a heading's `#usage` or a `#:~:text=`. */
const ROUTE = /^#(?!!?\/?$|.*:~:)(!|.*[/=])/;

/** As `webUrl`, but keeps a fragment that is a route of a scripted page. */
export function routedUrl(text: string, base?: string): URL | undefined {
  const url = webUrl(text, base);
  const { hash } = (text.includes('#') && URL.parse(text, base)) || {};
  if (url && hash && ROUTE.test(hash)) url.hash = hash;
  return url;
}

/** The URL that the site is asked for, and the fragment with its `#`, which only the page's scripts see. */
export function splitFragment(href: string): [url: string, fragment: string] {
  const start = href.indexOf('#');
  return start < 0 ? [href, ''] : [href.slice(0, start), href.slice(start)];
}

const LOCAL_HOST = /^(?:(?:[\w-]+\.)*localhost|[\d.]+|\[[\da-f:.]+\])(?:[:/?#]|$)/i;
const HAS_SCHEME = /^[a-z][a-z\d+.-]*:(?!\d+(?:[/?#]|$))/i;

/** Reads a URL as people type it: a bare host means https, or http for localhost and IP addresses. */
export function typedUrl(text: string): URL | undefined {
  const typed = text.trim();
  if (HAS_SCHEME.test(typed)) return webUrl(typed);
  if (/^[./\\]/.test(typed)) return undefined;
  return webUrl(`${LOCAL_HOST.test(typed) ? 'http' : 'https'}://${typed}`);
}

/** As `typedUrl`, but keeps any fragment, since the page may be rendered. */
export function typedPageUrl(text: string): URL | undefined {
  const url = typedUrl(text);
  const [, fragment] = splitFragment(text.trim());
  if (url && !/^(#!?\/?)?$/.test(fragment)) url.hash = fragment;
  return url;
}

const UNRESERVED = /[\w.~-]/;

/**
 * One spelling for the URLs that RFC 3986 calls equivalent. The case of the path and the order of the
 * parameters stay, since a site may tell them apart.
 */
export function canonicalUrl(href: string): string {
  if (!href.includes('%')) return href;
  return href.replace(/%[\da-f]{2}/gi, (escaped) => {
    const character = String.fromCharCode(Number.parseInt(escaped.slice(1), 16));
    return UNRESERVED.test(character) ? character : escaped.toUpperCase();
  });
}

/** The host and port of a URL that `webUrl` gave, without the cost of parsing it again. */
export function hostOf(href: string): string {
  const start = href.indexOf('//') + 2;
  return href.slice(start, href.indexOf('/', start));
}

/** A server's URL without its user name and password, for messages. */
export function withoutCredentials(url: string): string {
  return url.replace(/\/\/.*@/s, '//');
}

/**
 * Tests a URL against a glob in which `*` stands for any text, slashes too, and nothing else is special.
 * A glob that starts with `/` is matched against the path and query; one without a scheme, from the host on.
 */
export function matchesGlob(glob: string, href: string): boolean {
  if (glob === '*') return true;
  const hostStart = href.indexOf('//') + 2;
  const from = glob.startsWith('/') ? href.indexOf('/', hostStart) : /^(\*|http[s*]?:)/.test(glob) ? 0 : hostStart;
  const asInUrls = glob.toWellFormed().replace(/[^!-~]+/g, encodeURIComponent);
  return matchesPattern(canonicalUrl(asInUrls), canonicalUrl(href.slice(from)));
}

/** Tests the whole of `text`, in linear time, against a pattern in which `*` stands for any text. */
export function matchesPattern(pattern: string, text: string): boolean {
  const [first = '', ...rest] = pattern.split('*');
  const last = rest.pop();
  if (last === undefined) return text === first;
  if (!text.startsWith(first)) return false;
  let at = first.length;
  for (const part of rest) {
    const found = text.indexOf(part, at);
    if (found < 0) return false;
    at = found + part.length;
  }
  return text.length - last.length >= at && text.endsWith(last);
}

/** The scheme, host and port of a URL that `webUrl` gave. */
export function originOf(href: string): string {
  return href.slice(0, href.indexOf('/', href.indexOf('//') + 2));
}

/** How many segments the path of such a URL has. */
export function pathDepthOf(href: string): number {
  const query = href.indexOf('?');
  const end = query < 0 ? href.length : query;
  let depth = 0;
  for (let at = href.indexOf('/', href.indexOf('//') + 2); at >= 0 && at < end; at = href.indexOf('/', at + 1)) depth++;
  return depth;
}
