import { constants, gunzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { decodeSavedText } from '../config/reading/text-file.js';
import { codeOf, PageError } from '../errors.js';
import { mask } from '../secrets.js';
import { formatCount } from '../text.js';
import { hostOf, webUrl } from '../url.js';
import { MAX_SITEMAP_BYTES } from './limit.js';
import { type Listing, readXml } from './xml.js';

export interface Sitemap {
  /** Absolute http and https URLs, each once, in the order of the file. */
  pages: string[];
  sitemaps: string[];
  /** When each of those last changed, as written, if the file says. */
  dates: Map<string, string>;
  /** An Atom or RSS feed, which lists only the latest pages. */
  isFeed: boolean;
  /** The file ends early, so that pages may be missing. */
  isCut: boolean;
  /** What could not be read, in words that follow the sitemap's URL. */
  warning: string | undefined;
}

const DAMAGED = 'the gzipped sitemap is damaged or cut off';
const XML_SIGN = /^<|<(?:[\w.-]{1,40}:)?(?:urlset|sitemapindex|feed|rss|rdf|loc)[\s>]/i;
/** Some sites list their sitemaps as if they were pages. */
const SITEMAP_NAME = /sitemap[^/]{0,200}\.xml(?:\.gz)?$/i;

/** Reads an XML sitemap or index, a text sitemap, or an Atom or RSS feed, gzipped or not, and whole or not. */
export function readSitemap(bytes: Buffer, url: string): Sitemap {
  const unzipped = unzip(bytes);
  const text = decode(unzipped.bytes).trimStart();
  if (unzipped.isCut && !text.includes('/')) throw new PageError('encoding', DAMAGED);
  const isXml = XML_SIGN.test(text);
  const listing = isXml ? readXml(text) : readLines(text, unzipped.isCut);

  const found = { pages: new Set<string>(), sitemaps: new Set<string>() };
  const dates = new Map<string, string>();
  const unusable: string[] = [];
  for (const { address, isSitemap, date } of listing.entries) {
    // In a text file, any word would pass for a relative URL.
    const href = resolve(address, url, isXml || /^\/\S*$/.test(address));
    if (href) found[isSitemap || (!listing.isFeed && SITEMAP_NAME.test(href)) ? 'sitemaps' : 'pages'].add(href);
    else unusable.push(address);
    if (href && date && !dates.has(href)) dates.set(href, date);
  }

  const isEmpty = found.pages.size + found.sitemaps.size === 0;
  if (isEmpty && !isXml && text && !unzipped.isCut)
    throw new PageError('extraction', 'not a sitemap: it lists no URL; check the address');
  const isCut = listing.isCut || (unzipped.isCut && !isXml);
  const warning = text ? describeFaults(isCut, unusable) : 'is an empty file';
  return { pages: [...found.pages], sitemaps: [...found.sitemaps], dates, isFeed: listing.isFeed, isCut, warning };
}

function describeFaults(isCut: boolean, unusable: string[]): string | undefined {
  const faults = isCut ? ['is cut off, so pages may be missing'] : [];
  if (unusable.length > 0) {
    const example = unusable.find(Boolean);
    const cause = example?.includes('\uFFFD') ? ', which is not UTF-8' : '';
    const shown = example ? `, such as ${JSON.stringify(mask(example).slice(0, 100))}${cause}` : '';
    faults.push(`has ${formatCount(unusable.length, 'item')} with no usable http or https URL${shown}`);
  }
  return faults.join(', and ') || undefined;
}

/** A server may gzip a .gz file once more, and not say so. */
function unzip(bytes: Buffer, layers = 2): { bytes: Buffer; isCut: boolean } {
  if (layers === 0 || bytes[0] !== 0x1f || bytes[1] !== 0x8b) return { bytes, isCut: false };
  const limit = { maxOutputLength: MAX_SITEMAP_BYTES };
  try {
    try {
      return unzip(gunzipSync(bytes, limit), layers - 1);
    } catch (error) {
      if (codeOf(error) !== 'Z_BUF_ERROR') throw error;
      return {
        ...unzip(gunzipSync(bytes, { ...limit, finishFlush: constants.Z_SYNC_FLUSH }), layers - 1),
        isCut: true,
      };
    }
  } catch (cause) {
    if (cause instanceof PageError) throw cause;
    if (codeOf(cause) === 'ERR_BUFFER_TOO_LARGE') {
      throw new PageError('too-large', 'the sitemap is over 50 MB once decompressed, the limit for sitemaps');
    }
    throw new PageError('encoding', DAMAGED, { cause });
  }
}

function decode(bytes: Buffer): string {
  try {
    return decodeSavedText(bytes);
  } catch (cause) {
    const declared = /<\?xml[^>]*encoding\s*=\s*["']([\w-]+)/.exec(bytes.toString('latin1', 0, 2000))?.[1];
    if (declared && !/^utf/i.test(declared) && iconv.encodingExists(declared)) return iconv.decode(bytes, declared);
    // A stray byte in a caption should not cost every URL. A URL that holds one is reported later.
    const text = bytes.toString().replaceAll('\0', '');
    if (!bytes.includes(0) || XML_SIGN.test(text)) return text;
    throw new PageError('extraction', 'not a sitemap: it is binary data; check the address', { cause });
  }
}

function readLines(text: string, isCut: boolean): Listing {
  const lines = text.split(/[\r\n]|\s(?=https?:\/\/)/).map((line) => line.trim());
  if (isCut) lines.pop();
  const entries = lines.filter((line) => line && !line.startsWith('#')).map((address) => ({ address }));
  return { entries, isFeed: false, isCut };
}

function resolve(address: string, sitemapUrl: string, mayBeRelative: boolean): string | undefined {
  if (!address || address.includes('\uFFFD')) return undefined;
  const absolute = webUrl(address);
  if (absolute) return absolute.href;
  const lacksScheme = address.startsWith('www.') || `${address}/`.startsWith(`${hostOf(sitemapUrl)}/`);
  if (lacksScheme) return webUrl(`//${address}`, sitemapUrl)?.href;
  return mayBeRelative ? webUrl(address, sitemapUrl)?.href : undefined;
}
