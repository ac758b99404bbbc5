// Finds the `each` for the part of a page that holds its one record.
import type { Element } from 'domhandler';
import type { FieldRule } from '../config/job/rules.js';
import { kindIn } from './names.js';
import { type ReadContext, readAt, type Sample } from './sample.js';
import { ancestorsOf, byCost, cheapestOfEach, namesOf, type Selector, selectorsFor } from './selectors.js';
import { snippetsIn } from './snippets.js';
import type { Wanted } from './wanted.js';

export type WantedValues = Map<string, Wanted>;

export function holds(context: ReadContext, wanted: Wanted): boolean {
  return snippetsIn(context).some((snippet) => wanted.readings(snippet, context.page).length > 0);
}

/**
 * Selectors for an element around `parts` that each of `pages` has once and none of `otherPages` has. The more of
 * `rules` read the same within it as in the whole page, the better.
 */
export function findContainers(
  parts: Element[],
  rules: FieldRule[],
  pages: Sample[],
  otherPages: Sample[],
): Selector[] {
  const around = new Set(parts.flatMap((part) => ancestorsOf(part)));
  const tries = [...around]
    .filter(({ name }) => !/^(?:html|head|body)$/.test(name))
    .flatMap((element) => {
      const outside = parts.filter((part) => !ancestorsOf(part).includes(element));
      const depth = ancestorsOf(element).length;
      const selectors = selectorsFor(element, undefined).filter(
        ({ css, isPositional }) => !isPositional && !/:contains| \+ /.test(css),
      );
      return [...new Set([...namesOf(element), ...selectors.slice(0, 4)])].map(({ css, cost }) => ({
        css,
        cost: cost + 2 * outside.length - depth / 100 - (kindIn(css) ? 1.5 : 0),
      }));
    });
  const found: Selector[] = [];
  for (const { css, cost } of cheapestOfEach(tries, ({ css }) => css).slice(0, 60)) {
    if (
      otherPages.some((page) => page.find({ css }).length > 0) ||
      pages.some((page) => page.find({ css }).length !== 1)
    )
      continue;
    const lost = rules.filter((rule) => !readsAlikeWithin(css, rule, pages)).length;
    if (found.push({ css, cost: cost + lost }) === 6) break;
  }
  return found.sort(byCost);
}

export function readsAlikeWithin(css: string, rule: FieldRule, pages: Sample[]): boolean {
  return pages.every((page) =>
    page
      .contexts({ css })
      .every((context) => JSON.stringify(readAt(context, rule)) === JSON.stringify(page.read(rule))),
  );
}
