import { readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { extname, sep } from 'node:path';
import { codeOf, messageOf, PageError } from '../errors.js';
import type { HeaderMap } from '../fetch/fetcher.js';
import { bodyTooLarge } from '../fetch/transport/codings.js';
import type { Archive, Recorded } from './archive.js';
import { hasConvertedLinks, withSiteLinks } from './mirror.js';

const CONTENT_TYPES = new Map(
  Object.entries({
    'text/html': ['.html', '.htm', '.shtml'],
    'application/xhtml+xml': ['.xhtml'],
    'application/json': ['.json'],
    'application/xml': ['.xml', '.rss', '.atom'],
    'application/gzip': ['.gz'],
    'application/pdf': ['.pdf'],
    'application/zip': ['.zip'],
    'text/plain': ['.txt'],
    'text/csv': ['.csv'],
    'text/css': ['.css'],
    'text/javascript': ['.js', '.mjs'],
    'image/jpeg': ['.jpg', '.jpeg'],
    'image/png': ['.png'],
    'image/gif': ['.gif'],
    'image/webp': ['.webp'],
    'image/svg+xml': ['.svg'],
  }).flatMap(([type, extensions]) => extensions.map((extension) => [extension, type] as const)),
);

/** How URLs become file names: by wget on Unix, by wget on Windows, and by tools that keep the escapes. */
const NAMINGS = [
  { query: '?', spell: (text: string): string => respell(text, '/') },
  { query: '@', spell: (text: string): string => respell(text, '/\\|:?"*<>') },
  { query: '?', spell: (text: string): string => text.replaceAll('/', '%2F') },
];

const NO_SUCH_FILE = ['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ELOOP', 'EINVAL'];

interface MirroredFile {
  path: Buffer;
  size: number;
  savedAt: number;
}

/** Serves `<folder>/<host>/<path>`. Paths are held one character to a byte, as a name need not be UTF-8. */
export function openFolder(folder: string): Archive {
  if (readdirSync(folder).length === 0) throw new Error('the folder is empty. Save pages in it as <host>/<path>');
  const real = realpathSync.native(folder, 'latin1');
  const root = real.endsWith(sep) ? real : real + sep;

  const isConverted = new Map<string, boolean>();

  /** The page as the site gave it, as far as that can be known. */
  function unconverted(name: string, file: MirroredFile, maxBody: number): Buffer {
    // wget's --backup-converted keeps it beside the other.
    const isPage = /\.html?$/i.test(name);
    const backups = isPage ? [`${name}.orig`, name.replace(/\.html?$/i, '.orig')] : [];
    const original = backups.map((backup) => fileInside(root, backup)).find(Boolean);
    const { path, size } = original ?? file;
    if (size > maxBody) throw bodyTooLarge(maxBody);
    const bytes = readFileSync(path);
    if (!isPage || original) return bytes;
    const host = name.slice(0, name.indexOf('/'));
    if (!isConverted.has(host)) isConverted.set(host, hasConvertedLinks(root + host));
    if (!isConverted.get(host)) return bytes;
    return withSiteLinks(bytes, name.slice(host.length), (other) => fileInside(root, host + other) !== undefined);
  }

  function find(url: URL, maxBody: number): Recorded | undefined {
    const isFolder = url.pathname.endsWith('/');
    const pathname = isFolder ? `${url.pathname}index.html` : url.pathname;
    for (const name of fileNames(url, pathname)) {
      // wget's --adjust-extension adds these.
      for (const added of ['', '.html', '.css']) {
        const file = fileInside(root, name + added);
        if (!file) continue;
        const type = CONTENT_TYPES.get(added || extname(pathname).toLowerCase());
        const headers: HeaderMap = type ? { 'content-type': type } : {};
        return { status: 200, headers, bytes: unconverted(name + added, file, maxBody), fetchedAt: file.savedAt };
      }
    }
    if (isFolder) return undefined;
    for (const name of fileNames(url, `${pathname}/index.html`)) {
      const index = fileInside(root, name) ?? fileInside(root, `${name}.html`);
      if (!index) continue;
      // As a web server does, so that the page's relative links resolve inside its folder.
      const headers = { location: `${url.origin}${pathname}/${url.search}` };
      return { status: 301, headers, bytes: Buffer.alloc(0), fetchedAt: index.savedAt };
    }
    return undefined;
  }

  return {
    async find({ url, method = 'GET' }, maxBody) {
      if (method !== 'GET') {
        throw new PageError('not-recorded', `a folder of pages holds no answer to a ${method}; replay a WARC or a HAR`);
      }
      try {
        return find(new URL(url), maxBody);
      } catch (cause) {
        if (cause instanceof PageError) throw cause;
        throw new PageError('not-recorded', `${url} cannot be read from ${folder}: ${messageOf(cause)}`, { cause });
      }
    },
    advice: 'save it there as <host>/<path>',
    close() {},
  };
}

function fileNames(url: URL, pathname: string): Set<string> {
  return new Set(
    NAMINGS.flatMap(({ query, spell }) => {
      const path = pathname.split('/').map(spell).join('/') + (url.search && query + spell(url.search.slice(1)));
      const host = url.hostname.replace(/^\[|\]$/g, '');
      return url.port ? [`${host}:${url.port}${path}`, `${host}+${url.port}${path}`] : [host + path];
    }),
  );
}

/** Decodes every escape, then escapes control characters and those in `forbidden`. */
function respell(text: string, forbidden: string): string {
  return text.replace(/%([\da-f]{2})|[^\w.-]/gi, (found, hex: string | undefined) => {
    const code = hex ? Number.parseInt(hex, 16) : found.charCodeAt(0);
    const character = String.fromCharCode(code);
    const escaped = code < 0x20 || code === 0x7f || forbidden.includes(character);
    return escaped ? `%${code.toString(16).toUpperCase().padStart(2, '0')}` : character;
  });
}

/** Every file is opened through this check: after dots and symbolic links are resolved, it must be under `root`. */
function fileInside(root: string, name: string): MirroredFile | undefined {
  try {
    const real = realpathSync.native(Buffer.from(root + name, 'latin1'), 'latin1');
    if (!real.startsWith(root)) return undefined;
    const path = Buffer.from(real, 'latin1');
    const stats = statSync(path);
    return stats.isFile() ? { path, size: stats.size, savedAt: Math.floor(stats.mtimeMs) } : undefined;
  } catch (error) {
    if (NO_SUCH_FILE.includes(codeOf(error) ?? '')) return undefined;
    throw error;
  }
}
