import type { Hit, Tiers } from '../tiers.js';
import { Dictionaries } from './dictionaries.js';
import { decodeHead, encodePage, newerKey, type PageEntry, withBody } from './entry.js';

/** A page as the cache has it. */
export interface StoredPage extends Omit<Hit, 'value'> {
  entry: PageEntry;
  /** The key that it was found under. */
  place: string;
}

const stores = new WeakMap<Tiers, PageStore>();

export function pagesIn(tiers: Tiers): PageStore {
  return stores.getOrInsertComputed(tiers, () => new PageStore(tiers));
}

/** Reads and writes pages by their `pageKey`, in either format and with their dictionaries. */
export class PageStore {
  readonly #dictionaries: Dictionaries;

  constructor(private readonly tiers: Tiers) {
    this.#dictionaries = new Dictionaries(tiers);
  }

  async get(key: string, options?: { skipMemory?: boolean }): Promise<StoredPage | undefined> {
    return (await this.at(newerKey(key), options)) ?? (await this.at(key, options));
  }

  /** Looks under one key only. */
  async at(place: string, options?: { skipMemory?: boolean }): Promise<StoredPage | undefined> {
    const hit = await this.tiers.get(place, options);
    const entry = hit && (await this.open(hit.value));
    return entry && { entry, place, tier: hit.tier, expiresAt: hit.expiresAt };
  }

  /** Decodes a page. Undefined if its dictionary is lost. */
  open(encoded: Buffer): PageEntry | Promise<PageEntry | undefined> {
    const head = decodeHead(encoded);
    const dictionary = head.dictionary === undefined ? undefined : this.#dictionaries.load(head.dictionary);
    if (!(dictionary instanceof Promise)) return withBody(head, encoded, dictionary);
    return dictionary.then((loaded) => loaded && withBody(head, encoded, loaded));
  }

  /**
   * If the body equals that of `old`, it is not compressed again and keeps its key, where an older release can find it.
   */
  async set(key: string, entry: PageEntry, now: number, lifetime: number, old?: StoredPage): Promise<void> {
    if (!(lifetime > 0)) return this.drop(key);
    const same = old?.entry.body.hash === entry.body.hash ? old : undefined;
    const body = same?.entry.body ?? (await entry.body.packedWith(this.#dictionaries.choose(entry)));
    const { dictionary } = body.packing;
    if (dictionary) await this.#dictionaries.keep(dictionary, now, lifetime);
    await this.tiers.set(same?.place ?? newerKey(key), encodePage({ ...entry, body }), lifetime);
    if (!same && old?.place === key) await this.tiers.drop(key);
  }

  async drop(key: string): Promise<void> {
    await Promise.all([newerKey(key), key].map((place) => this.tiers.drop(place)));
  }
}
