import type { Element } from 'domhandler';
import type { FieldRule, Json } from '../config/rules.js';
import { markupOf } from './serialize.js';
import type { Match, PageSources } from './sources.js';
import { figuresOf, textOf } from './text.js';
import { attributeOf, isElement } from './tree.js';
import { convert } from './values/convert.js';

/** Reads the fields of one page, and keeps account of how the rules fared. */
export class FieldReader {
  readonly matched = new Set<string>();
  readonly unreadable = new Map<string, number>();
  dropped = 0;

  constructor(
    private readonly sources: PageSources,
    private readonly locale: string | undefined,
  ) {}

  /** Gives undefined, and counts it, when a required field has no value. */
  readRecord(fields: Record<string, FieldRule>, scope: Match, id: string): Record<string, Json> | undefined {
    const record = this.#readGroup(fields, scope, id, this.locale);
    if (!record) this.dropped++;
    return record;
  }

  #readGroup(
    fields: Record<string, FieldRule>,
    scope: Match,
    id: string,
    locale: string | undefined,
  ): Record<string, Json> | undefined {
    let isComplete = true;
    // The fields after a missing one are still read, or they would be reported as never matching.
    const entries = Object.entries(fields).map(([name, rule]): [string, Json] => {
      const value = this.#readField(rule, scope, `${id}.${name}`, rule.locale ?? locale);
      if (rule.required && isBlank(value)) isComplete = false;
      return [name, value];
    });
    return isComplete ? Object.fromEntries(entries) : undefined;
  }

  #readField(rule: FieldRule, scope: Match, id: string, locale: string | undefined): Json {
    const values: Json[] = [];
    for (const match of this.sources.find(rule, scope, rule.all === true)) {
      const value = this.#readMatch(rule, match, id, locale);
      if (value !== undefined) values.push(value);
    }
    const value = rule.all ? values : (values[0] ?? null);
    return rule.default !== undefined && isBlank(value) ? rule.default : value;
  }

  /** Gives undefined when the match turns out to hold nothing for this field. */
  #readMatch(rule: FieldRule, match: Match, id: string, locale: string | undefined): Json | undefined {
    if (rule.fields) {
      const scope = this.#nestedScope(match, rule.attr);
      if (!scope) return undefined;
      this.matched.add(id);
      return this.#readGroup(rule.fields, scope, id, locale);
    }
    const content = this.#narrow(this.#contentOf(match, rule), rule);
    if (content === undefined) return undefined;
    this.matched.add(id);
    return this.#interpret(content, rule, id, locale);
  }

  /** Nested fields look in the match, or in the JSON that its attribute holds. */
  #nestedScope(match: Match, attribute: string | undefined): Match | undefined {
    if (attribute === undefined) return match;
    const value = match.node ? this.sources.jsonIn(match.node, attribute) : null;
    return value === null ? undefined : { value };
  }

  #contentOf(match: Match, rule: FieldRule): Json | undefined {
    if (!match.node) return rule.attr === undefined ? match.value : undefined;
    const { node } = match;
    if (rule.attr !== undefined) return isElement(node) ? attributeContent(node, rule.attr, rule) : undefined;
    if (rule.as === 'html') return markupOf(node.children, this.sources.isXml).trim();
    // A pattern or a map is written for the text as it is seen.
    if (rule.match !== undefined || rule.map) return textOf(node);
    if (rule.as === 'number') return figuresOf(node);
    return (isElement(node) ? impliedAttribute(node, rule) : undefined) ?? textOf(node);
  }

  #narrow(content: Json | undefined, { match }: FieldRule): Json | undefined {
    if (content === undefined || match === undefined) return content;
    return this.sources.search(match, typeof content === 'string' ? content : JSON.stringify(content));
  }

  #interpret(content: Json, { map, as }: FieldRule, id: string, locale: string | undefined): Json {
    let value = map ? lookUp(map, content) : content;
    if (as && value !== undefined && value !== null) value = convert(value, as, locale, this.sources);
    if (value === undefined && content !== '') this.unreadable.set(id, (this.unreadable.get(id) ?? 0) + 1);
    return value ?? null;
  }
}

function isBlank(value: Json): boolean {
  return value === null || value === '' || (Array.isArray(value) && value.length === 0);
}

function lookUp(map: Record<string, Json>, content: Json): Json | undefined {
  if (typeof content === 'object') return undefined;
  return Object.hasOwn(map, String(content)) ? map[String(content)] : undefined;
}

function attributeContent(element: Element, name: string, { as, match, map }: FieldRule): Json | undefined {
  const value = attributeOf(element, name)?.trim();
  // `disabled` and `disabled="disabled"` are how HTML says true.
  const isSet = value === '' || value?.toLowerCase() === name.toLowerCase();
  return as === 'boolean' && isSet && match === undefined && !map ? true : value;
}

/** Where an element keeps the exact form of what its text only describes. */
function impliedAttribute({ attribs }: Element, { as }: FieldRule): string | undefined {
  if (as === 'url') return attribs.href ?? attribs.src;
  return as === 'date' ? attribs.datetime : undefined;
}
