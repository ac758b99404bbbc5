import { gunzipSync } from 'node:zlib';
import { Parser } from 'htmlparser2';
import iconv from 'iconv-lite';
import { decodeSavedText } from '../config/text-file.js';
import { codeOf, PageError } from '../errors.js';
import { webUrl } from '../url.js';

/** Absolute http and https URLs, each once, in the order of the file. */
export interface Sitemap {
  pages: string[];
  sitemaps: string[];
}

/** The limit of the sitemaps.org protocol. */
const MAX_BYTES = 50 * 2 ** 20;
/** Far beyond any real sitemap or feed; the parser's time grows with the square of the depth. */
const MAX_DEPTH = 256;

/** The elements whose text is a URL, by their path without prefixes. Some sites leave out the `loc`. */
const URL_ELEMENTS = new Map<string, keyof Sitemap>([
  ['urlset/url/loc', 'pages'],
  ['urlset/url', 'pages'],
  ['sitemapindex/sitemap/loc', 'sitemaps'],
  ['sitemapindex/sitemap', 'sitemaps'],
  ['rss/channel/item/link', 'pages'],
  ['rdf/item/link', 'pages'],
]);
const ROOTS = ['urlset', 'sitemapindex', 'feed', 'rss', 'rdf'];

/** Reads an XML sitemap or index, a text sitemap, or an Atom or RSS feed, gzipped or not. */
export function readSitemap(bytes: Buffer, url: string): Sitemap {
  const text = decode(bytes[0] === 0x1f && bytes[1] === 0x8b ? unzip(bytes) : bytes).trim();
  const { pages, sitemaps } = text.startsWith('<') ? readXml(text, url) : readLines(text);
  return { pages: [...new Set(pages)], sitemaps: [...new Set(sitemaps)] };
}

function unzip(bytes: Buffer): Buffer {
  try {
    return gunzipSync(bytes, { maxOutputLength: MAX_BYTES });
  } catch (cause) {
    if (codeOf(cause) === 'ERR_BUFFER_TOO_LARGE') {
      throw new PageError('too-large', 'the sitemap is over 50 MB once decompressed, the limit for sitemaps');
    }
    throw new PageError('encoding', 'the gzipped sitemap is damaged or cut off', { cause });
  }
}

function decode(bytes: Buffer): string {
  try {
    return decodeSavedText(bytes);
  } catch (cause) {
    const declared = /^\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)/.exec(bytes.toString('latin1', 0, 200))?.[1];
    if (declared && !/^utf/i.test(declared) && iconv.encodingExists(declared)) return iconv.decode(bytes, declared);
    // A stray byte in a caption should not cost every URL. One in a URL is refused later.
    if (!bytes.includes(0)) return bytes.toString();
    throw new PageError('extraction', 'not a sitemap: it is binary data; check the address', { cause });
  }
}

function readLines(text: string): Sitemap {
  const pages = text.split(/[\r\n]/).flatMap((line) => resolve(line.trim()) ?? []);
  if (text && pages.length === 0) {
    throw new PageError('extraction', 'not a sitemap: it lists no URL; check the address');
  }
  return { pages, sitemaps: [] };
}

function resolve(address: string, base?: string): string | undefined {
  const href = address ? webUrl(address, base)?.href : undefined;
  if (href && address.includes('\uFFFD')) {
    throw new PageError('encoding', `the sitemap is not UTF-8 in ${address.slice(0, 200)}; it must be saved as UTF-8`);
  }
  return href;
}

function readXml(xml: string, url: string): Sitemap {
  const found: Sitemap = { pages: [], sitemaps: [] };
  const open: { path: string; prefix: string; text: string; hasChildren: boolean }[] = [];
  let sawRoot = false;
  const add = (list: keyof Sitemap, address: string, base?: string): void => {
    const href = resolve(address.trim(), base);
    if (href) found[list].push(href);
  };

  const parser = new Parser(
    {
      onopentag(tag, attributes): void {
        const prefix = tag.slice(0, tag.indexOf(':') + 1);
        const name = tag.slice(prefix.length);
        const parent = open.at(-1);
        if (!sawRoot && !ROOTS.includes(name)) {
          throw new PageError('extraction', `not a sitemap: it starts with <${tag.slice(0, 40)}>; check the address`);
        }
        if (open.length >= MAX_DEPTH) {
          throw new PageError('extraction', `the sitemap is nested over ${MAX_DEPTH} elements deep`);
        }
        sawRoot = true;
        if (parent) parent.hasChildren = true;
        // Another prefix than the parent's marks an extension, such as image:loc.
        const step = !parent || !prefix || prefix === parent.prefix ? name : tag;
        const path = parent ? `${parent.path}/${step}` : step;
        open.push({ path, prefix, text: '', hasChildren: false });
        if (path === 'feed/entry/link' && (attributes.rel ?? 'alternate') === 'alternate') {
          add('pages', attributes.href ?? '', url);
        }
      },
      ontext(text): void {
        const element = open.at(-1);
        if (element && !element.hasChildren) element.text += text;
      },
      onclosetag(_tag, implied): void {
        const element = open.pop();
        const list = element && URL_ELEMENTS.get(element.path);
        // An element left open is where the file was cut off, maybe in the middle of a URL.
        if (list && !implied && !element.hasChildren) add(list, element.text, url);
      },
    },
    { xmlMode: true, lowerCaseTags: true },
  );
  parser.end(xml);
  if (!sawRoot) throw new PageError('extraction', 'not a sitemap: it has no XML element; check the address');
  return found;
}
