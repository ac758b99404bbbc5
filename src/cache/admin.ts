import * as z from 'zod/mini';
import type { Clock } from '../clock.js';
import { check } from '../config/schema.js';
import { duration, optionals, section } from '../config/values.js';
import { ConfigError, WarmcrawlError } from '../errors.js';
import { canonicalUrl, matchesGlob, typedUrl } from '../url.js';
import type { Body } from './pages/body.js';
import { DICTIONARY_PREFIX } from './pages/dictionaries.js';
import { decodeHead, newerKey, PAGE_PREFIX, type PageHead, pageKey } from './pages/entry.js';
import { fileIdentity } from './pages/file-identity.js';
import { pagesIn } from './pages/store.js';
import type { Tiers } from './tiers.js';
import { USAGE_PREFIX, type Usage } from './usage.js';

/** One cached response. */
export interface CachedPage {
  url: string;
  status: number;
  headers: Record<string, string>;
  tags: string[];
  bytes: number;
  storedBytes: number;
  fetchedAt: Date;
  /** When it was last downloaded or revalidated. */
  checkedAt: Date;
  /** When it leaves the cache. */
  keptUntil: Date;
}

/** Selects the pages that match every given condition. */
export interface PageFilter {
  /** A URL, or a glob in which `*` stands for any text. */
  url?: string | undefined;
  tag?: string | undefined;
  /** Last downloaded or revalidated longer ago than this. */
  olderThan?: string | number | undefined;
}

export interface CacheStats {
  store: string;
  /** Cached responses, with redirects and robots.txt. */
  entries: number;
  /** The size of their bodies, uncompressed. */
  bytes: number;
  storedBytes: number;
  /** `bytes` over `storedBytes`. */
  compression: number | null;
  /** What was extracted or rendered from them. */
  extractions: { entries: number; storedBytes: number };
  /** Requests in the last seven days. A revalidated page is a hit. */
  hits: number;
  misses: number;
  hitRate: number | null;
}

interface AdminDependencies {
  open(): Promise<{ tiers: Tiers; usage: Usage }>;
  /** Every open `Tiers` on this store and namespace. A job that sets its own cache sizes has a separate memory tier. */
  allTiers(): Promise<Tiers[]>;
  /** The identities of the configured jobs. A store that cannot list its keys is asked for a URL under each of them. */
  identities(): string[];
  clock: Clock;
}

interface FoundEntry {
  key: string;
  encoded: Buffer;
  page: CachedPage;
}

interface ReadablePage {
  page: CachedPage;
  body: Body;
}

/** A validated `PageFilter`. */
interface EntrySelection {
  exact: string | undefined;
  isEverything: boolean;
  matches(entry: PageHead): boolean;
}

const PURGE_BATCH = 1000;

/** A misspelt key must not widen a purge. */
const filterSection = section(optionals({ url: z.string(), tag: z.string(), olderThan: duration }));

/** Inspects and purges the cache. Unlike a run, its methods fail when the store does. */
export class CacheAdmin {
  readonly #parts: AdminDependencies;

  /** @internal */
  constructor(parts: AdminDependencies) {
    this.#parts = parts;
  }

  async stats(): Promise<CacheStats> {
    const { tiers, usage } = await this.#parts.open();
    const pages = { entries: 0, bytes: 0, storedBytes: 0 };
    const extractions = { entries: 0, storedBytes: 0 };
    const dictionaries = new Map<string, number>();
    const needed = new Set<string | undefined>();
    let { hits, misses } = usage;
    for await (const { key, value, storedBytes } of tiers.entries('')) {
      if (key.startsWith(PAGE_PREFIX)) {
        const body = (await pagesIn(tiers).open(value))?.body;
        if (!body) continue;
        pages.entries++;
        pages.bytes += body.size;
        pages.storedBytes += storedBytes;
        needed.add(body.packing.dictionary?.hash);
      } else if (key.startsWith(DICTIONARY_PREFIX)) {
        dictionaries.set(key.slice(DICTIONARY_PREFIX.length), storedBytes);
      } else if (key.startsWith(USAGE_PREFIX)) {
        const saved = JSON.parse(value.toString()) as Usage;
        hits += saved.hits;
        misses += saved.misses;
      } else {
        extractions.entries++;
        extractions.storedBytes += storedBytes;
      }
    }
    for (const [hash, storedBytes] of dictionaries) if (needed.has(hash)) pages.storedBytes += storedBytes;
    const compression = pages.entries > 0 ? pages.bytes / pages.storedBytes : null;
    const hitRate = hits + misses > 0 ? hits / (hits + misses) : null;
    return { store: tiers.label, ...pages, compression, extractions, hits, misses, hitRate };
  }

  /** In no particular order. A URL fetched under several identities appears once for each. */
  async *list(filter: string | URL | PageFilter = {}): AsyncIterable<CachedPage> {
    for await (const { page } of this.#readable(this.#select(filter))) yield page;
  }

  /** The most recently checked entry for a URL. */
  async show(url: string | URL): Promise<(CachedPage & { body: Buffer }) | undefined> {
    let latest: ReadablePage | undefined;
    for await (const found of this.#readable(this.#select(String(url)))) {
      if (!latest || found.page.checkedAt > latest.page.checkedAt) latest = found;
    }
    return latest && { ...latest.page, body: latest.body.bytes };
  }

  /** Gives the number of pages removed. */
  async purge(filter: string | URL | PageFilter): Promise<number> {
    const selection = this.#select(filter);
    if (selection.isEverything) {
      throw new ConfigError('Say what to purge: a URL, a glob, a tag or an age. To remove everything, use clear.');
    }
    const { tiers } = await this.#parts.open();
    const keys: string[] = [];
    const purged = new Set<string>();
    for await (const { key } of this.#find(selection)) {
      purged.add(newerKey(key));
      if (keys.push(key) === PURGE_BATCH) await tiers.purge(keys.splice(0));
    }
    await tiers.purge(keys);
    for (const each of await this.#parts.allTiers()) {
      const inMemory = [...each.remembered(PAGE_PREFIX)].filter(({ value }) => selection.matches(decodeHead(value)));
      if (inMemory.length > 0) await each.purge(inMemory.map(({ key }) => key));
      for (const { key } of inMemory) purged.add(newerKey(key));
    }
    return purged.size;
  }

  /** Removes all that is cached in this namespace. */
  async clear(): Promise<void> {
    const { usage } = await this.#parts.open();
    for (const tiers of await this.#parts.allTiers()) await tiers.clear();
    Object.assign(usage, { hits: 0, misses: 0 });
  }

  #select(filter: string | URL | PageFilter = {}): EntrySelection {
    const written = typeof filter === 'string' || filter instanceof URL ? { url: String(filter) } : filter;
    const { url, tag, olderThan } = check(filterSection, written);
    const exact = url === undefined || url.includes('*') ? undefined : cachedAs(url);
    const latest = olderThan === undefined ? Infinity : this.#parts.clock.now() - olderThan;
    const matches = (entry: PageHead): boolean =>
      (exact ? canonicalUrl(entry.url) === canonicalUrl(exact) : url === undefined || matchesGlob(url, entry.url)) &&
      (tag === undefined || entry.tags.includes(tag)) &&
      entry.checkedAt <= latest;
    return { exact, isEverything: (url ?? tag ?? olderThan) === undefined, matches };
  }

  async *#find({ exact, matches }: EntrySelection): AsyncIterable<FoundEntry> {
    for await (const { key, value, expiresAt, storedBytes } of this.#candidates(exact)) {
      const head = decodeHead(value);
      if (matches(head)) yield { key, encoded: value, page: describe(head, expiresAt, storedBytes) };
    }
  }

  /** Skips pages whose dictionary is lost, since their bodies cannot be read. */
  async *#readable(selection: EntrySelection): AsyncIterable<ReadablePage> {
    const pages = pagesIn((await this.#parts.open()).tiers);
    for await (const { encoded, page } of this.#find(selection)) {
      const entry = await pages.open(encoded);
      if (entry) yield { page, body: entry.body };
    }
  }

  async *#candidates(exact: string | undefined): ReturnType<Tiers['entries']> {
    const { tiers } = await this.#parts.open();
    if (tiers.canList) return yield* tiers.entries(PAGE_PREFIX);
    if (!exact) {
      throw new WarmcrawlError(`${tiers.label} cannot list its entries. Name one exact URL, or clear the whole cache.`);
    }
    const identities = this.#parts.identities().flatMap((identity) => [identity, fileIdentity(identity)]);
    const keys = identities.map((identity) => pageKey(exact, identity));
    for (const key of [...keys.map(newerKey), ...keys]) {
      const hit = await tiers.read(key);
      if (hit) yield { key, value: hit.value, expiresAt: hit.expiresAt, storedBytes: hit.value.length };
    }
  }
}

/** A typed URL as the cache has it. Cached URLs never hold a user name or password. */
function cachedAs(typed: string): string | undefined {
  const url = typedUrl(typed);
  return url && Object.assign(url, { username: '', password: '' }).href;
}

function describe(entry: PageHead, expiresAt: number, storedBytes: number): CachedPage {
  const { url, status, headers, tags, size } = entry;
  const times = {
    fetchedAt: new Date(entry.fetchedAt),
    checkedAt: new Date(entry.checkedAt),
    keptUntil: new Date(expiresAt),
  };
  return { url, status, headers, tags, bytes: size, storedBytes, ...times };
}
