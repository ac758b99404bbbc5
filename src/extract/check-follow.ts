import type { FollowRule } from '../config/follow.js';
import { sourceOf } from '../config/rules.js';
import type { ConfigProblem } from '../errors.js';
import { checkEach, checkFields, checkSource, givesData, type Path, problem, scopeOf } from './check-fields.js';

export function checkFollow(rule: FollowRule, path: Path): ConfigProblem[] {
  const { each, carry, submit, keepUnlinked } = rule;
  const scope = scopeOf(each);
  const carryScope = each === undefined && givesData(rule, scope) ? 'data' : scope;
  const ofForm = submit === undefined ? [] : checkSource(sourceOf(submit), 'page', path);
  return [
    ...checkEach(each, path),
    ...checkSource(rule, scope, path),
    ...ofForm.map(({ message }) => ({ path: [...path, 'submit'], message })),
    ...checkFields(carry ?? {}, carryScope, [...path, 'carry']),
    ...problem([...path, 'carry', 'url'], carry?.url && 'the linked page has its own url. Choose another name'),
    ...problem([...path, 'keepUnlinked'], keepUnlinked && !(each && carry) && 'it needs each and carry'),
    ...problem([...path, 'json'], namesCursor(rule) && CURSOR_ADVICE),
  ];
}

const CURSOR_ADVICE =
  'this looks like a cursor, which is no URL. Put it in the request, as in: start: { url: "…?after={after}", ' +
  'with: { after: { first: "", next: $.cursor } } }. If it is a URL, add match: ".+"';

function namesCursor({ json = '', match }: FollowRule): boolean {
  return (
    match === undefined &&
    /(cursor(_?mark)?|page_?token|next_?token|continuation_?token|scroll_?id)['"\]]*$/i.test(json)
  );
}
