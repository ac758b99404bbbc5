import type { FollowRule } from '../config/job/follow.js';
import type { Rules } from '../config/job/page-rules.js';
import type { EachRule, FieldRule, Json } from '../config/job/rules.js';
import { compiledFor } from '../extract/compiled.js';
import { parseContent } from '../extract/content.js';
import { extract, loadLibraries } from '../extract/extract.js';
import type { Extraction, PageContent } from '../extract/extraction.js';
import { findLinks } from '../extract/links/links.js';
import { isBlank as isBlankField } from '../extract/records/field-content.js';
import { FieldReader } from '../extract/records/fields.js';
import { type Match, PageSources } from '../extract/sources.js';

/** The context in which a field is read: a whole page, or one match of `each` in it. */
export interface ReadContext {
  page: Sample;
  scope: Match;
}

/** Names every kind of source that the search tries, so that the extractor loads what they need. */
const TRIED: Rules = { records: { tried: { fields: { a: { xpath: '.' }, b: { js: 'a' }, c: { json: '$..a' } } } } };

export function loadSearchLibraries(): Promise<void> {
  return loadLibraries(TRIED);
}

/** A page that is parsed once so that many rules can be tried on it, with the same code that a crawl runs. */
export class Sample implements ReadContext {
  readonly page = this;
  readonly url: string;
  readonly scope: Match;
  readonly #sources: PageSources;

  constructor(
    readonly content: PageContent,
    readonly locale?: string,
  ) {
    this.url = content.url;
    this.#sources = new PageSources(content, parseContent(content, locale), compiledFor(TRIED), undefined);
    this.scope = this.#sources.root ?? { value: null };
  }

  get baseUrl(): string {
    return this.#sources.baseUrl;
  }

  get isXml(): boolean {
    return this.#sources.isXml;
  }

  get metaTags(): PageSources['metaTags'] {
    return this.#sources.metaTags;
  }

  find(source: EachRule, scope: Match = this.scope): Match[] {
    return orElse([], () => this.#sources.find(source, scope, true));
  }

  contexts(source: EachRule, scope: Match = this.scope): ReadContext[] {
    return orElse([], () => this.#sources.findEach(source, scope)).map((match) => ({ page: this, scope: match }));
  }

  read(rule: FieldRule, scope: Match = this.scope): Json {
    const reader = new FieldReader(this.#sources, this.locale);
    return orElse(null, () => reader.readRecord({ value: rule }, scope, '')?.value ?? null);
  }

  /** With no rules, every link. */
  links(follow?: FollowRule[]): string[] {
    const reader = new FieldReader(this.#sources, this.locale);
    return orElse([], () => findLinks(follow, this.#sources, reader).map(({ url }) => url));
  }

  /** What a crawl would make of the page, from its bytes on. */
  extract(rules: Rules): Extraction {
    return extract(this.content, rules);
  }
}

/** Candidates are made of the page's own names, and one that the extractor refuses is simply no candidate. */
function orElse<Result>(fallback: Result, work: () => Result): Result {
  try {
    return work();
  } catch {
    return fallback;
  }
}

export function readAt({ page, scope }: ReadContext, rule: FieldRule): Json {
  return page.read(rule, scope);
}

/** Blank as the extractor defines it, or undefined. */
export function isBlank(value: Json | undefined): boolean {
  return isBlankField(value ?? null);
}

/** At most `count` items, evenly spaced, from the first on. */
export function spread<Item>(items: readonly Item[], count: number): Item[] {
  if (items.length <= count) return [...items];
  return Array.from({ length: count }, (_, index) => items[Math.floor((index * items.length) / count)] as Item);
}

export function shareOf<Item>(items: readonly Item[], test: (item: Item, index: number) => unknown): number {
  return items.length === 0 ? 0 : items.filter(test).length / items.length;
}
