import type { Json } from '../../config/rules.js';
import { type Step, takeStep } from '../json-path.js';

/**
 * Gives the values that a property's value stands for. In structured data any property may hold one value or
 * a list, or refer to an item elsewhere, and a path should not have to know which.
 */
export type Unfold = (value: Json) => Json[];

export function unfoldedAt(root: Json, steps: readonly Step[], unfold: Unfold): Json[] {
  const take = (value: Json, step: Step): Json[] =>
    step.kind === 'index' || step.kind === 'every'
      ? takeStep(unfold(value), step)
      : unfold(value).flatMap((item) => takeStep(item, step));
  return steps.reduce((values, step) => values.flatMap((value) => take(value, step)), [root]).flatMap(unfold);
}

/** `Product` names `schema:Product` and `https://schema.org/Product` too. */
export function shortName(name: string): string {
  return name.slice(Math.max(name.lastIndexOf('/'), name.lastIndexOf('#'), name.lastIndexOf(':')) + 1);
}

/** Whether an item of these types is what the first step of a path asks for. */
export function hasType(types: readonly Json[], wanted: Step): boolean {
  if (wanted.kind !== 'name') return true;
  const name = wanted.name.toLowerCase();
  return types.some(
    (type) => typeof type === 'string' && [type, shortName(type)].some((it) => it.toLowerCase() === name),
  );
}
