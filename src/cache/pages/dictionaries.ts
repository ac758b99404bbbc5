// Pages of one kind on one site are mostly alike, so each is deflated against the start of an earlier one.

import { LRUCache } from 'lru-cache';
import { hostOf, pathDepthOf } from '../../url.js';
import { BROTLI_BYTES, type Dictionary } from '../packing.js';
import type { Tiers } from '../tiers.js';
import { Body } from './body.js';
import type { PageEntry } from './entry.js';

export const DICTIONARY_PREFIX = 'dictionary1:';

/** Deflate looks back a little less than 32 KiB. */
const DICTIONARY_BYTES = 32_000;
/** A smaller page gains little, so it is stored without a dictionary. */
const SMALLEST_PAGE = 2048;
/** How many pages of a kind are stored without a dictionary before the next becomes one. */
const PLAIN_PAGES = 3;
/**
 * A new dictionary is chosen after this many pages. That keeps up with a redesign, and limits the cost of losing one.
 */
const PAGES_FOR_EACH = 4096;
const HELD = 256;
/** A store may evict or lose a dictionary while pages are still being written against it. */
const CHECK_EVERY_MS = 1000;
/** A dictionary is kept this many times as long as its pages, so that few page writes have to renew it. */
const LIFETIME_FACTOR = 1.5;
const SIZE_BYTES = 4;

interface PageGroup {
  pages: number;
  dictionary?: Body;
}

/** The dictionaries of one cache. Each is stored under the digest of its text, so a page can never get a wrong one. */
export class Dictionaries {
  readonly #kinds = new LRUCache<string, PageGroup>({ max: HELD });
  readonly #loaded = new LRUCache<string, Body | Promise<Body | undefined>>({ max: HELD });
  readonly #checks = new WeakMap<Dictionary, { at: number; done: Promise<void> }>();

  constructor(private readonly tiers: Tiers) {}

  /** The dictionary for compressing a newly downloaded page. */
  choose(page: PageEntry): Body | undefined {
    const name = kindOf(page);
    if (name === undefined) return undefined;
    const kind = this.#kinds.get(name) ?? { pages: 0 };
    if (kind.pages === 0) this.#kinds.set(name, kind);
    if (kind.pages++ % PAGES_FOR_EACH === PLAIN_PAGES) {
      kind.dictionary = Body.of(Buffer.from(page.body.bytes.subarray(0, DICTIONARY_BYTES)));
      this.#loaded.set(kind.dictionary.hash, kind.dictionary);
    }
    return kind.dictionary;
  }

  /** Undefined if the dictionary was lost. It stays compressed until a page needs it. */
  load(hash: string): Body | Promise<Body | undefined> {
    const known = this.#loaded.get(hash);
    if (known) return known;
    const loading = this.#read(hash);
    this.#loaded.set(hash, loading);
    return loading;
  }

  /** Ensures that the store keeps the dictionary for at least `lifetime` from `now`. */
  async keep(dictionary: Dictionary, now: number, lifetime: number): Promise<void> {
    const check = this.#checks.get(dictionary);
    if (check && Math.abs(now - check.at) < CHECK_EVERY_MS) {
      await check.done;
      // A recent check is not enough: `cache clear` may have run since, and that empties the memory tier.
      const hit = await this.tiers.get(DICTIONARY_PREFIX + dictionary.hash);
      if (hit && hit.expiresAt >= now + lifetime) return;
    }
    const done = this.#renew(dictionary, now, lifetime);
    this.#checks.set(dictionary, { at: now, done });
    await done;
  }

  async #read(hash: string): Promise<Body | undefined> {
    const hit = await this.tiers.get(DICTIONARY_PREFIX + hash);
    const dictionary = hit && Body.ofPacked(hit.value.subarray(SIZE_BYTES), hit.value.readUInt32BE(), hash);
    this.#loaded.set(hash, dictionary);
    return dictionary;
  }

  /** Reads the expiry from the store and not from memory, because another process may have extended it. */
  async #renew({ hash, size, packed }: Dictionary, now: number, lifetime: number): Promise<void> {
    const key = DICTIONARY_PREFIX + hash;
    const hit = await this.tiers.get(key, { skipMemory: this.tiers.kind !== 'none' });
    if (hit && hit.expiresAt >= now + lifetime) return;
    const value = Buffer.concat([Buffer.alloc(SIZE_BYTES), packed]);
    value.writeUInt32BE(size);
    await this.tiers.set(key, value, lifetime * LIFETIME_FACTOR);
  }
}

/** Groups pages by their likely template. A site's templates mostly differ in the depth of their paths. */
function kindOf({ url, status, headers, body }: PageEntry): string | undefined {
  const type = headers['content-type'] ?? '';
  const gains = body.size >= SMALLEST_PAGE && body.size < BROTLI_BYTES;
  if (status !== 200 || !gains || !/html|xml|json/i.test(type)) return undefined;
  return `${hostOf(url)} ${pathDepthOf(url)} ${type}`;
}
