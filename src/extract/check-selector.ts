import { compile } from 'css-select';
import { isTraversal, parse, type Selector } from 'css-what';
import { messageOf } from '../errors.js';
import { isPositional } from './positions.js';

const NEEDS_NUMBER = new Set(['eq', 'nth', 'gt', 'lt']);
const NEEDS_ARGUMENT = /^(?:i?contains|nth-.*)$/;

/** Says what is wrong with a CSS selector, if anything is. */
export function checkSelector(css: string): string | undefined {
  const fault = faultIn(css);
  return fault && `expected a CSS selector, got ${JSON.stringify(css)}: ${hintFor(css) ?? fault}`;
}

function faultIn(css: string): string | undefined {
  try {
    const selectors = parse(css);
    if (selectors.length === 0) return 'it is empty';
    checkList(selectors);
    return undefined;
  } catch (error) {
    return messageOf(error).replace(/^[A-Z](?=[a-z])/, (letter) => letter.toLowerCase());
  }
}

function checkList(selectors: Selector[][]): void {
  for (const tokens of selectors) {
    checkShape(tokens);
    // One by one, since the engine looks no further than a part that can never match.
    for (const token of tokens) {
      if (!isPositional(token)) {
        if (!isTraversal(token) || token.type === 'column-combinator') compile([[token]]);
      } else if (Array.isArray(token.data)) {
        checkList(token.data);
      } else if (NEEDS_NUMBER.has(token.name) && !/^\s*-?\d+\s*$/.test(token.data ?? '')) {
        throw new Error(`:${token.name} needs a whole number, as in :${token.name}(0)`);
      }
    }
  }
}

/** Mistakes that the engine lets pass, or meets only on a page. */
function checkShape(tokens: Selector[]): void {
  const last = tokens.at(-1);
  if (!last || isTraversal(last)) throw new Error('it ends in a combinator, with nothing after it');
  for (const token of tokens) {
    if (token.type === 'parent') throw new Error('"<" is no combinator. Write a tag without its angle brackets');
    if (token.type !== 'pseudo') continue;
    if (Array.isArray(token.data)) for (const inner of token.data) checkShape(inner);
    if (token.name in Object.prototype) throw new Error(`unknown pseudo-class :${token.name}`);
    if (token.data === null && NEEDS_ARGUMENT.test(token.name)) throw new Error(`:${token.name} needs an argument`);
  }
}

function hintFor(css: string): string | undefined {
  const attribute = /::attr\(\s*['"]?([^)'"]*)/.exec(css)?.[1];
  if (attribute !== undefined) return `leave out ::attr(…) and give the field "attr: ${attribute}"`;
  if (/::text\b/.test(css)) return 'leave out ::text, since a field reads the text by default';
  if (/^\(?\.{0,2}\/|\[@|\/text\(\)/.test(css.trim())) return 'XPath is not supported. //div[@id="a"]/p is div#a > p';
  if (css.trim().startsWith('$')) return 'this looks like a JSON path';
  return undefined;
}
