// Loading the selector engine would add 20 ms to a warm run, so its vocabulary is listed here. A test compares them.
import { isTraversal, type PseudoSelector, parse, type Selector } from 'css-what';
import { parse as parseFormula } from 'nth-check';
import { suggestion } from '../../config/values.js';
import { messageOf } from '../../errors.js';
import { isPositional } from '../selectors/positions.js';

/** The pseudo-classes, by what they take in brackets. */
const PSEUDO_CLASSES = {
  nothing: `first last even odd root scope empty first-child last-child only-child first-of-type last-of-type
    only-of-type any-link link visited hover active disabled enabled checked required optional selected checkbox file
    password radio reset image submit parent header button input text`.split(/\s+/),
  'a whole number': ['eq', 'nth', 'gt', 'lt'],
  'a position such as 2 or 2n+1': ['nth-child', 'nth-last-child', 'nth-of-type', 'nth-last-of-type'],
  'a text': ['contains', 'icontains'],
  'a selector': ['has', 'not', 'is', 'where', 'matches'],
};

type Argument = keyof typeof PSEUDO_CLASSES;

const ACCEPTS: Record<Argument, (data: PseudoSelector['data']) => boolean> = {
  nothing: (data) => data === null,
  'a whole number': (data) => /^\s*-?\d+\s*$/.test(String(data)),
  'a position such as 2 or 2n+1': (data) => typeof data === 'string' && isFormula(data),
  'a text': (data) => typeof data === 'string',
  'a selector': (data) => Array.isArray(data) && data.length > 0,
};

/** Says what is wrong with a CSS selector, if anything is. */
export function checkSelector(css: string): string | undefined {
  const fault = faultIn(css);
  return fault && `expected a CSS selector, got ${JSON.stringify(css)}: ${hintFor(css) ?? fault}`;
}

function faultIn(css: string): string | undefined {
  let selectors: Selector[][];
  try {
    selectors = parse(css);
  } catch (error) {
    return messageOf(error).replace(/^[A-Z](?=[a-z])/, (letter) => letter.toLowerCase());
  }
  return selectors.length === 0 ? 'it is empty' : faultInList(selectors, true);
}

function faultInList(selectors: Selector[][], allowsPositions: boolean): string | undefined {
  if (selectors.some((tokens) => tokens.slice(-1).every(isTraversal))) return 'nothing follows its last combinator';
  return selectors
    .flat()
    .map((token) => faultInToken(token, allowsPositions))
    .find(Boolean);
}

function faultInToken(token: Selector, allowsPositions: boolean): string | undefined {
  if (token.type === 'pseudo') return faultInPseudo(token, allowsPositions);
  if (token.type === 'pseudo-element') return `::${token.name} is no element of the page`;
  if (token.type === 'parent') return '"<" is no combinator. Write a tag without its angle brackets';
  if (token.type === 'column-combinator') return '"||" is not supported. Separate alternatives with a comma';
  if ('namespace' in token && token.namespace !== null) return 'write a name with a prefix as in dc\\:creator';
  return undefined;
}

function faultInPseudo(token: PseudoSelector, allowsPositions: boolean): string | undefined {
  const { name, data } = token;
  const takes = (Object.keys(PSEUDO_CLASSES) as Argument[]).find((argument) => PSEUDO_CLASSES[argument].includes(name));
  if (!takes) {
    const hint = suggestion(name, Object.values(PSEUDO_CLASSES).flat());
    return `unknown pseudo-class :${name}.${hint || ' A colon in a name is written \\:'}`;
  }
  if (!ACCEPTS[takes](data)) return `:${name} takes ${takes} in brackets`;
  if (Array.isArray(data)) return faultInList(data, allowsPositions && name === 'not');
  return isPositional(token) && !allowsPositions ? `:${name} does not work within :has or :is` : undefined;
}

function isFormula(text: string): boolean {
  try {
    parseFormula(text);
    return text.trim() !== '';
  } catch {
    return false;
  }
}

function hintFor(css: string): string | undefined {
  if (/::(?:text|attr)\b/.test(css)) return '::text and ::attr(name) can only end the selector of a field or a link';
  if (/^\(?\.{0,2}\/|^@|\[@|\/(?:text\(\)|@)|^[\w-]+\(/.test(css.trim()))
    return 'this looks like XPath, which a field names with xpath';
  if (css.trim().startsWith('$')) return 'this looks like a JSON path';
  return undefined;
}
