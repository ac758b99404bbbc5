// Runs before every crawl, warm ones too: it must not import a parser of HTML.
import { type FieldRule, type FollowRule, isJsonPath, type RecordRule, type Rules } from '../config/rules.js';
import { suggestion } from '../config/values.js';
import type { ConfigProblem } from '../errors.js';
import { checkSelector } from './check-selector.js';
import { parsePath } from './json-path.js';

export { checkSelector };

type Path = ConfigProblem['path'];

/** Whether a scope is known to be data. There, a field without a `$` is a path too. */
type Scope = 'data' | 'page';

/** The mistakes in rules of the right shape that can be found without a page. */
export function checkRules({ records = {}, follow = [] }: Rules): ConfigProblem[] {
  const carried = follow.flatMap(({ carry = {} }) => Object.keys(carry));
  const clashes = (fields: Record<string, FieldRule> | undefined, path: Path): ConfigProblem[] =>
    problem(
      [...path, 'type'],
      Object.keys(records).length > 1 &&
        fields?.type !== undefined &&
        'with several kinds of record, "type" holds the kind. Give this field another name',
    );
  return [
    ...follow.flatMap((rule, index) => [
      ...checkFollow(rule, ['follow', index]),
      ...clashes(rule.carry, ['follow', index, 'carry']),
    ]),
    ...Object.entries(records).flatMap(([type, rule]) => [
      ...checkRecord(rule, carried, ['records', type]),
      ...clashes(rule.fields, ['records', type, 'fields']),
    ]),
  ];
}

function checkRecord({ each, key = [], fields }: RecordRule, carried: string[], path: Path): ConfigProblem[] {
  const known = [...new Set(['url', ...Object.keys(fields), ...carried])];
  const unknownKey = (name: string): string =>
    `expected one of the fields ${known.join(', ')}, got "${name}".${suggestion(name, known)}`;
  return [
    ...checkEach(each, path),
    ...checkFields(fields, scopeOf(each), [...path, 'fields']),
    ...key.flatMap((name) => problem([...path, 'key'], !known.includes(name) && unknownKey(name))),
  ];
}

function checkFollow(rule: FollowRule, path: Path): ConfigProblem[] {
  const scope = scopeOf(rule.each);
  const carryScope = rule.each === undefined && rule.json !== undefined ? 'data' : scope;
  return [
    ...checkEach(rule.each, path),
    ...checkSource(rule, scope, path),
    ...checkFields(rule.carry ?? {}, carryScope, [...path, 'carry']),
    ...problem([...path, 'carry', 'url'], rule.carry?.url && 'the linked page has its own url. Choose another name'),
  ];
}

function checkEach(each: string | undefined, path: Path): ConfigProblem[] {
  return problem([...path, 'each'], each !== undefined && (isJsonPath(each) ? checkPath(each) : checkSelector(each)));
}

function scopeOf(each: string | undefined): Scope {
  return each !== undefined && isJsonPath(each) ? 'data' : 'page';
}

function checkFields(fields: Record<string, FieldRule>, outer: Scope, parent: Path): ConfigProblem[] {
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

function checkSource(rule: FieldRule, scope: Scope, path: Path): ConfigProblem[] {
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

function problem(path: Path, message: string | false | undefined): ConfigProblem[] {
  return message ? [{ path, message }] : [];
}
