// `wget --convert-links --adjust-extension` turns a page's links into names of files, such as `list%3Fpage=2.html`.
// A job's globs, selectors and keys know the site's own URLs, so a replay turns the links back.
// All text here holds one character to a byte.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { posix } from 'node:path';

const LINK = /(\s(?:href|src|action)\s*=\s*)(?:"([^"]*)"|'([^']*)')/gi;
/** A link that only wget's conversion makes. */
const CONVERTED =
  /\shref\s*=\s*["'](?!\/|\w+:)[^"'?]*(?:%3F[^"']+|@[^"'=]+=[^"']*|\.(?:php|aspx?|jsp|cgi))\.html[#"']/i;
const PAGES_SEARCHED = 200;
const MAX_PAGE_BYTES = 2 ** 20;
const ENTITIES: Record<string, string> = { '&amp;': '&', '&quot;': '"', '&lt;': '<', '&gt;': '>', '&#32;': ' ' };

const onDisk = (path: string): Buffer => Buffer.from(path, 'latin1');

/**
 * Searches the pages nearest the top. A link to `about.html` proves nothing, since a site may have such links itself.
 */
export function hasConvertedLinks(hostFolder: string): boolean {
  const folders = [hostFolder];
  let searched = 0;
  for (const folder of folders) {
    for (const entry of readdirSync(onDisk(folder), { withFileTypes: true, encoding: 'latin1' })) {
      const path = `${folder}/${entry.name}`;
      if (entry.isDirectory()) folders.push(path);
      if (!entry.isFile() || !entry.name.endsWith('.html') || statSync(onDisk(path)).size > MAX_PAGE_BYTES) continue;
      if (CONVERTED.test(readFileSync(onDisk(path), 'latin1'))) return true;
      if (++searched === PAGES_SEARCHED) return false;
    }
  }
  return false;
}

/** `name` is the page's file, from its host's folder and with a leading slash. `isSaved` is asked for such names. */
export function withSiteLinks(page: Buffer, name: string, isSaved: (name: string) => boolean): Buffer {
  const text = page.toString('latin1').replace(LINK, (link, attribute: string, double?: string, single?: string) => {
    const written = (double ?? single ?? '').replace(/&(?:\w+|#32);/g, (entity) => ENTITIES[entity] ?? entity);
    const [, reference, fragment = ''] = /^(?!\/|[a-z][\w+.-]*:)([^#]+)(#.*)?$/is.exec(written) ?? [];
    if (!reference) return link;
    const decoded = reference.replace(/%([\da-f]{2})/gi, (_all, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
    const file = posix.join(posix.dirname(name), decoded);
    if (!isSaved(file)) return link;
    return `${attribute}"${(urlOf(file) + fragment).replaceAll('&', '&amp;').replaceAll('"', '%22')}"`;
  });
  return Buffer.from(text, 'latin1');
}

function urlOf(file: string): string {
  const named = file.replace(/(?:(?<=\/)index)?\.html$|(?<=[?@].+)\.css$/, '');
  // On Windows the query follows an @.
  const [, path = named, query] = /^([^?]*?)(?:\?|@(?=[^/]*=))([^/]+)$/.exec(named) ?? [];
  const plain = path.replace(/(?<=\/)index\.html$/, '');
  return escaped(plain).replaceAll('?', '%3F') + (query === undefined ? '' : `?${escaped(query)}`);
}

/** wget keeps some escapes in a name, and those stay as they are. */
function escaped(text: string): string {
  return text.replace(
    /[^!-~]|[#<>]|%(?![\da-f]{2})/gi,
    (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`,
  );
}
