import type { ParentNode } from 'domhandler';
import { type EachRule, type FieldRule, type Json, type SourceRule, sourceOf } from '../config/job/rules.js';
import type { Article } from './article/article.js';
import { articleCode } from './article/load.js';
import type { StepBudget } from './budget.js';
import type { CompiledRules } from './compiled.js';
import type { ParsedBody } from './content.js';
import { parseSloppyJson } from './data/json.js';
import { type PathStep, picksItems, valuesAt } from './data/json-path.js';
import { PageScripts } from './data/page-scripts.js';
import type { PageContent } from './extraction.js';
import { asShown, withTable } from './html/as-shown.js';
import { decodeHeader } from './html/charset.js';
import { collapse, rawTextOf } from './html/text.js';
import { attributeOf, baseUrlIn, isElement } from './html/tree.js';
import { MarkupSources } from './markup-sources.js';
import { hitMatch, type Match } from './match.js';
import { PatternSearch } from './pattern-search.js';
import { parseFragment } from './selectors/noscript.js';
import { type Unfold, unfoldedAt } from './structured/graph.js';
import { JsonLd } from './structured/json-ld.js';
import { type MetaTags, metaTagsIn, openGraphValues } from './structured/meta-tags.js';
import { Microdata, unfoldMicrodata } from './structured/microdata.js';

export { type Match, sourceOf };

export type FieldSource = SourceRule & Pick<FieldRule, 'from' | 'as'>;

/** Finds what a selector, a path or a property names on one page. Each kind of data is read when first asked for. */
export class PageSources {
  /** Undefined for a page that is neither markup nor JSON, unless the rules read its text or its headers. */
  readonly root: Match | undefined;
  /** Where the redirects ended. */
  readonly url: string;
  readonly bodyKind: ParsedBody['kind'];
  readonly isXml: boolean;
  /** As the Encoding Standard names it, such as `UTF-8`. */
  readonly encoding: string;
  /** The rows that `required` dropped, and the items of a list in which a filter matched nothing. */
  readonly passedOver: Match[] = [];
  readonly patterns: PatternSearch;
  readonly #headers: Record<string, string>;
  readonly #markup: MarkupSources;
  readonly #scripts: PageScripts;
  #baseUrl: string | undefined;
  #jsonLd: JsonLd | undefined;
  #microdata: Microdata | undefined;
  #metaTags: MetaTags | undefined;
  #article: Article | undefined;
  readonly #fragments = new Map<string, ParentNode>();
  readonly #embedded = new Map<ParentNode | Match, Json>();

  constructor(
    { url, headers = {} }: Pick<PageContent, 'url' | 'headers'>,
    content: ParsedBody,
    private readonly compiled: CompiledRules,
    readonly budget: StepBudget | undefined,
  ) {
    this.url = url;
    this.#headers = headers;
    this.root = rootOf(content, compiled);
    this.bodyKind = content.kind;
    this.isXml = content.kind === 'xml';
    this.encoding = content.encoding ?? 'UTF-8';
    this.patterns = new PatternSearch(compiled, budget);
    this.#markup = new MarkupSources(content.document, this.isXml, compiled, budget);
    this.#scripts = new PageScripts(content.document ?? content.text ?? '');
  }

  get baseUrl(): string {
    this.#baseUrl ??= this.root?.node ? baseUrlIn(this.root.node, this.url) : this.url;
    return this.#baseUrl;
  }

  get resolve(): CompiledRules['resolve'] {
    return this.compiled.resolve;
  }

  get metaTags(): MetaTags {
    this.#metaTags ??= this.root?.node ? metaTagsIn(this.root.node) : new Map();
    return this.#metaTags;
  }

  /** `name` is in lower case. */
  header(name: string): string | undefined {
    return Object.hasOwn(this.#headers, name) ? decodeHeader(this.#headers[name] ?? '') : undefined;
  }

  /** Every match, or at most the first. */
  find(source: FieldSource, within: Match, all: boolean): Match[] {
    const scope = (source.from === 'page' && this.root) || within;
    const matches = this.#findIn(source, scope, all).filter((match) => match.node || match.value !== null);
    if (!all) matches.length = Math.min(matches.length, 1);
    this.budget?.spendOnMatches(matches.length);
    return matches;
  }

  /** The matches that each give a record, or a row of links. */
  findEach(each: string | EachRule, scope: Match): Match[] {
    const { matchAll, ...source } = sourceOf(each);
    const { attr } = source;
    let matches = this.find(source, scope, true);
    this.#scripts.setRecords(matches.flatMap(({ node }) => node ?? []));
    if (attr !== undefined && (source.json === undefined || matches[0]?.node)) {
      matches = matches.flatMap((match) => this.find({ css: `:scope::attr(${attr})` }, match, false));
    }
    if (matchAll === undefined) return matches;
    return matches.flatMap((match) =>
      this.patterns.hits(matchAll, this.patterns.textFor(matchAll, match)).map(hitMatch),
    );
  }

  isHeadingRow({ node }: Match, byName: boolean): boolean {
    this.budget?.spendAll();
    return node !== undefined && this.#markup.tables.isHeadingRow(node, byName);
  }

  /** The headings of the table around `scope`, if `column` is none of them. */
  headingsLacking(column: string | number, scope: Match): string[] | undefined {
    const place = scope.node ?? scope.owner;
    return place && this.#markup.tables.headingsLacking(place, column);
  }

  /** The JSON that an element holds as its text, as a script does, or in an attribute. */
  jsonIn(node: ParentNode, attribute?: string): Json {
    this.budget?.spendAll();
    if (!isElement(node)) return null;
    if (attribute !== undefined) return parseSloppyJson(attributeOf(node, attribute) ?? '') ?? null;
    return this.#parsedOnce(node, () => rawTextOf(node));
  }

  #parsedOnce(holder: ParentNode | Match, text: () => string): Json {
    if (!this.#embedded.has(holder)) this.#embedded.set(holder, parseSloppyJson(text()) ?? null);
    return this.#embedded.get(holder) ?? null;
  }

  #findIn(source: FieldSource, scope: Match, all: boolean): Match[] {
    const { css, xpath, js, json, column, header, attr } = source;
    if ((css ?? xpath ?? js ?? column ?? header) === undefined) return this.#findData(source, scope, all);
    const fragments = this.#fragmentsAt(source, scope);
    if (fragments.length > 0)
      return fragments.flatMap((node) => this.#markup.find(source, { node }, all ? Infinity : 1));
    const holders = this.#findHolders(source, scope, all || json !== undefined);
    if (json === undefined) return holders;
    this.budget?.spendAll();
    const steps = this.compiled.path(json);
    return holders.flatMap((holder) => {
      if (holder.node) return this.#atPath(steps, { value: this.jsonIn(holder.node, attr) }, all);
      // A script may hold its JSON in a string.
      const isText = typeof holder.value === 'string' && holder.raw === undefined;
      return this.#atPath(
        steps,
        isText ? { value: parseSloppyJson(holder.value as string) ?? holder.value } : holder,
        all,
      );
    });
  }

  /** Within data, a selector beside a path reads the HTML that the path finds. */
  #fragmentsAt({ css, xpath, json }: FieldSource, scope: Match): ParentNode[] {
    if (json === undefined || (css ?? xpath) === undefined || scope.node || scope.owner) return [];
    return this.#atPath(this.compiled.path(json), scope, true).flatMap((match) =>
      !match.node && typeof match.value === 'string' ? this.#fragmentOf(match.value) : [],
    );
  }

  #fragmentOf(html: string): ParentNode {
    this.budget?.spendAll();
    return this.#fragments.getOrInsertComputed(html, () => parseFragment(withTable(asShown(html, undefined))));
  }

  #findHolders(source: FieldSource, scope: Match, all: boolean): Match[] {
    const { css, xpath, js, json, header } = source;
    if (header !== undefined) return [{ value: this.header(header) ?? null }];
    const place = scope.node ?? scope.owner;
    const limit = all ? Infinity : 1;
    if (js !== undefined) {
      this.budget?.spendAll();
      return this.#scripts
        .find(js, place)
        .flatMap(({ value, isArguments }) => (all && json === undefined && !isArguments ? [value].flat() : [value]))
        .map((value) => ({ value }));
    }
    if (place) return this.#markup.find(source, scope, limit);
    // Within JSON, a rule without a `$` was parsed as CSS but can only be a path.
    if (css !== undefined) return this.#findData({ json: css }, scope, all && json === undefined);
    const html = xpath !== undefined && !scope.node ? scope.value : undefined;
    return typeof html === 'string' ? this.#markup.find(source, { node: this.#fragmentOf(html) }, limit) : [];
  }

  #findData(source: FieldSource, scope: Match, all: boolean): Match[] {
    const { json, jsonld, microdata, og, article } = source;
    if ((json ?? jsonld ?? microdata ?? article) !== undefined) this.budget?.spendAll();
    if (json !== undefined) return this.#atPath(this.compiled.path(json), scope, all);
    if (jsonld !== undefined) return this.#inJsonLd(this.compiled.path(jsonld) ?? []);
    if (microdata !== undefined) return this.#inMicrodata(this.compiled.path(microdata) ?? [], scope);
    if (og !== undefined) return openGraphValues(this.metaTags, og).map((value) => ({ value }));
    if (article !== undefined) return this.#inArticle(article, source.as === 'markdown');
    return all && !scope.node && scope.raw === undefined ? this.#atPath([], scope, all) : [scope];
  }

  #atPath(steps: PathStep[] | undefined, scope: Match, all: boolean): Match[] {
    if (!steps) return [];
    if (!scope.node && scope.unfold) return unfolded(scope.value, steps, scope.unfold);
    const values = valuesAt(this.#dataOf(scope), steps, (value) => this.passedOver.push({ value }));
    // Where a list is wanted, `$.items` means `$.items[*]`.
    const items = all && !picksItems(steps) ? values.flat() : values;
    return items.map((value) => (!scope.node && scope.groups ? { value, raw: String(value) } : { value }));
  }

  #dataOf(match: Match): Json {
    if (match.node) return this.jsonIn(match.node);
    const { value, raw, groups } = match;
    return groups ?? (raw === undefined ? value : this.#parsedOnce(match, () => raw));
  }

  #inJsonLd([type, ...steps]: PathStep[]): Match[] {
    if (!type || !this.root) return [];
    this.#jsonLd ??= this.root.node ? JsonLd.inDocument(this.root.node) : new JsonLd([this.root.value]);
    return unfolded(this.#jsonLd.itemsOfType(type), steps, this.#jsonLd.unfold);
  }

  #inMicrodata([type, ...steps]: PathStep[], scope: Match): Match[] {
    const document = this.root?.node;
    if (!type || !document) return [];
    this.#microdata ??= new Microdata(document, this.baseUrl);
    return unfolded(this.#microdata.itemsOfType(type, scope.node ?? scope.owner ?? document), steps, unfoldMicrodata);
  }

  #inArticle(part: NonNullable<FieldSource['article']>, isIllustrated: boolean): Match[] {
    if (!this.root?.node || this.isXml) return [];
    this.#article ??= new (articleCode().Article)(this.root.node);
    const found = this.#article[part === 'body' && isIllustrated ? 'illustrated' : part];
    if (found === undefined) return [];
    return [typeof found === 'string' ? { value: found, raw: found } : { node: found }];
  }
}

function rootOf(content: ParsedBody, { readsText, readsHeaders, keepsFiles }: CompiledRules): Match | undefined {
  // A CSV file is a text to patterns, and a table to selectors.
  if (content.kind === 'sheets') return { value: collapse(content.text), raw: content.text, owner: content.document };
  if (content.document) return { node: content.document };
  if (content.kind === 'json') return { value: content.value };
  if (content.kind === 'text' && readsText) return { value: collapse(content.text), raw: content.text };
  return readsHeaders || keepsFiles ? { value: null } : undefined;
}

function unfolded(root: Json, steps: PathStep[], unfold: Unfold): Match[] {
  return unfoldedAt(root, steps, unfold).map((value) => ({ value, unfold }));
}
