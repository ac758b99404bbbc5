const MAX_BYTES = 512 * 1024;
/** "Loading…" or a request to turn on JavaScript, and perhaps a shop's name. */
const MAX_LETTERS = 80;
const UNSEEN = new Set(['script', 'style', 'noscript', 'template', 'title', 'svg']);

/** Whether an HTML page runs a script and shows next to nothing without it. It takes linear time and no parser. */
export function isEmptyShell(bytes: Buffer): boolean {
  if (bytes.length > MAX_BYTES) return false;
  const html = bytes.toString().toLowerCase();
  let [at, letters, hasScript] = [0, 0, false];
  while (at < html.length && letters <= MAX_LETTERS) {
    const start = indexOrEnd(html, '<', at);
    letters += html.slice(at, start).replace(/\s+/g, '').length;
    const end = indexOrEnd(html, html.startsWith('<!--', start) ? '-->' : '>', start);
    const tag = html.slice(start, end);
    const name = /^<([a-z][a-z\d-]*)/.exec(tag)?.[1] ?? '';
    // A table holds data, however little.
    if (name === 'td') return false;
    if (name === 'script' && !/\stype\s*=\s*["']?[^\s"']*(json|template)/.test(tag)) hasScript = true;
    at = UNSEEN.has(name) ? indexOrEnd(html, `</${name}`, end) : end + (tag.startsWith('<!--') ? 3 : 1);
  }
  return hasScript && letters <= MAX_LETTERS;
}

function indexOrEnd(text: string, wanted: string, from: number): number {
  const found = text.indexOf(wanted, from);
  return found < 0 ? text.length : found;
}
