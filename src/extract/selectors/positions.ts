import type { PseudoSelector, Selector } from 'css-what';

const POSITIONS = new Set(['first', 'last', 'eq', 'nth', 'gt', 'lt', 'even', 'odd']);

/** jQuery's filters, such as `:first` and `:not(:eq(2))`. They pick from the list of matches, which CSS cannot. */
export function isPositional(token: Selector): token is PseudoSelector {
  if (token.type !== 'pseudo') return false;
  if (token.name === 'not' && Array.isArray(token.data)) return token.data.flat().some(isPositional);
  return POSITIONS.has(token.name);
}
