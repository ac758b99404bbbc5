import type { AnyNode, Element, ParentNode } from 'domhandler';
import type { Json } from '../../config/job/rules.js';
import type { JsonObject } from '../data/json.js';
import type { PathStep } from '../data/json-path.js';
import { collapse, textOf } from '../html/text.js';
import { findElements, isElement } from '../html/tree.js';
import { hasType, shortName, type Unfold } from './graph.js';

const URL_ATTRIBUTES = new Map([
  ...['a', 'area', 'link'].map((name) => [name, 'href'] as const),
  ...['audio', 'embed', 'iframe', 'img', 'source', 'track', 'video'].map((name) => [name, 'src'] as const),
  ['object', 'data'],
]);

const VALUE_ATTRIBUTES = new Map([
  ['data', 'value'],
  ['meter', 'value'],
  ['time', 'datetime'],
]);

export const unfoldMicrodata: Unfold = (value) => (Array.isArray(value) ? value : [value]);

/** The items of a page, in the shape that JSON-LD would give them. */
export class Microdata {
  /** Null while an item is being read, which is how a loop of `itemref` ends. */
  readonly #items = new Map<Element, JsonObject | null>();
  readonly #positions = new Map<Element, number>();
  readonly #byId = new Map<string, Element>();

  constructor(
    document: ParentNode,
    private readonly baseUrl: string,
  ) {
    for (const element of findElements(document.children, () => true)) {
      const { id } = element.attribs;
      if (id !== undefined && !this.#byId.has(id)) this.#byId.set(id, element);
      this.#positions.set(element, this.#positions.size);
    }
  }

  /** The items in the scope, or else the one around it. Top-level items are preferred to properties of other items. */
  itemsOfType(type: PathStep, scope: ParentNode): Json[] {
    const isWanted = (element: Element): boolean => isItem(element) && hasType(wordsOf(element, 'itemtype'), type);
    const inside = findElements([scope], isWanted);
    const alone = inside.filter(({ attribs }) => attribs.itemprop === undefined);
    const elements = alone.length > 0 ? alone : inside.length > 0 ? inside : around(scope, isWanted);
    return elements.map((element) => this.#itemOf(element));
  }

  #itemOf(element: Element): JsonObject | null {
    const known = this.#items.get(element);
    if (known !== undefined) return known;
    this.#items.set(element, null);

    const properties = new Map<string, Json[]>();
    const add = (name: string, value: Json): void => {
      if (value !== null && !properties.get(name)?.push(value)) properties.set(name, [value]);
    };
    for (const type of wordsOf(element, 'itemtype')) add('@type', type);
    add('@id', element.attribs.itemid?.trim() ?? null);
    for (const holder of this.#propertyElements(element)) {
      const value = this.#valueOf(holder);
      for (const name of new Set(wordsOf(holder, 'itemprop').map(shortName))) add(name, value);
    }

    const item = Object.fromEntries(
      [...properties].map(([name, values]) => [name, values.length === 1 ? (values[0] as Json) : values]),
    );
    this.#items.set(element, item);
    return item;
  }

  #propertyElements(item: Element): Element[] {
    const referred = wordsOf(item, 'itemref').flatMap((id) => this.#byId.get(id) ?? []);
    // A set visits what is added while it is iterated, and each element once.
    const reached = new Set([...item.children.filter(isElement), ...referred]);
    for (const element of reached) {
      if (!isItem(element)) for (const child of element.children.filter(isElement)) reached.add(child);
    }
    const position = (element: Element): number => this.#positions.get(element) ?? 0;
    return [...reached]
      .filter((element) => element !== item && element.attribs.itemprop !== undefined)
      .sort((one, other) => position(one) - position(other));
  }

  #valueOf(element: Element): Json {
    if (isItem(element)) return this.#itemOf(element);
    const written = (attributes: Map<string, string>): string | undefined => {
      const attribute = attributes.get(element.name);
      return attribute && element.attribs[attribute];
    };
    const url = written(URL_ATTRIBUTES);
    if (url !== undefined) return URL.parse(url, this.baseUrl)?.href ?? url;
    // The standard has `content` on `meta` only, but schema.org's own examples put it on any element.
    return collapse(element.attribs.content ?? written(VALUE_ATTRIBUTES) ?? textOf(element));
  }
}

function isItem(element: Element): boolean {
  return element.attribs.itemscope !== undefined;
}

function wordsOf(element: Element, attribute: string): string[] {
  return element.attribs[attribute]?.match(/\S+/g) ?? [];
}

function around({ parent }: AnyNode, isWanted: (element: Element) => boolean): Element[] {
  if (!parent || !isElement(parent)) return [];
  return isWanted(parent) ? [parent] : around(parent, isWanted);
}
