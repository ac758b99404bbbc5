// Loaded by warm runs: keep heavy imports out of this file.

import type { Rules } from '../config/job/page-rules.js';
import { type FieldRule, sourceOf } from '../config/job/rules.js';

const alternatives = new WeakMap<FieldRule, FieldRule[]>();

/** The rules in a field's `first`. Each takes what it does not say itself, such as `as`, from the field. */
export function alternativesOf(rule: FieldRule): FieldRule[] {
  if (!rule.first) return [];
  if (!alternatives.has(rule)) {
    const { first, default: _default, required: _required, sort, attr, match, matchAll, ...shared } = rule;
    // An alternative that joins its list must sort it first.
    const sorting = rule.join !== undefined && { sort };
    const merged = first.map((own) => {
      const readsElement = (own.json ?? own.js ?? own.jsonld ?? own.microdata ?? own.og ?? own.value) === undefined;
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
