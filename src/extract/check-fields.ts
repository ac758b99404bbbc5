import { type EachRule, type FieldRule, isJsonPath, sourceOf } from '../config/rules.js';
import type { ConfigProblem } from '../errors.js';
import { checkSelector } from './check-selector.js';
import { parsePath } from './json-path.js';

export type Path = ConfigProblem['path'];

/** Whether a scope is known to be data. There, a field without a `$` is a path too. */
type Scope = 'data' | 'page';

export function checkEach(each: string | EachRule | undefined, path: Path): ConfigProblem[] {
  if (typeof each === 'object') return checkSource(each, 'page', [...path, 'each']);
  return problem([...path, 'each'], each !== undefined && (isJsonPath(each) ? checkPath(each) : checkSelector(each)));
}

export function scopeOf(each: string | EachRule | undefined): Scope {
  return each !== undefined && givesData(sourceOf(each), 'page') ? 'data' : 'page';
}

export function checkFields(fields: Record<string, FieldRule>, outer: Scope, parent: Path): ConfigProblem[] {
  return Object.entries(fields).flatMap(([name, rule]) => {
    const path = [...parent, name];
    const scope = rule.from === 'page' ? 'page' : outer;
    const inner = givesData(rule, scope) || rule.attr !== undefined ? 'data' : 'page';
    return [
      ...checkSource(rule, scope, path),
      ...checkCombination(rule, path),
      ...checkFields(rule.fields ?? {}, inner, [...path, 'fields']),
    ];
  });
}

function givesData({ json, jsonld, microdata, og }: FieldRule, scope: Scope): boolean {
  return scope === 'data' || (json ?? jsonld ?? microdata ?? og) !== undefined;
}

export function checkSource(rule: FieldRule, scope: Scope, path: Path): ConfigProblem[] {
  const { css, json, jsonld, microdata, attr } = rule;
  const attributeFault = givesData(rule, scope)
    ? 'only an element found by css has attributes. Add the name to the path instead'
    : /^@|\s/.test(attr ?? '') && `expected the name of one attribute, such as href, got ${JSON.stringify(attr)}`;
  return [
    ...problem([...path, 'css'], css !== undefined && (scope === 'data' ? checkPath(css) : checkSelector(css))),
    ...problem([...path, 'json'], json !== undefined && checkPath(json)),
    ...problem([...path, 'jsonld'], jsonld !== undefined && checkTypedPath(jsonld)),
    ...problem([...path, 'microdata'], microdata !== undefined && checkTypedPath(microdata)),
    ...problem([...path, 'attr'], attr !== undefined && attributeFault),
  ];
}

function checkCombination(rule: FieldRule, path: Path): ConfigProblem[] {
  const conflicts: [key: keyof FieldRule, applies: unknown, message: string][] = [
    ['match', rule.fields, 'a field with nested fields has no text to match. Move it to one of them'],
    ['map', rule.fields, 'a field with nested fields has no text to map. Move it to one of them'],
    ['as', rule.fields, 'a field with nested fields is an object. Move it to one of them'],
    ['map', Object.keys(rule.map ?? {}).length === 0, 'expected at least one text and the value for it'],
    ['default', rule.required && rule.default !== null, 'expected required or default, not both'],
    ['locale', !rule.fields && rule.as !== 'number' && rule.as !== 'date', 'it needs "as: number" or "as: date"'],
  ];
  return conflicts.flatMap(([key, applies, message]) =>
    problem([...path, key], rule[key] !== undefined && Boolean(applies) && message),
  );
}

function checkPath(path: string): string | undefined {
  if (parsePath(path)) return undefined;
  const hint = /\[\s*(?:[?(]|[-\d\s]*[:,])/.test(path) ? '. Filters, slices and unions are not supported' : '';
  return `expected a JSON path such as $.items[*].name or $['first name'], got ${JSON.stringify(path)}${hint}`;
}

function checkTypedPath(path: string): string | undefined {
  const kind = isJsonPath(path) ? undefined : parsePath(path)?.[0]?.kind;
  if (kind === 'name' || kind === 'every') return undefined;
  return `expected a type and a path, such as Product.offers.price, got ${JSON.stringify(path)}`;
}

export function problem(path: Path, message: string | false | undefined): ConfigProblem[] {
  return message ? [{ path, message }] : [];
}
