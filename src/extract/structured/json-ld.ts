import type { Element, ParentNode } from 'domhandler';
import { decodeHTMLStrict } from 'entities/decode';
import type { Json } from '../../config/job/rules.js';
import { isJsonObject, type JsonObject, parseSloppyJson } from '../data/json.js';
import type { PathStep } from '../data/json-path.js';
import { collapse, rawTextOf } from '../html/text.js';
import { findBelow } from '../html/tree.js';
import { hasType } from './graph.js';

/** All the JSON-LD of a page, as one graph. */
export class JsonLd {
  readonly #roots: JsonObject[];
  readonly #byId = new Map<string, JsonObject>();

  constructor(blocks: Json[]) {
    this.#roots = blocks.flatMap(rootsOf);
    for (let level = this.#roots; level.length > 0; level = level.flatMap(itemsIn)) {
      for (const item of level) {
        const id = item['@id'];
        // An item may be described in several places. What is said nearest the top wins.
        if (typeof id === 'string') this.#byId.set(id, { ...item, ...this.#byId.get(id) });
      }
    }
  }

  /** A script that cannot be parsed is skipped. */
  static inDocument(document: ParentNode): JsonLd {
    const scripts = findBelow(document, undefined, isJsonLdScript);
    return new JsonLd(scripts.map((script) => parseSloppyJson(rawTextOf(script)) ?? null));
  }

  /** The shallowest come first. An item inside another of the same type, such as a related product, is left out. */
  itemsOfType(type: PathStep): JsonObject[] {
    const found = new Set<JsonObject>();
    for (let level = this.#roots; level.length > 0;) {
      level = level.flatMap((item) => {
        if (!hasType([item['@type'] ?? null].flat(), type)) return itemsIn(item);
        found.add(this.#resolved(item));
        return [];
      });
    }
    return [...found];
  }

  readonly unfold = (value: Json): Json[] => {
    // Templates often escape these strings as HTML, although a script's content needs no escaping.
    if (typeof value === 'string') return [collapse(decodeHTMLStrict(value))];
    if (Array.isArray(value)) return value.flatMap(this.unfold);
    if (!isJsonObject(value)) return [value];
    const wrapped = value['@value'] ?? value['@list'] ?? value['@set'];
    return wrapped === undefined ? [this.#resolved(value)] : this.unfold(wrapped);
  };

  /** Careless pages give different items one id, so what an item says itself is never replaced. */
  #resolved(item: JsonObject): JsonObject {
    const id = item['@id'];
    const whole = typeof id === 'string' ? this.#byId.get(id) : undefined;
    if (!whole) return item;
    return Object.keys(item).every((key) => key === '@id' || item[key] === whole[key]) ? whole : { ...whole, ...item };
  }
}

function isJsonLdScript({ name, attribs }: Element): boolean {
  return name === 'script' && /^\s*application\/ld\+json/i.test(attribs.type ?? '');
}

function rootsOf(value: Json): JsonObject[] {
  if (Array.isArray(value)) return value.flatMap(rootsOf);
  if (!isJsonObject(value)) return [];
  const { '@graph': graph, ...own } = value;
  if (graph === undefined) return [value];
  return [...(own['@type'] ? [own] : []), ...rootsOf(graph)];
}

function itemsIn(item: JsonObject): JsonObject[] {
  return Object.entries(item).flatMap(([key, value]) => (key === '@context' ? [] : rootsOf(value)));
}
