// Tells a value that has changed from another thing that has taken its place, such as an advertisement.
import type { FieldRule, Json } from '../../config/job/rules.js';
import { isElement } from '../../extract/html/tree.js';
import { holds } from '../each.js';
import { wordsOf } from '../names.js';
import { recordedValue } from '../recorded.js';
import { isBlank, type ReadContext, shareOf } from '../sample.js';
import { ancestorsOf } from '../selectors.js';

/** What a rule gave, and the other thing that it gives now. */
export interface ChangedValue {
  context: ReadContext;
  old: Json;
  now: Json;
}

const ADVERT = /^(?:ads?|advert\w*|adsbygoogle|sponsor\w*|anzeige|werbung|publicité|publicidad)$/;

const countDistinct = (values: Json[]): number => new Set(values.map((value) => JSON.stringify(value))).size;
const wordsIn = (value: Json): string[] => wordsOf(JSON.stringify(value)).filter((word) => /\p{L}/u.test(word));

function isAdvert({ context: { page, scope }, old, now }: ChangedValue, rule: FieldRule): boolean {
  const node = page.find(rule.first?.[0] ?? rule, scope)[0]?.node;
  const around = node && isElement(node) ? [node, ...ancestorsOf(node, scope.node).slice(0, 2)] : [];
  // On a site of classified advertisements, the job's own selector has such a word.
  const own = [...wordsIn(old), ...wordsOf(rule.css ?? '')].some((word) => ADVERT.test(word));
  const names = around.flatMap(({ attribs }) => wordsOf(`${attribs.class} ${attribs.id}`));
  return !own && [...names, ...wordsIn(now).slice(0, 1)].some((word) => ADVERT.test(word));
}

/** One of the changed values, if they look like another thing's. `oldValues` are all that the field had. */
export function findIntruder(changed: ChangedValue[], oldValues: Json[], rule: FieldRule): ChangedValue | undefined {
  const known = new Set(oldValues.map((value) => JSON.stringify(value)));
  const fresh = changed.filter(({ now }) => !isBlank(now) && now !== rule.default && !known.has(JSON.stringify(now)));
  const isRewritten = ({ old, now }: ChangedValue): boolean => {
    const words = new Set(wordsIn(now));
    return words.size > 3 && shareOf(wordsIn(old), (word) => words.has(word)) < 0.3;
  };
  const isRepeated = (some: ChangedValue[]): boolean =>
    countDistinct(some.map(({ old }) => old)) >= 3 * countDistinct(some.map(({ now }) => now));
  const rewritten = fresh.filter(isRewritten);
  // One text in place of different ones that are still on the page has pushed them aside.
  const isPushedAside = ({ context, old, now }: ChangedValue): boolean =>
    rewritten.some((other) => other.now === now && other.old !== old) && holds(context, recordedValue('', old, rule));
  // With no surer sign, it takes other words on half of the records, or on a fifth if the words repeat.
  return (
    fresh.find((value) => isAdvert(value, rule)) ??
    rewritten.find(isPushedAside) ??
    (rewritten.length > Math.max(1, oldValues.length / (isRepeated(rewritten) ? 5 : 2)) ? rewritten[0] : undefined) ??
    (isRepeated(fresh) && fresh.length >= 0.8 * oldValues.length ? fresh[0] : undefined)
  );
}
