// Loaded by warm runs: keep heavy imports out of this file.

import { cursorFields, type Declarations } from '../config/job/declared.js';
import type { Rules } from '../config/job/page-rules.js';
import { type FieldRule, sourceOf, sourcesIn } from '../config/job/rules.js';

const alternatives = new WeakMap<FieldRule, FieldRule[]>();

/** Whether a rule's source gives data or text, and no element. */
export function namesData({ js, json, jsonld, microdata, og, header, value }: FieldRule): boolean {
  return (js ?? json ?? jsonld ?? microdata ?? og ?? header ?? value) !== undefined;
}

/** Whether a field's file is the response itself. */
export function isOwnFile({ value, as }: FieldRule): boolean {
  return value === '{url}' && as === 'file';
}

/** Whether a rule can find something in a script or a plain text: by `js`, or by a pattern that has no source. */
export function readsText(rule: FieldRule): boolean {
  const hasPattern = (rule.match ?? rule.matchAll ?? rule.split ?? rule.replace) !== undefined;
  return rule.js !== undefined || (hasPattern && sourcesIn(rule, ['value', 'first']).length === 0);
}

/** Whether CSV files and workbooks are read as tables. A field that picks one `td` is written for a page. */
export function readsTables(rules: Rules): boolean {
  const rows = [...Object.values(rules.records ?? {}), ...(rules.follow ?? [])].map(({ each }) => sourceOf(each ?? {}));
  return [...rows, ...everyRuleIn(rules).filter(({ column, all }) => column ?? all)].some(namesTable);
}

/** Whether a rule names a table or a part of one. */
export function namesTable({ column, css, xpath }: FieldRule): boolean {
  return column !== undefined || /(?<![\w.#-])(?:table|tbody|thead|t[rdh])(?![\w-])/.test(css ?? xpath ?? '');
}

/** The rules in a field's `first`. Each takes what it does not say itself, such as `as`, from the field. */
export function alternativesOf(rule: FieldRule): FieldRule[] {
  if (!rule.first) return [];
  if (!alternatives.has(rule)) {
    const { first, default: _default, required: _required, sort, attr, match, matchAll, ...shared } = rule;
    // An alternative that joins its list must sort it first.
    const sorting = rule.join !== undefined && { sort };
    const merged = first.map((own) => {
      const readsElement = !namesData(own);
      const hasPattern = (own.match ?? own.matchAll) !== undefined;
      return { ...shared, ...sorting, ...(readsElement && { attr }), ...(!hasPattern && { match, matchAll }), ...own };
    });
    alternatives.set(rule, merged);
  }
  return alternatives.get(rule) ?? [];
}

/** Every rule that reads something, however deep: fields, their alternatives, each `each` and each follow rule. */
export function everyRuleIn({ records = {}, follow = [], cursors = [] }: Rules): FieldRule[] {
  const within = (rule: FieldRule): FieldRule[] => [
    rule,
    ...[...(rule.first ?? []), ...Object.values(rule.fields ?? {})].flatMap(within),
  ];
  return [
    ...Object.values(records).flatMap(({ each, fields }) => [sourceOf(each ?? {}), ...within({ fields })]),
    ...follow.flatMap(({ each, carry, ...rule }) => [
      rule,
      sourceOf(each ?? {}),
      sourceOf(rule.submit ?? {}),
      ...within({ fields: carry }),
    ]),
    ...cursors.flatMap(within),
  ];
}

/** The response headers that a job's rules read. A cached extraction depends on them, and a recording keeps them. */
export function headersRead(job: Rules & Declarations): string[] {
  const { records, follow, cursors = cursorFields(job) } = job;
  const named = everyRuleIn({ records, follow, cursors }).flatMap(({ header }) => header ?? []);
  const followsLinkHeader = follow?.some(({ rel }) => rel) ?? true;
  return [...new Set(followsLinkHeader ? [...named, 'link'] : named)];
}
