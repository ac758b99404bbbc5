import { isDateFormat } from '../../config/job/date-format.js';
import { placeholdersIn } from '../../config/job/placeholders.js';
import { type EachRule, type FieldRule, isJsonPath, makesList, sourceOf } from '../../config/job/rules.js';
import type { ConfigProblem } from '../../errors.js';
import { parsePath, readPath } from '../data/json-path.js';
import { scriptName } from '../data/script-literals.js';
import { alternativesOf, namesData } from '../rule-tree.js';
import { splitEnding } from '../selectors/css-ending.js';
import { checkXPath } from '../xpath/expression.js';
import { checkReplace, checkSplit } from './patterns.js';
import { checkSelector } from './selector.js';

export type RulePath = ConfigProblem['path'];

/**
 * Whether a scope is known to be data. There, a field without a `$` is a path too. A selector beside a path gives
 * `either`: data on an HTML page, and elements in a JSON response.
 */
type RuleScope = 'data' | 'page' | 'either';

export function checkEach(each: string | EachRule | undefined, path: RulePath): ConfigProblem[] {
  const problems = checkSource(sourceOf(each ?? {}), 'page', [...path, 'each']);
  return typeof each === 'string' ? problems.map(({ message }) => ({ path: [...path, 'each'], message })) : problems;
}

export function scopeOf(each: string | EachRule | undefined): RuleScope {
  const rule = sourceOf(each ?? {});
  if (selectsBesidePath(rule) && (rule.matchAll ?? rule.attr) === undefined) return 'either';
  return givesData(rule, 'page') || (rule.matchAll ?? rule.attr) !== undefined ? 'data' : 'page';
}

function selectsBesidePath({ css, xpath, json }: FieldRule): boolean {
  return json !== undefined && (css ?? xpath) !== undefined;
}

export function checkFields(fields: Record<string, FieldRule>, outer: RuleScope, parent: RulePath): ConfigProblem[] {
  return Object.entries(fields).flatMap(([name, rule]) => checkField(rule, outer, [...parent, name]));
}

function checkField(rule: FieldRule, outer: RuleScope, path: RulePath): ConfigProblem[] {
  const scope = rule.from === 'page' ? 'page' : outer;
  if (rule.first) {
    const own = problem([...path, 'first'], rule.first.length === 0 && 'expected at least one rule to try');
    const inner = alternativesOf(rule).flatMap((one, index) => checkField(one, scope, [...path, 'first', index]));
    // An alternative inherits keys from its field. A mistake in those is reported once, on the field.
    const placed = inner.map(({ path: at, message }) => {
      const [index, key] = at.slice(path.length + 1);
      const isOwn = Object.hasOwn(rule.first?.[Number(index)] ?? {}, String(key));
      return { path: isOwn ? at : [...path, ...at.slice(path.length + 2)], message };
    });
    const all = [...own, ...checkDefault(rule, path), ...placed];
    return [...new Map(all.map((one) => [JSON.stringify(one), one])).values()];
  }
  const isData = givesData(rule, scope) && (rule.xpath ?? rule.article) === undefined;
  const isEither = selectsBesidePath(rule) || (scope === 'either' && !namesData(rule));
  const inner = isEither ? 'either' : isData || (rule.json ?? rule.attr) !== undefined ? 'data' : 'page';
  return [
    ...checkSource(rule, scope, path),
    ...checkCombination(rule, scope, path),
    ...problem([...path, 'replace'], rule.replace && checkReplace(Object.keys(rule.replace))),
    ...problem([...path, 'split'], rule.split !== undefined && checkSplit(rule.split)),
    ...checkDefault(rule, path),
    ...checkFields(rule.fields ?? {}, inner, [...path, 'fields']),
  ];
}

export function givesData(rule: FieldRule, scope: RuleScope): boolean {
  return scope === 'data' || namesData(rule);
}

export function checkSource(rule: FieldRule, scope: RuleScope, path: RulePath): ConfigProblem[] {
  const { css, xpath, js, json, jsonld, microdata, column, attr } = rule;
  const hasElement =
    xpath !== undefined || (css === undefined ? !givesData(rule, scope) : scope !== 'data' || json !== undefined);
  const attributeFault = !hasElement
    ? 'only an element found by css has attributes. Add the name to the path instead'
    : /^@|\s/.test(attr ?? '') && `expected the name of one attribute, such as href, got ${JSON.stringify(attr)}`;
  const nameFault = `expected the name of a variable or a function, such as window.STATE, got ${JSON.stringify(js)}`;
  return [
    ...problem(
      [...path, 'css'],
      css !== undefined && checkCss(css, scope === 'data' && json !== undefined ? 'either' : scope),
    ),
    ...problem([...path, 'xpath'], xpath !== undefined && checkXPath(xpath)),
    ...problem([...path, 'js'], js !== undefined && scriptName(js) === undefined && nameFault),
    ...problem([...path, 'json'], json !== undefined && checkPath(json)),
    ...problem([...path, 'jsonld'], jsonld !== undefined && checkTypedPath(jsonld)),
    ...problem([...path, 'microdata'], microdata !== undefined && checkTypedPath(microdata)),
    ...problem([...path, 'column'], column !== undefined && (scope === 'data' || rule.from === 'page') && NO_ROW),
    ...problem([...path, 'attr'], attr !== undefined && attributeFault),
  ];
}

export const NO_ROW = 'a column is read within a row of a table. Name the rows with each, as in "each: table tr"';

function checkCombination(rule: FieldRule, scope: RuleScope, path: RulePath): ConfigProblem[] {
  const isFigure = rule.as === 'number' || rule.as === 'price' || rule.as === 'date';
  const mayBeList = makesList(rule) || givesData(rule, scope) || scope === 'either';
  const conflicts: [key: keyof FieldRule, applies: unknown, message: string][] = [
    ['match', rule.fields, 'a field with nested fields has no text to match. Move it to one of them'],
    ['matchAll', rule.fields, 'a field with nested fields has no text to match. Move it to one of them'],
    ['matchAll', rule.match !== undefined, 'expected match or matchAll, not both'],
    ['map', rule.fields, 'a field with nested fields has no text to map. Move it to one of them'],
    ['replace', rule.fields, 'a field with nested fields has no text to edit. Move it to one of them'],
    ['split', rule.fields, 'a field with nested fields has no text to split. Move it to one of them'],
    ['join', rule.fields, 'a field with nested fields has no text to join. Move it to one of them'],
    ['join', rule.as === 'file', 'a file is an object, which cannot be joined. Use "all: true"'],
    ['format', rule.as !== 'date', 'it needs "as: date"'],
    [
      'format',
      rule.format && !isDateFormat(rule.format),
      'expected a year, a month and a day, as in DD.MM.YYYY or %d %b %y',
    ],
    ['as', rule.fields, 'a field with nested fields is an object. Move it to one of them'],
    ['map', Object.keys(rule.map ?? {}).length === 0, 'expected at least one text and the value for it'],
    ['locale', !rule.fields && !isFigure, 'it needs "as: number", "as: price" or "as: date"'],
    ['sort', rule.sort && !mayBeList, 'only a list can be sorted. Add "all: true"'],
    ['value', isBareTemplate(rule.value), 'YAML reads {name} as an object. Put it in quotes'],
  ];
  return conflicts.flatMap(([key, applies, message]) =>
    problem([...path, key], rule[key] !== undefined && Boolean(applies) && message),
  );
}

function isBareTemplate(value: FieldRule['value']): boolean {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false;
  return Object.keys(value).length === 1 && Object.values(value)[0] === null;
}

function checkDefault(rule: FieldRule, path: RulePath): ConfigProblem[] {
  const isBoth = rule.required && (rule.default ?? null) !== null;
  return problem([...path, 'default'], isBoth && 'expected required or default, not both');
}

/** A `value` that names a later field would silently keep its braces. */
export function checkOrder(fields: Record<string, FieldRule>, carried: string[], parent: RulePath): ConfigProblem[] {
  const names = Object.keys(fields);
  return Object.entries(fields).flatMap(([name, rule], index) => {
    const later = [rule, ...(rule.first ?? [])]
      .flatMap(({ value }) => (typeof value === 'string' ? placeholdersIn(value) : []))
      .find((used) => names.indexOf(used) > index && used !== 'url' && !carried.includes(used));
    return problem([...parent, name], later && `"${later}" is read after this field. Move it above "${name}"`);
  });
}

function checkCss(css: string, scope: RuleScope): string | undefined {
  if (scope === 'either') return checkPath(css) && checkEndedSelector(css);
  return scope === 'data' ? checkPath(css) : checkEndedSelector(css);
}

function checkEndedSelector(written: string): string | undefined {
  const split = splitEnding(written);
  if (!split) return `expected the same ending on each selector of ${JSON.stringify(written)}. Use first to mix them`;
  return split.ending && split.css === '' ? undefined : checkSelector(split.css);
}

function checkPath(path: string): string | undefined {
  const fault = readPath(path);
  if (typeof fault !== 'string') return undefined;
  return `expected a JSON path such as $.items[*].name or $['first name'], got ${JSON.stringify(path)}: ${fault}`;
}

function checkTypedPath(path: string): string | undefined {
  const kind = isJsonPath(path) ? undefined : parsePath(path)?.[0]?.kind;
  if (kind === 'name' || kind === 'every') return undefined;
  return `expected a type and a path, such as Product.offers.price, got ${JSON.stringify(path)}`;
}

export function problem(path: RulePath, message: string | false | undefined): ConfigProblem[] {
  return message ? [{ path, message }] : [];
}
