import type { FieldRule } from '../config/job/rules.js';

/** One rule that tries `rules` in order. A type that they share, and a default, are said once. */
export function firstOf(rules: FieldRule[]): FieldRule {
  const [best = {}] = rules;
  if (rules.length === 1) return best;
  const isShared = best.as !== undefined && rules.every(({ as }) => as === best.as);
  const fallback = rules.find((rule) => rule.default !== undefined)?.default;
  return {
    first: rules.map(({ as, default: _, ...rule }) => (isShared || as === undefined ? rule : { ...rule, as })),
    ...(isShared && { as: best.as }),
    ...(fallback !== undefined && { default: fallback }),
  };
}
