import { PageError } from '../errors.js';
import { attributeOf, tagsOf, type XmlTag } from './tags.js';

/** One address as a sitemap or a feed writes it. */
export interface Listed {
  address: string;
  isSitemap?: boolean;
  date?: string | undefined;
}

export interface Listing {
  entries: Listed[];
  isFeed: boolean;
  isCut: boolean;
}

/** A `url`, `sitemap`, `item` or `entry` element. */
interface EntryElement {
  tag: XmlTag;
  addresses: string[];
  /** Used when there is no address: the entry's own text, or an item's `guid`. */
  fallback?: string;
  dates: Map<string, string>;
  /** The open element, such as an image, whose addresses and dates are not the entry's own. */
  foreign?: string | undefined;
}

const FEEDS = ['feed', 'rss', 'rdf'];
const ROOTS = ['urlset', 'sitemapindex', ...FEEDS];
const FOREIGN = ['image', 'video', 'news', 'source', 'content', 'author'];
/** The first of these that an entry has is its date. */
const DATES = ['lastmod', 'updated', 'published', 'pubdate', 'date'];

/** Goes by the order of the tags and not by their nesting, which is what hand-made sitemaps get wrong. */
export function readXml(xml: string): Listing {
  const entries: Listed[] = [];
  let first: XmlTag | undefined;
  let root: XmlTag | undefined;
  let last: XmlTag | undefined;
  let entry: EntryElement | undefined;
  let isFeed = false;
  let isInRoot = false;

  function endEntry(): void {
    if (!entry) return;
    const { tag, addresses, fallback, dates } = entry;
    const date = DATES.map((name) => dates.get(name)).find(Boolean);
    // A feed's item need not have a page.
    const fallbacks = fallback || !isFeed ? [fallback ?? ''] : [];
    for (const address of addresses.length > 0 ? addresses : fallbacks) {
      entries.push({ address, isSitemap: tag.name === 'sitemap', date });
    }
    entry = undefined;
  }

  for (const tag of tagsOf(xml)) {
    first ??= tag;
    if (entry && last?.kind === 'open' && !entry.foreign) takeText(entry, last, tag.before.trim(), isFeed);
    last = tag;
    const { name, prefix, kind } = tag;
    const isOwn = !entry || !prefix || prefix === entry.tag.prefix;
    if (ROOTS.includes(name) && isOwn) {
      endEntry();
      isInRoot = kind === 'open';
      if (kind !== 'close') root = tag;
      isFeed = FEEDS.includes(root?.name ?? '');
    } else if (isOwn && (isFeed ? name === 'item' || name === 'entry' : name === 'url' || name === 'sitemap')) {
      endEntry();
      if (kind === 'open') entry = { tag, addresses: [], dates: new Map() };
    } else if (!entry && !isFeed && name === 'loc' && kind === 'open' && prefix === (root?.prefix ?? '')) {
      entry = {
        tag: { ...tag, name: root?.name === 'sitemapindex' ? 'sitemap' : 'url' },
        addresses: [],
        dates: new Map(),
      };
    } else if (entry) {
      takeTag(entry, tag, isFeed);
    }
  }
  // The text after the last tag is left out: a cut may have come in the middle of a URL.
  const isCut = isInRoot || (!root && entry !== undefined);
  if (entry?.addresses.length) endEntry();

  // A web page may hold a stray `rdf` or `url` element.
  if ((!root || root !== first) && !entries.some(({ address }) => address.includes('/'))) {
    const start = first ? `starts with <${(first.prefix + first.name).slice(0, 40)}>` : 'has no XML element';
    throw new PageError('extraction', `not a sitemap: it ${start}; check the address`);
  }
  return { entries, isFeed, isCut };
}

function takeTag(entry: EntryElement, tag: XmlTag, isFeed: boolean): void {
  if (entry.foreign) {
    if (tag.kind === 'close' && tag.name === entry.foreign) entry.foreign = undefined;
  } else if (tag.kind === 'open' && FOREIGN.includes(tag.name) && (!tag.prefix || tag.prefix === entry.tag.prefix)) {
    entry.foreign = tag.name;
  } else if (isFeed && tag.name === 'link' && (attributeOf(tag, 'rel') ?? 'alternate') === 'alternate') {
    const href = attributeOf(tag, 'href')?.trim();
    if (href && (!tag.prefix || tag.prefix === entry.tag.prefix)) entry.addresses.push(href);
    else if (href) entry.fallback = href;
  }
}

function takeText(entry: EntryElement, tag: XmlTag, text: string, isFeed: boolean): void {
  if (!text) return;
  // Another prefix than the entry's marks an extension, such as image:loc.
  const isOwn = !tag.prefix || tag.prefix === entry.tag.prefix;
  if (isOwn && tag.name === (isFeed ? 'link' : 'loc')) entry.addresses.push(text);
  else if (DATES.includes(tag.name) && (isOwn || isFeed)) entry.dates.set(tag.name, text);
  else if (isFeed ? isPermalink(tag, text) : tag === entry.tag) entry.fallback = text;
}

function isPermalink(tag: XmlTag, text: string): boolean {
  return tag.name === 'guid' && attributeOf(tag, 'isPermaLink') !== 'false' && /^https?:/i.test(text);
}
