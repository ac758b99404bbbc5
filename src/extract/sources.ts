import type { Element, ParentNode } from 'domhandler';
import { type FieldRule, type Json, sourceOf } from '../config/rules.js';
import type { Budget } from './budget.js';
import type { Compiled } from './compiled.js';
import type { Content } from './content.js';
import { parseSloppyJson } from './json.js';
import { type Step, valuesAt } from './json-path.js';
import { type Unfold, unfoldedAt } from './structured/graph.js';
import { JsonLd } from './structured/json-ld.js';
import { type MetaTags, metaTagsIn, openGraphValues } from './structured/meta-tags.js';
import { Microdata, unfoldMicrodata } from './structured/microdata.js';
import { rawTextOf } from './text.js';
import { attributeOf, baseUrlIn, isElement } from './tree.js';

/** A place in the markup or a value in the data. Further selectors and paths start from it. */
export type Match = { node: ParentNode } | { node?: undefined; value: Json; unfold?: Unfold | undefined };

export type Source = Pick<FieldRule, 'css' | 'json' | 'jsonld' | 'microdata' | 'og' | 'from'>;

/** Finds what a selector, a path or a property names on one page. Each kind of data is read when first asked for. */
export class PageSources {
  /** Undefined for a page that is neither markup nor JSON. */
  readonly root: Match | undefined;
  readonly isXml: boolean;
  #baseUrl: string | undefined;
  #jsonLd: JsonLd | undefined;
  #microdata: Microdata | undefined;
  #metaTags: MetaTags | undefined;
  readonly #embedded = new Map<Element, Json>();

  constructor(
    readonly url: string,
    content: Content,
    private readonly compiled: Compiled,
    private readonly budget: Budget | undefined,
  ) {
    this.root = content.kind === 'json' ? { value: content.value } : content.document && { node: content.document };
    this.isXml = content.kind === 'xml';
  }

  get baseUrl(): string {
    this.#baseUrl ??= this.root?.node ? baseUrlIn(this.root.node, this.url) : this.url;
    return this.#baseUrl;
  }

  get metaTags(): MetaTags {
    this.#metaTags ??= this.root?.node ? metaTagsIn(this.root.node) : new Map();
    return this.#metaTags;
  }

  /** Every match, or at most the first. */
  find(source: Source, within: Match, all: boolean): Match[] {
    const scope = (source.from === 'page' && this.root) || within;
    const limit = all ? Infinity : 1;
    const matches =
      source.css !== undefined && scope.node
        ? this.#select(source.css, scope.node, limit)
        : this.#findData(source, scope, all)
            .filter((match) => match.node || match.value !== null)
            .slice(0, limit);
    this.budget?.spendOnMatches(matches.length);
    return matches;
  }

  /** The first group that took part in the pattern's match, or the whole match if the pattern has no group. */
  search(pattern: string, text: string): string | undefined {
    this.budget?.spendOnPattern(this.compiled.patternDegree(pattern), text);
    const found = this.compiled.pattern(pattern).exec(text);
    return found && found.length > 1 ? found.slice(1).find((group) => group !== undefined) : found?.[0];
  }

  /** The JSON that an element holds as its text, as a script does, or in an attribute. */
  jsonIn(node: ParentNode, attribute?: string): Json {
    this.budget?.spendAll();
    if (!isElement(node)) return null;
    if (attribute !== undefined) return parseSloppyJson(attributeOf(node, attribute) ?? '') ?? null;
    if (!this.#embedded.has(node)) this.#embedded.set(node, parseSloppyJson(rawTextOf(node)) ?? null);
    return this.#embedded.get(node) ?? null;
  }

  #select(css: string, scope: ParentNode, limit: number): Match[] {
    this.budget?.spendOnSelector(this.compiled.selectorDegree(css));
    const finder = this.isXml ? this.compiled.xmlSelector(css) : this.compiled.htmlSelector(css);
    return finder(scope, limit).map((node) => ({ node }));
  }

  #findData({ css, json, jsonld, microdata, og }: Source, scope: Match, all: boolean): Match[] {
    // Within data, what was taken for a selector for want of a `$` can only be a path.
    const path = json ?? css;
    if ((path ?? jsonld ?? microdata) !== undefined) this.budget?.spendAll();
    if (path !== undefined) return this.#atPath(this.compiled.path(path), scope, all);
    if (jsonld !== undefined) return this.#inJsonLd(this.compiled.path(jsonld) ?? []);
    if (microdata !== undefined) return this.#inMicrodata(this.compiled.path(microdata) ?? [], scope);
    if (og !== undefined) return openGraphValues(this.metaTags, og).map((value) => ({ value }));
    return all && !scope.node ? this.#atPath([], scope, all) : [scope];
  }

  #atPath(steps: Step[] | undefined, scope: Match, all: boolean): Match[] {
    if (!steps) return [];
    if (!scope.node && scope.unfold) return unfolded(scope.value, steps, scope.unfold);
    const values = valuesAt(scope.node ? this.jsonIn(scope.node) : scope.value, steps);
    // Where a list is wanted, `$.items` means `$.items[*]`.
    return (all && steps.at(-1)?.kind !== 'every' ? values.flat() : values).map((value) => ({ value }));
  }

  #inJsonLd([type, ...steps]: Step[]): Match[] {
    if (!type || !this.root) return [];
    this.#jsonLd ??= this.root.node ? JsonLd.inDocument(this.root.node) : new JsonLd([this.root.value]);
    return unfolded(this.#jsonLd.itemsOfType(type), steps, this.#jsonLd.unfold);
  }

  #inMicrodata([type, ...steps]: Step[], scope: Match): Match[] {
    const document = this.root?.node;
    if (!type || !document) return [];
    this.#microdata ??= new Microdata(document, this.baseUrl);
    return unfolded(this.#microdata.itemsOfType(type, scope.node ?? document), steps, unfoldMicrodata);
  }
}

function unfolded(root: Json, steps: Step[], unfold: Unfold): Match[] {
  return unfoldedAt(root, steps, unfold).map((value) => ({ value, unfold }));
}

export { sourceOf };
