import type { Comment, Element, ParentNode, Text } from 'domhandler';
import { compilePattern } from '../../config/job/rules.js';
import { suggestion } from '../../config/values.js';
import { messageOf } from '../../errors.js';
import { attributeMatch, type Match, textMatches, type ValueMatch } from '../match.js';
import { passThroughTbody, type XValue, xpathLibrary } from './library.js';
import type { TreeView, XPathNode } from './view.js';

/** The least and the most arguments of each function: XPath 1.0's, and the two that Scrapy adds. */
const ARITIES = new Map(
  Object.entries({
    '0 0': 'last position true false',
    '0 1': 'local-name namespace-uri name string string-length normalize-space number',
    '1 1': 'count id boolean not lang sum floor ceiling round',
    '2 2': 'starts-with contains substring-before substring-after',
    '2 3': 'substring re:test',
    '3 3': 'translate',
    '1 Infinity': 'has-class',
    '2 Infinity': 'concat',
  }).flatMap(([range, names]) => names.split(' ').map((name) => [name, range.split(' ').map(Number)] as const)),
);

const ADDED_FUNCTIONS = new Map<string, (context: { contextNode: XPathNode }, ...values: XValue[]) => boolean>([
  [
    'has-class',
    ({ contextNode }, ...names) => {
      const classes = (contextNode.attributes && contextNode.getAttribute('class')?.split(/\s+/)) ?? [];
      return names.every((name) => classes.includes(name.stringValue()));
    },
  ],
  [
    'test',
    (_, text, pattern, flags) =>
      compilePattern(pattern.stringValue(), flags?.stringValue().replace('g', '')).test(text.stringValue()),
  ],
]);

/** Says what is wrong with an expression, if anything is. */
export function checkXPath(xpath: string): string | undefined {
  let fault: string | undefined;
  try {
    fault = faultIn(xpathLibrary().parse(xpath).expression);
  } catch (error) {
    fault = /parse error/i.test(messageOf(error)) ? 'look for an unclosed bracket or a missing step' : messageOf(error);
  }
  return fault && `expected XPath 1.0, got ${JSON.stringify(xpath)}: ${fault}`;
}

/** The library would find these only on a page that reaches that part of the expression. */
function faultIn(part: unknown): string | undefined {
  if (typeof part !== 'object' || part === null) return undefined;
  const { functionName: name, arguments: given = [], variable, axis } = part as ExpressionPart;
  if (variable !== undefined) return `there are no variables, such as $${variable}`;
  if (axis === -1) return 'one of its axes is unknown';
  if (name !== undefined) {
    const [least, most = 0] = ARITIES.get(name) ?? [];
    if (least === undefined) return `it has no function ${name}().${suggestion(name, [...ARITIES.keys()])}`;
    if (given.length < least || given.length > most) return `${name}() has the wrong number of arguments`;
  }
  return Object.values(part).map(faultIn).find(Boolean);
}

interface ExpressionPart {
  functionName?: string;
  arguments?: unknown[];
  variable?: string;
  axis?: number;
}

/** It starts from `scope`, or from the text, comment or attribute in it that `inner` is. */
export type XPath = (view: TreeView, scope: ParentNode, inner?: ValueMatch) => Match[];

export function compileXPath(xpath: string): XPath {
  const { parse, XNodeSet, XNumber, XBoolean } = xpathLibrary();
  const [inHtml, inXml] = [parse(xpath), parse(xpath)];
  passThroughTbody(inHtml.expression);
  const attribute = /@([\w:-]+)\s*\)+$/.exec(xpath)?.[1];
  return (view, scope, inner) => {
    const result = (view.isXml ? inXml : inHtml).evaluate({
      node: view.viewOf(inner?.piece ?? scope, inner?.attribute),
      isHtml: !view.isXml,
      allowAnyNamespaceForNoPrefix: true,
      namespaces: (prefix: string) => view.namespaceOf(prefix),
      functions: (name: string) => ADDED_FUNCTIONS.get(name),
    });
    if (result instanceof XNodeSet) return (result.toArray() as XPathNode[]).flatMap(matchesOf);
    if (result instanceof XBoolean) return [{ value: result.booleanValue() }];
    if (result instanceof XNumber)
      return Number.isFinite(result.numberValue()) ? [{ value: result.numberValue() }] : [];
    return textMatches(result.stringValue(), scope, { attribute });
  };
}

function matchesOf({ source, parentNode, nodeName, nodeValue, isAttribute }: XPathNode): Match[] {
  if (nodeValue === null) return [{ node: source as ParentNode }];
  return isAttribute
    ? [attributeMatch(source as Element, nodeName, nodeValue)]
    : textMatches(nodeValue, parentNode?.source as ParentNode, { piece: source as Text | Comment });
}
