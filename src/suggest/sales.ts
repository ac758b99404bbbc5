// An item on sale shows its price in other markup than the rest, and often beside the former one.
import type { Element, ParentNode } from 'domhandler';
import type { FieldRule } from '../config/job/rules.js';
import { textOf } from '../extract/html/text.js';
import { findElements } from '../extract/html/tree.js';
import { readPrice } from '../extract/values/price.js';
import { firstOf } from './fallbacks.js';
import { isMoney, namesOtherValue, namesSale } from './names.js';
import { isBlank, type ReadContext, readAt } from './sample.js';
import type { Candidate } from './search.js';
import { ancestorsOf, COST, selectorsFor } from './selectors.js';

const AMOUNT = /(?:\p{Sc}|\b[A-Z]{3}) ?\d[\d.,']*|\d[\d.,']*\s?(?:\p{Sc}|[A-Z]{3}\b|zł|Kč|kr\b)/gu;
const MAX_RULES = 4;
const MAX_SELECTORS = 8;

const amountsIn = (node: ParentNode): number[] =>
  (textOf(node).match(AMOUNT) ?? []).flatMap((amount) => readPrice(amount) ?? []);

/** Whether the field is what a shopper pays, read from an element's whole text. */
function isPricePaid(field: string, { as, json, xpath, attr, match, all, from }: FieldRule): boolean {
  const isWhole = [json, xpath, attr, match, all, from].every((it) => it === undefined);
  return as === 'price' && isWhole && isMoney(field) && !namesOtherValue('', field) && !namesSale(field);
}

/** Whether the element that `best` reads holds a lower amount than the one that `rule` gives. */
function hidesLower(context: ReadContext, best: Candidate, rule: FieldRule): boolean {
  const node = context.page.find(best.rule, context.scope)[0]?.node;
  const amounts = node ? amountsIn(node) : [];
  const value = readAt(context, rule) as number;
  return amounts.includes(value) && value > Math.min(...amounts);
}

/** The only amount in `holder`, or the lower of two where their names say that it is a sale. */
function paidIn(holder: ParentNode): Element | undefined {
  const isAmount = (element: Element): boolean =>
    amountsIn(element).length === 1 && textOf(element).replace(AMOUNT, '').length < 8;
  const all = findElements(holder.children, isAmount);
  const [lower, higher, ...more] = all
    .filter((element) => !all.includes(element.parent as Element))
    .sort((one, other) => (amountsIn(one)[0] ?? 0) - (amountsIn(other)[0] ?? 0));
  const namesOf = ({ name, attribs }: Element): string => `${name === 's' ? 'del' : name} ${attribs.class ?? ''}`;
  if (!lower || more.length > 0 || namesOtherValue('', namesOf(lower))) return undefined;
  if (!higher) return amountsIn(holder).length === 1 ? lower : undefined;
  return namesSale(namesOf(lower)) || namesOtherValue('', namesOf(higher)) ? lower : undefined;
}

/** The element in `context` that corresponds to the parent of the example's price. */
function holderIn({ page, scope }: ReadContext, { snippet, contexts }: Candidate): ParentNode | undefined {
  const [parent] = snippet.element ? ancestorsOf(snippet.element) : [];
  if (!parent || contexts.some((it) => it.scope.node === parent)) return parent && scope.node;
  const [selector] = selectorsFor(parent, undefined);
  return selector && selector.cost < COST.tag ? page.find({ css: selector.css }, scope)[0]?.node : undefined;
}

/** `rules`, with the sale price before them and the usual price after, where some of `best`'s contexts need that. */
export function withSalePrices(field: string, best: Candidate, rules: FieldRule[]): FieldRule[] {
  if (!best.rule.css || !isPricePaid(field, best.rule)) return rules;
  let chosen = rules;
  const isWrong = (context: ReadContext): boolean =>
    isBlank(readAt(context, firstOf(chosen))) || hidesLower(context, best, firstOf(chosen));
  for (const context of best.contexts) {
    if (chosen.length >= MAX_RULES || !isWrong(context)) continue;
    const own = context.page.find(best.rule, context.scope)[0]?.node;
    const holder = own ?? holderIn(context, best);
    const paid = holder && paidIn(holder);
    if (!paid) continue;
    const right = best.contexts.filter((it) => !isWrong(it));
    const keepsRight = (tried: FieldRule[]): boolean =>
      right.every((it) => readAt(it, firstOf(tried)) === readAt(it, firstOf(chosen)));
    chosen =
      selectorsFor(paid, context.scope.node)
        .filter(({ isPositional }) => !isPositional)
        .slice(0, MAX_SELECTORS)
        .map(({ css }): FieldRule[] => (own ? [{ css, as: 'price' }, ...chosen] : [...chosen, { css, as: 'price' }]))
        .find((tried) => readAt(context, firstOf(tried)) === amountsIn(paid)[0] && keepsRight(tried)) ?? chosen;
  }
  return chosen;
}

/** In how many of `best`'s contexts `rule` gives the higher of two amounts, which may be a former price. */
export function countHigherOfTwo(field: string, best: Candidate, rule: FieldRule): number {
  return isPricePaid(field, best.rule) ? best.contexts.filter((context) => hidesLower(context, best, rule)).length : 0;
}
