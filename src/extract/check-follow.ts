import type { FollowRule } from '../config/follow.js';
import type { ConfigProblem } from '../errors.js';
import { checkEach, checkFields, checkSource, type Path, problem, scopeOf } from './check-fields.js';

export function checkFollow(rule: FollowRule, path: Path): ConfigProblem[] {
  const scope = scopeOf(rule.each);
  const carryScope = rule.each === undefined && rule.json !== undefined ? 'data' : scope;
  return [
    ...checkEach(rule.each, path),
    ...checkSource(rule, scope, path),
    ...checkFields(rule.carry ?? {}, carryScope, [...path, 'carry']),
    ...problem([...path, 'carry', 'url'], rule.carry?.url && 'the linked page has its own url. Choose another name'),
  ];
}
