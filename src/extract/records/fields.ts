import { asText, type PlaceholderValues } from '../../config/job/placeholders.js';
import { type FieldRule, type Json, makesList, readsAll } from '../../config/job/rules.js';
import type { Diagnosis } from '../extraction.js';
import type { Match } from '../match.js';
import { alternativesOf } from '../rule-tree.js';
import type { PageSources } from '../sources.js';
import { convert } from '../values/convert.js';
import { contentOf, isBlank, isMachineNumeral, wantsUrl } from './field-content.js';
import { applyPatterns } from './patterns.js';
import { filled } from './template.js';

const SAMPLE_LENGTH = 80;
const MAX_HEADINGS = 40;

/** What a field inherits from the rules around it. */
interface FieldContext {
  id: string;
  /** A field's own locale. Unlike the job's, it also applies to machine-readable numbers. */
  locale: string | undefined;
  /** The fields read so far, for `value`: this group's first, then those of the groups around it. */
  earlier: Map<string, Json>[];
}

interface Field {
  name: string;
  rule: FieldRule;
  id: string;
}

/** Reads the fields of one page, and records which rules matched and which values were unreadable. */
export class FieldReader {
  readonly matched = new Set<string>();
  /** The carried fields of rows that have no link but must still give a record. */
  readonly unlinked: Record<string, Json>[] = [];
  dropped = 0;
  droppedFor: Diagnosis['dropped'];
  missedHeadings: Diagnosis['headings'];
  readonly #unread: { id: string; content: Json }[] = [];

  constructor(
    private readonly sources: PageSources,
    private readonly locale: string | undefined,
    private readonly carry: PlaceholderValues = {},
  ) {}

  /** By id, how many values `as` or `map` could not read. */
  get unreadable(): Map<string, number> {
    const counts = new Map<string, number>();
    for (const { id } of this.#unread) counts.set(id, (counts.get(id) ?? 0) + 1);
    return counts;
  }

  /** By id, the start of the first unreadable value. */
  get samples(): Record<string, string> | undefined {
    if (this.#unread.length === 0) return undefined;
    const first = new Map(this.#unread.toReversed().map(({ id, content }) => [id, content]));
    return Object.fromEntries([...first].map(([id, content]) => [id, sampleOf(content)]));
  }

  /** Gives undefined, and counts it, when a required field has no value. */
  readRecord(fields: Record<string, FieldRule>, scope: Match, id: string): Record<string, Json> | undefined {
    const values = new Map<string, Json>();
    const record = this.#readGroup(fields, scope, { id, locale: undefined, earlier: [] }, values);
    if (record) return record;
    this.dropped++;
    // If the record is the whole page, only its fields are digested, since the rest may change with every request.
    const found = [...values].filter(([name, value]) => !isBlank(value) && fields[name]?.value === undefined);
    if (scope !== this.sources.root) this.sources.passedOver.push(scope);
    else if (found.length > 0) this.sources.passedOver.push({ value: found });
    return undefined;
  }

  #readGroup(
    fields: Record<string, FieldRule>,
    scope: Match,
    outer: FieldContext,
    values = new Map<string, Json>(),
  ): Record<string, Json> | undefined {
    const earlier = [values, ...outer.earlier];
    const unreadBefore = this.#unread.length;
    let lacking: string | undefined;
    // The fields after a missing one are still read, or they would be reported as never matching.
    for (const { name, rule, id } of listOf(fields, outer.id)) {
      const value = this.#readField(rule, scope, { id, locale: outer.locale, earlier });
      if (rule.required && isBlank(value)) lacking ??= id;
      values.set(name, value);
    }
    if (lacking === undefined) return Object.fromEntries(values);
    // What is dropped leaves no null in the output, so its values do not count as unreadable.
    const cause = this.#unread.splice(unreadBefore).find(({ id }) => id === lacking);
    if (cause && outer.earlier.length === 0) this.droppedFor ??= { id: lacking, sample: sampleOf(cause.content) };
    return undefined;
  }

  #readField(rule: FieldRule, scope: Match, outer: FieldContext): Json {
    const context = rule.locale ? { ...outer, locale: rule.locale } : outer;
    let value = rule.first ? this.#readFirst(rule, scope, context) : this.#readSource(rule, scope, context);
    if (rule.sort && Array.isArray(value)) value = value.toSorted(compare);
    if (rule.join !== undefined && Array.isArray(value)) value = joined(value, rule.join);
    return rule.default !== undefined && isBlank(value) ? rule.default : value;
  }

  #readFirst(rule: FieldRule, scope: Match, context: FieldContext): Json {
    const start = this.#unread.length;
    for (const alternative of alternativesOf(rule)) {
      const failed = this.#unread.length - start;
      const value = this.#readField(alternative, scope, context);
      if (Array.isArray(value) ? value.every(isBlank) : isBlank(value)) continue;
      // Unreadable values of earlier alternatives are not reported once a later one succeeds.
      this.#unread.splice(start, failed);
      return value;
    }
    this.#unread.splice(start + 1);
    return makesList(rule) || alternativesOf(rule).every(makesList) ? [] : null;
  }

  #readSource(rule: FieldRule, scope: Match, context: FieldContext): Json {
    const matches =
      rule.value === undefined ? this.sources.find(rule, scope, readsAll(rule)) : this.#valueOf(rule, context);
    if (rule.column !== undefined && matches.length === 0) this.#noteHeadings(rule.column, scope, context.id);
    const values: Json[] = [];
    for (const match of matches) for (const value of this.#readMatch(rule, match, context)) values.push(value);
    if (makesList(rule)) return values;
    // If the pattern misses the first match, later matches are tried, unless the field has a `default`.
    const looksOn = rule.match !== undefined && rule.value === undefined && rule.default === undefined;
    return looksOn && matches.length > values.length ? this.#firstHit(rule, scope, context) : (values[0] ?? null);
  }

  #noteHeadings(column: string | number, scope: Match, id: string): void {
    const headings = this.missedHeadings?.[id] ? undefined : this.sources.headingsLacking(column, scope);
    if (headings?.length)
      this.missedHeadings = { ...this.missedHeadings, [id]: headings.slice(0, MAX_HEADINGS).map(sampleOf) };
  }

  #firstHit(rule: FieldRule, scope: Match, context: FieldContext): Json {
    for (const match of this.sources.find(rule, scope, true)) {
      const [value] = this.#readMatch(rule, match, context);
      if (value !== undefined) return value;
    }
    return null;
  }

  #valueOf(rule: FieldRule, { earlier }: FieldContext): Match[] {
    const fields = Object.fromEntries(earlier.toReversed().flatMap((group) => [...group]));
    const known: Record<string, Json> = { url: this.sources.url, ...this.carry, ...fields };
    // As in the record itself, a carried field stands in for an empty one of the same name.
    for (const [name, value] of Object.entries(this.carry)) known[name] ??= value;
    const value = filled(rule.value ?? null, known, wantsUrl(rule));
    if (value === null) return [];
    const isPageText = (item: Json): boolean => typeof item === 'string' && value !== rule.value;
    return (readsAll(rule) ? [value].flat() : [value]).map((item) =>
      isPageText(item) ? { value: item, raw: String(item) } : { value: item },
    );
  }

  /** Gives none when the match turns out to hold nothing for this field. */
  #readMatch(rule: FieldRule, match: Match, context: FieldContext): Json[] {
    if (rule.fields) {
      const scope = this.#nestedScope(match, rule);
      if (!scope) return [];
      this.matched.add(context.id);
      const group = this.#readGroup(rule.fields, scope, context);
      return group ? [group] : [];
    }
    const content = contentOf(match, rule, this.sources);
    const pieces = content ? applyPatterns(rule, content, this.sources.patterns) : [];
    if (!content || pieces.length === 0) return [];
    this.matched.add(context.id);
    const isFigure = rule.as === 'number' || rule.as === 'price';
    const locale = context.locale ?? (isFigure && isMachineNumeral(content, this.sources.isXml) ? 'en' : this.locale);
    return pieces.map((piece) => this.#interpret(piece, rule, context.id, locale));
  }

  /** Nested fields look in the match, or in the JSON that its attribute holds. */
  #nestedScope(match: Match, { attr, json }: FieldRule): Match | undefined {
    if (attr === undefined || (json !== undefined && !match.node)) return match;
    const value = match.node ? this.sources.jsonIn(match.node, attr) : null;
    return value === null ? undefined : { value };
  }

  #interpret(content: Json, { map, as, format }: FieldRule, id: string, locale: string | undefined): Json {
    let value = map ? lookUp(map, content) : content;
    // A file is a URL until the run has downloaded it.
    if (as && value !== undefined && value !== null)
      value = convert(value, as === 'file' ? 'url' : as, { locale, format }, this.sources);
    if (value === undefined && content !== '') this.#unread.push({ id, content });
    return value ?? null;
  }
}

const lists = new WeakMap<Record<string, FieldRule>, { group: string; list: Field[] }>();

/** Cached, since a newly concatenated id would have to be hashed again for each set that it goes into. */
function listOf(fields: Record<string, FieldRule>, group: string): Field[] {
  const known = lists.get(fields);
  if (known?.group === group) return known.list;
  const list = Object.entries(fields).map(([name, rule]) => ({ name, rule, id: `${group}.${name}` }));
  lists.set(fields, { group, list });
  return list;
}

function joined(list: Json[], separator: string): string | null {
  const texts = list.flat().map((part) => asText(part).trim());
  return texts.filter(Boolean).join(separator) || null;
}

function lookUp(map: Record<string, Json>, content: Json): Json | undefined {
  if (typeof content === 'object') return undefined;
  return Object.hasOwn(map, String(content)) ? map[String(content)] : undefined;
}

/** Numbers by size, then texts and all else by code unit, which is the same on every machine. */
function compare(one: Json, other: Json): number {
  if (typeof one === 'number' && typeof other === 'number') return one - other;
  const keyOf = (value: Json): string =>
    typeof value === 'number' ? '0' : typeof value === 'string' ? `1${value}` : `2${JSON.stringify(value)}`;
  const [left, right] = [keyOf(one), keyOf(other)];
  return Number(left > right) - Number(left < right);
}

function sampleOf(content: Json): string {
  const text = asText(content);
  return text.length > SAMPLE_LENGTH ? `${text.slice(0, SAMPLE_LENGTH - 1).toWellFormed()}…` : text;
}
