// Loaded by warm runs: keep heavy imports out of this file.

const EQUALS = 0x3d;
const AMPERSAND = 0x26;

/** The same for URLs that differ only in their numbers and the values of their parameters. */
export function shapeOf(url: string): string {
  return url.replace(/=[^&]*/g, '=').replace(/\d+/g, '0');
}

const isDigit = (code: number): boolean => code >= 0x30 && code <= 0x39;

/** Where the next character of a URL's shape starts. */
function nextInShape(url: string, at: number): number {
  const code = url.charCodeAt(at);
  let next = at + 1;
  if (code === EQUALS) while (next < url.length && url.charCodeAt(next) !== AMPERSAND) next++;
  else if (isDigit(code)) while (next < url.length && isDigit(url.charCodeAt(next))) next++;
  return next;
}

/** Compares as `shapeOf` would, but builds no strings, since it runs for every link. */
export function haveOneShape(one: string, other: string): boolean {
  let here = 0;
  let there = 0;
  for (; here < one.length && there < other.length; here = nextInShape(one, here), there = nextInShape(other, there)) {
    const mine = one.charCodeAt(here);
    const theirs = other.charCodeAt(there);
    if (mine !== theirs && !(isDigit(mine) && isDigit(theirs))) return false;
  }
  return here === one.length && there === other.length;
}

/** Whether `link` lies in a folder beneath the page's own, as a relative link with a slash in it does. */
export function isBelow(link: string, page: string): boolean {
  const query = page.indexOf('?');
  const folder = page.slice(0, page.lastIndexOf('/', query < 0 ? Infinity : query) + 1);
  return link.startsWith(folder) && /^[^?]*\//.test(link.slice(folder.length));
}
