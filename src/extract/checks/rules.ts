// Runs before every run, warm ones too: it must not import a parser of HTML.

import type { Rules } from '../../config/job/page-rules.js';
import type { FieldRule, RecordRule } from '../../config/job/rules.js';
import { suggestion } from '../../config/values.js';
import type { ConfigProblem } from '../../errors.js';
import { checkEach, checkFields, checkOrder, NO_ROW, problem, type RulePath, scopeOf } from './fields.js';
import { checkFollow } from './follow.js';
import { checkSelector } from './selector.js';

export { checkSelector };

/** Finds the mistakes in schema-valid rules that show without a page. */
export function checkRules({ records = {}, follow = [] }: Rules): ConfigProblem[] {
  const carried = follow.flatMap(({ carry = {} }) => Object.keys(carry));
  const clashes = (fields: Record<string, FieldRule> | undefined, path: RulePath): ConfigProblem[] =>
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

function checkRecord(
  { each, key = [], unique, ignore = [], omit = [], fields }: RecordRule,
  carried: string[],
  path: RulePath,
): ConfigProblem[] {
  const known = [...new Set(['url', ...Object.keys(fields), ...carried])];
  const unknownKey = (name: string): string =>
    `expected one of the fields ${known.join(', ')}, got "${name}".${suggestion(name, known)}`;
  return [
    ...checkEach(each, path),
    ...checkFields(fields, scopeOf(each), [...path, 'fields']),
    ...checkOrder(fields, carried, [...path, 'fields']),
    ...Object.entries(fields).flatMap(([name, { column }]) =>
      problem([...path, 'fields', name, 'column'], each === undefined && column !== undefined && NO_ROW),
    ),
    ...problem([...path, 'unique'], unique && key.length === 0 && 'it needs a key, as in "key: id"'),
    ...ignore.flatMap((name) =>
      problem(
        [...path, 'ignore'],
        key.includes(name)
          ? `"${name}" is part of the key, so it cannot be ignored`
          : !known.includes(name) && unknownKey(name),
      ),
    ),
    ...omit.flatMap((name) =>
      problem(
        [...path, 'omit'],
        name === 'url' || key.includes(name)
          ? `"${name}" identifies the record between runs, so it cannot be omitted`
          : !known.includes(name) && unknownKey(name),
      ),
    ),
    ...key.flatMap((name) => problem([...path, 'key'], !known.includes(name) && unknownKey(name))),
  ];
}
