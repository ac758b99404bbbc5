import type { Comment, Element, ParentNode, Text } from 'domhandler';
import type { Json } from '../config/job/rules.js';
import type { JsonObject } from './data/json.js';
import { collapse } from './html/text.js';
import type { Unfold } from './structured/graph.js';

/** A place in the markup or a value in the data. Further selectors and paths start from it. */
export type Match = { node: ParentNode } | ValueMatch;

export interface ValueMatch {
  node?: undefined;
  value: Json;
  /** Set for structured data. */
  unfold?: Unfold | undefined;
  /** Set for text taken from the page, as opposed to JSON data. It keeps the white space as written. */
  raw?: string;
  /** The node that holds that text. Further selectors start from it. */
  owner?: ParentNode;
  /** The text node or comment that it is. XPath starts from that, or from the attribute. */
  piece?: Text | Comment | undefined;
  /** The attribute that it is the value of. */
  attribute?: string | undefined;
  /** The groups of the pattern that found it, by name and by number. Paths look in them. */
  groups?: JsonObject | undefined;
}

/** Gives no match for a text that is only white space. */
export function textMatches(raw: string, owner: ParentNode, origin?: Pick<ValueMatch, 'piece' | 'attribute'>): Match[] {
  const value = collapse(raw);
  return value ? [{ value, raw, owner, ...origin }] : [];
}

export function attributeMatch(owner: Element, attribute: string, raw: string): ValueMatch {
  return { value: raw.trim(), raw, owner, attribute };
}

export function firstGroupOf(hit: RegExpExecArray): string | undefined {
  return hit.length > 1 ? hit.slice(1).find((group) => group !== undefined) : hit[0];
}

/**
 * A pattern with one unnamed group gives that group. Otherwise it gives the whole match, with any groups as its data.
 */
export function hitMatch(hit: RegExpExecArray): Match {
  const hasParts = hit.length > 2 || hit.groups !== undefined;
  const raw = hasParts ? hit[0] : (hit[1] ?? hit[0]);
  const parts = [...hit.entries(), ...Object.entries(hit.groups ?? {})];
  const groups: JsonObject = Object.fromEntries(parts.map(([name, text]) => [name, text?.trim() ?? null]));
  return { value: raw.trim(), raw, groups: hasParts ? groups : undefined };
}
