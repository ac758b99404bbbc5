// An article's title, author and date: what the page declares for machines, and otherwise what it shows.
import type { Element, ParentNode } from 'domhandler';
import type { Json } from '../../config/job/rules.js';
import { isJsonObject } from '../data/json.js';
import { collapse, textOf } from '../html/text.js';
import { findElements, isElement, isHtmlElement } from '../html/tree.js';
import { JsonLd } from '../structured/json-ld.js';
import { type MetaTags, metaTagsIn } from '../structured/meta-tags.js';
import { readDate } from '../values/date.js';
import { elementBeside, firstLineOf } from './blocks.js';
import { isMain, kindOf } from './clutter.js';

const ARTICLE_TYPE = /(?:Article|Posting|Report|Review|Recipe)$/;
const AUTHOR_TAGS = [
  'author',
  'article:author',
  'citation_author',
  'dc.creator',
  'dcterms.creator',
  'parsely-author',
  'byl',
];
// biome-ignore format: a table
const DATE_TAGS = [
  'article:published_time', 'og:published_time', 'article:published', 'citation_publication_date', 'citation_date',
  'dc.date.issued', 'dcterms.issued', 'dc.date', 'parsely-pub-date', 'pubdate', 'publishdate', 'publish-date', 'date',
];
const SITE_DIVIDER = / [-|–—·•»:]{1,2} |[|｜]/;

export class ArticleMetadata {
  readonly #tags: MetaTags;
  #jsonLd: JsonLd | undefined;

  constructor(private readonly document: ParentNode) {
    this.#tags = metaTagsIn(document);
  }

  /**
   * The heading that the page's declared titles repeat, or else a `div` named "title" that they repeat, or else the
   * first `h1` outside the boilerplate.
   */
  get headline(): Element | undefined {
    const titles = this.#titles().map(comparable);
    const leads = this.#titles().map((title) => comparable(title.split(SITE_DIVIDER)[0] ?? ''));
    const headings = this.#find(({ name }) => /^h[1-3]$/.test(name), 200);
    const [site] = this.#tags.get('og:site_name') ?? [];
    const repeated = headings
      .map((heading) => ({ heading, text: comparable(textOf(heading)) }))
      .filter(({ text }) => text && text !== comparable(site ?? ''))
      .filter(
        ({ heading, text }) =>
          titles.some((title) => repeats(title, text, heading.name === 'h1')) || leads.includes(text),
      )
      .filter(({ heading, text }) => text.length > 30 || !isSiteName(heading))
      .sort(
        (one, other) =>
          Number(isInBoilerplate(one.heading)) - Number(isInBoilerplate(other.heading)) ||
          Number(isInMasthead(one.heading)) - Number(isInMasthead(other.heading)) ||
          one.heading.name.localeCompare(other.heading.name) ||
          other.text.length - one.text.length,
      );
    const isOwn = (heading: Element): boolean =>
      heading.name === 'h1' && !isSiteName(heading) && !isInBoilerplate(heading) && textOf(heading) !== '';
    const [best] = repeated;
    const own = headings.find(isOwn);
    // A sidebar heading with the site's name also matches the declared titles, so it must not win.
    if (best && !(own && isInBoilerplate(best.heading))) return best.heading;
    const isTitle = (element: Element): boolean => {
      if (element.name !== 'div' || !/(?:^|\s)(?:page-?)?title(?:\s|$)/i.test(element.attribs.class ?? ''))
        return false;
      const text = comparable(firstLineOf(element).map(textOf).join(''));
      return (
        text !== comparable(site ?? '') && titles.some((title) => repeats(title, text, false)) && !isSiteName(element)
      );
    };
    return this.#shown(isTitle)[0] ?? own;
  }

  /** Whether the page says that it is an article, or when it was published. */
  get isArticle(): boolean {
    return this.#tags.get('og:type')?.[0] === 'article' || this.published !== undefined;
  }

  /** The declared title without the site's name, which is taken to be its shorter part. */
  get declaredTitle(): string | undefined {
    const parts = this.#titles()[0]?.split(SITE_DIVIDER) ?? [];
    return parts.reduce((longest, part) => (part.length > longest.length ? part : longest), '').trim() || undefined;
  }

  get author(): string | undefined {
    const sources = [
      () => this.#declared('author'),
      ...AUTHOR_TAGS.map((name) => () => this.#tags.get(name) ?? []),
      () =>
        this.#shown(({ attribs }) => /\bauthor\b/.test(`${attribs.itemprop} ${attribs.rel}`))
          .map(nameIn)
          .slice(0, 1),
      () =>
        this.#shown(({ attribs }) => /author|byline/i.test(attribs.class ?? ''))
          .map(nameIn)
          .filter(isName)
          .slice(0, 1),
    ];
    for (const source of sources) {
      const names = source().map((name) => name.replace(/^(?:(?:written |posted )?by|von|par|por):? /i, ''));
      if (names.some(isName)) return [...new Set(names.filter(isName))].join(', ');
    }
    return undefined;
  }

  get published(): string | undefined {
    const isDated = ({ name, attribs }: Element): boolean =>
      (name === 'time' || /date|publish|byline|posted/i.test(attribs.class ?? '')) &&
      !/^(?!.*publish).*(?:update|modif)/i.test(`${attribs.class} ${attribs.itemprop}`);
    const sources = [
      () => this.#declared('datePublished'),
      () => DATE_TAGS.flatMap((name) => this.#tags.get(name) ?? []),
      () => this.#shown(({ attribs }) => /\bdatePublished\b/.test(attribs.itemprop ?? '')).map(dateIn),
      () => this.#shown(isDated).map(dateIn),
    ];
    const locale = languageOf(this.document);
    for (const source of sources) {
      for (const text of source()) {
        // A bare "en" does not say which of day and month comes first.
        const date = readDate(text, locale === 'en' ? undefined : locale);
        if (date) return date;
      }
    }
    return undefined;
  }

  #titles(): string[] {
    const titles = this.#find((element) => isHtmlElement(element, 'title'), 1).map(textOf);
    return [...this.#declared('headline'), ...(this.#tags.get('og:title') ?? []), ...titles].filter(Boolean);
  }

  /** The texts of a property of the page's JSON-LD article. For an object, that is its name. */
  #declared(property: string): string[] {
    this.#jsonLd ??= JsonLd.inDocument(this.document);
    const { unfold } = this.#jsonLd;
    const items = this.#jsonLd.itemsOfType({ kind: 'every' }).filter((item) => item[property] !== undefined);
    const typed = (pattern: RegExp): Json | undefined =>
      items.find((item) => [item['@type']].flat().some((type) => pattern.test(String(type))))?.[property];
    return unfold(typed(ARTICLE_TYPE) ?? typed(/Page$/) ?? null)
      .flatMap((value) => (isJsonObject(value) ? unfold(value.name ?? null) : [value]))
      .filter((value) => typeof value === 'string');
  }

  /** The visible elements that pass the test, leaving out comments and teasers, which have authors and dates too. */
  #shown(test: (element: Element) => boolean): Element[] {
    return this.#find((element) => element.name !== 'body' && test(element) && !isInBoilerplate(element), 20);
  }

  #find(test: (element: Element) => boolean, limit: number): Element[] {
    return findElements(this.document.children, test, limit);
  }
}

function comparable(text: string): string {
  return text.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, '');
}

function repeats(title: string, heading: string, isTopLevel: boolean): boolean {
  return title.includes(heading) && (isTopLevel || heading.length > title.length / 2);
}

function isSiteName(heading: Element): boolean {
  const isHomeLink = ({ attribs }: Element): boolean =>
    /^(?:https?:\/\/[^/]+\/?|\/|(?:\.\.\/)*index\.html)$/.test(attribs.href ?? '');
  return (
    /logo|site-?(?:title|name)|brand|menu-title/i.test(`${heading.attribs.class} ${heading.attribs.id}`) ||
    findElements(heading.children, isHomeLink, 1).length > 0
  );
}

/**
 * A boilerplate name on a wrapper of the whole page or article means nothing. So only near ancestors count, and none
 * that fills the `main` element.
 */
function isInBoilerplate(element: Element): boolean {
  let ancestor: ParentNode | null = element;
  for (let steps = 0; steps < 5 && ancestor && isElement(ancestor); steps++, ancestor = ancestor.parent) {
    const isOwnFooter = ancestor.name === 'footer' && (ancestor.parent as Element).name === 'article';
    if (kindOf(ancestor) === 'boilerplate' && !isOwnFooter && !fillsMain(ancestor)) return true;
  }
  return false;
}

function fillsMain(element: Element): boolean {
  const { parent } = element;
  if (!parent || !isElement(parent) || elementBeside(element, 'prev') || elementBeside(element, 'next')) return false;
  return isMain(parent) || fillsMain(parent);
}

/** Whether it is in the `header` of the page, as against that of an article. */
function isInMasthead(element: Element): boolean {
  const names: string[] = [];
  for (let node = element.parent; node && isElement(node); node = node.parent) names.push(node.name);
  return names.includes('header') && !names.includes('article') && !names.includes('main');
}

function nameIn(element: Element): string {
  const [inner] = findElements(element.children, ({ name, attribs }) => attribs.itemprop === 'name' || name === 'a', 1);
  const own = collapse(element.attribs.content ?? textOf(element));
  return (
    (inner && collapse(inner.attribs.content ?? textOf(inner))) ||
    (own.split(/ [|·•–—-] | on |,? (?=\S* ?\d)/)[0] ?? '')
  );
}

function isName(text: string): boolean {
  return /\p{L}{2}/u.test(text) && text.length < 100 && !/^(?:https?:|www\.|(?:by|authors?):?$)/i.test(text);
}

function dateIn(element: Element): string {
  return element.attribs.datetime ?? element.attribs.content ?? textOf(element).slice(0, 200);
}

/** Accepts only a language and a region that Intl knows, because data for each locale is cached for ever. */
function languageOf(document: ParentNode): string | undefined {
  const tag = /^[a-z]{2,3}(?:-[a-z]{2})?(?![a-z])/i.exec(document.children.find(isElement)?.attribs.lang ?? '')?.[0];
  if (!tag || Intl.DateTimeFormat.supportedLocalesOf(tag).length === 0) return undefined;
  return new Intl.DateTimeFormat(tag).resolvedOptions().locale;
}
