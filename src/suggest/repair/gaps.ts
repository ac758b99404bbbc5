// A new design may show a field in two ways, as it does a price on sale, so that no one selector reads every page.
import { isDeepStrictEqual } from 'node:util';
import type { FieldRule, Json } from '../../config/job/rules.js';
import { firstOf } from '../fallbacks.js';
import { speaksOfAnother } from '../names.js';
import { withSalePrices } from '../sales.js';
import { isBlank, readAt } from '../sample.js';
import { type Candidate, DISAGREEMENT_COST, type Example, searchField } from '../search.js';
import { namesAround } from '../spots.js';

const MAX_RULES = 3;

const isEmpty = (value: Json | undefined, rule: FieldRule): boolean =>
  isBlank(value) || isDeepStrictEqual(value, rule.default);

/** The indexes of the places that had a value, and in which the candidate finds none. */
export function gapsOf({ rule, values }: Candidate, olds: Json[]): number[] {
  return [...olds.keys()].filter((index) => !isEmpty(olds[index], rule) && isEmpty(values[index], rule));
}

/** `best`, with more rules under `first` where those give the last good values that it misses. */
export function withGapsFilled(
  field: string,
  best: Candidate,
  examples: Example[],
  olds: Json[],
  extra: FieldRule,
): Candidate {
  const rated = (rules: FieldRule[]): Candidate & { rules: FieldRule[] } => {
    const rule = firstOf(rules);
    const values = examples.map(({ place }) => readAt(place, rule));
    const agreed = values.filter((value, index) => isDeepStrictEqual(value, olds[index])).length;
    const cost = best.cost - (DISAGREEMENT_COST * (agreed - best.agreed)) / examples.length + rules.length - 1;
    return { ...best, rules, rule, values, agreed, cost };
  };
  const onSale = rated(withSalePrices(field, best, [best.rule]));
  let sofar = onSale.agreed >= best.agreed ? onSale : rated([best.rule]);
  // A price that has been cut since the last run is still on the page, as the former one.
  const isFormer = ({ spot }: Candidate): boolean =>
    !speaksOfAnother('', field) && speaksOfAnother(field, namesAround(spot)) && spot !== best.spot;
  // A pattern or a position can be found for any one page.
  const isPlain = ({ css, match }: FieldRule): boolean =>
    css !== undefined && !css.includes(':nth') && match === best.rule.match;

  while (sofar.rules.length < MAX_RULES) {
    const gaps = gapsOf(sofar, olds);
    const missed = examples.filter((_, index) => gaps.includes(index));
    const { rules, agreed } = sofar;
    // What fills the places that had no value loses agreement there, and is some other field.
    const better = searchField(field, missed, [], extra)
      .filter((other) => !isFormer(other) && (other.agreed > 1 || isPlain(other.rule)))
      .map(({ rule }) => rated([...rules, rule]))
      .find((other) => other.agreed - agreed >= gaps.length / 3);
    if (!better) break;
    sofar = better;
  }
  return sofar;
}
