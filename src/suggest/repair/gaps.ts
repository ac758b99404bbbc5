// A new design may show a field in two ways, as it does a price on sale, so that no one selector reads every page.
import { isDeepStrictEqual } from 'node:util';
import type { FieldRule, Json } from '../../config/job/rules.js';
import { firstOf } from '../fallbacks.js';
import { namesOtherValue } from '../names.js';
import { withSalePrices } from '../sales.js';
import { isBlank, readAt } from '../sample.js';
import { type Candidate, DISAGREEMENT_COST, type Example, searchField } from '../search.js';
import { namesAround } from '../snippets.js';

const MAX_RULES = 3;

const isEmpty = (value: Json | undefined, rule: FieldRule): boolean =>
  isBlank(value) || isDeepStrictEqual(value, rule.default);

/** The indexes of the contexts that had a value, and in which the candidate finds none. */
export function gapsOf({ rule, values }: Candidate, oldValues: Json[]): number[] {
  return [...oldValues.keys()].filter((index) => !isEmpty(oldValues[index], rule) && isEmpty(values[index], rule));
}

/** `best`, with more rules under `first` where those give the last good values that it misses. */
export function withGapsFilled(
  field: string,
  best: Candidate,
  examples: Example[],
  oldValues: Json[],
  extra: FieldRule,
): Candidate {
  const rated = (rules: FieldRule[]): Candidate & { rules: FieldRule[] } => {
    const rule = firstOf(rules);
    const values = examples.map(({ context }) => readAt(context, rule));
    const agreed = values.filter((value, index) => examples[index]?.wanted.isGivenBy(value)).length;
    const cost = best.cost - (DISAGREEMENT_COST * (agreed - best.agreed)) / examples.length + rules.length - 1;
    return { ...best, rules, rule, values, agreed, cost };
  };
  const onSale = rated(withSalePrices(field, best, [best.rule]));
  let sofar = onSale.agreed >= best.agreed ? onSale : rated([best.rule]);
  // A price that has been cut since the last run is still on the page, as the former one.
  const isFormer = ({ snippet }: Candidate): boolean =>
    !namesOtherValue('', field) && namesOtherValue(field, namesAround(snippet)) && snippet !== best.snippet;
  // A new pattern or a position can be found for any single page, so one page is no evidence for it.
  const isPlain = ({ css, match }: FieldRule): boolean =>
    css !== undefined && !css.includes(':nth') && match === best.rule.match;

  while (sofar.rules.length < MAX_RULES) {
    const gaps = gapsOf(sofar, oldValues);
    const missed = examples.filter((_, index) => gaps.includes(index));
    const { rules, agreed } = sofar;
    // A rule that also fills contexts that had no value reads some other field, and loses agreement there.
    const better = searchField(field, missed, [], extra)
      .filter((other) => !isFormer(other) && (other.agreed > 1 || isPlain(other.rule)))
      .map(({ rule }) => rated([...rules, rule]))
      .find((other) => other.agreed - agreed >= gaps.length / 3);
    if (!better) break;
    sofar = better;
  }
  return sofar;
}
