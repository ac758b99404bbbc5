// Loaded by warm runs: keep heavy imports out of this file.

/** The same for URLs that differ only in their numbers and the values of their parameters. */
export function shapeOf(url: string): string {
  return url.replace(/=[^&]*/g, '=').replace(/\d+/g, '0');
}

/** Whether `link` lies in a folder beneath the page's own, as a relative link with a slash in it does. */
export function isBelow(link: string, page: string): boolean {
  const query = page.indexOf('?');
  const folder = page.slice(0, page.lastIndexOf('/', query < 0 ? Infinity : query) + 1);
  return link.startsWith(folder) && /^[^?]*\//.test(link.slice(folder.length));
}
