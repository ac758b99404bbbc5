import type { FollowRule } from '../../config/job/follow.js';
import { sourceOf } from '../../config/job/rules.js';
import type { ConfigProblem } from '../../errors.js';
import { checkEach, checkFields, checkSource, givesData, problem, type RulePath, scopeOf } from './fields.js';

export function checkFollow(rule: FollowRule, path: RulePath): ConfigProblem[] {
  const { each, carry, submit, keepUnlinked } = rule;
  const scope = scopeOf(each);
  const carryScope = each === undefined && givesData(rule, scope) ? scopeOf(rule) : scope;
  const ofForm = submit === undefined ? [] : checkSource(sourceOf(submit), 'page', path);
  return [
    ...checkEach(each, path),
    ...checkSource(rule, scope, path),
    ...ofForm.map(({ message }) => ({ path: [...path, 'submit'], message })),
    ...checkFields(carry ?? {}, carryScope, [...path, 'carry']),
    ...problem([...path, 'carry', 'url'], carry?.url && 'the linked page has its own url. Choose another name'),
    ...problem([...path, 'keepUnlinked'], keepUnlinked && !(each && carry) && 'it needs each and carry'),
  ];
}
