import {
  type AnyNode,
  type ChildNode,
  type Document,
  type Element,
  hasChildren,
  isTag,
  isText,
  type ParentNode,
  Text,
} from 'domhandler';
import { parse, type Token, type TreeAdapter } from 'parse5';
import { adapter, type Htmlparser2TreeAdapterMap } from 'parse5-htmlparser2-tree-adapter';
import { limitError, MAX_ATTRIBUTES, MAX_DEPTH, MAX_ELEMENTS, tooDeepError } from './limits.js';
import { createElementFromList } from './nodes.js';

type Tree = Htmlparser2TreeAdapterMap;

/** What each of this parser's documents was made from. */
export const markupOfDocument = new WeakMap<ParentNode, string>();

/**
 * Parses with parse5, enforcing the limits as it runs and replacing its quadratic steps. `onToken` is told where each
 * start tag, text and comment stands.
 */
export function parseFully(text: string, onToken?: (node: AnyNode, location: Token.Location) => void): Document {
  const treeAdapter = limitedAdapter(text.length);
  if (onToken) treeAdapter.setNodeSourceCodeLocation = (node, location) => location && onToken(node, location);
  // With scripting on, as in a browser and in cheerio, the content of `noscript` is text.
  const document = parse(text, { treeAdapter, scriptingEnabled: true, sourceCodeLocationInfo: Boolean(onToken) });
  markupOfDocument.set(document, text);
  // Misnested tags can make the tree deeper than the stack of open elements ever was.
  checkDepth(document, 0);
  return document;
}

function checkDepth(parent: ParentNode, depth: number): void {
  if (depth > MAX_DEPTH) throw tooDeepError();
  for (const child of parent.children) {
    if (hasChildren(child)) checkDepth(child, isTag(child) ? depth + 1 : depth);
  }
}

/**
 * Unclosed formatting tags are copied into every later block, so a small page can ask for any amount of work. It is
 * allowed an amount in proportion to its length.
 */
function limitedAdapter(textLength: number): TreeAdapter<Tree> {
  let elements = 0;
  let steps = 0;
  let depth = 0;
  return {
    ...linearAdapter,
    createElement(name, namespace, attributes): Element {
      if (attributes.length > MAX_ATTRIBUTES) throw limitError(`has a tag with more than ${MAX_ATTRIBUTES} attributes`);
      if (++elements > MAX_ELEMENTS) throw limitError(`has more than ${MAX_ELEMENTS} elements`);
      steps += 1 + attributes.length;
      if (steps > 1_000_000 + textLength || elements > 50_000 + textLength / 3) {
        throw limitError('leaves too many formatting tags unclosed');
      }
      return createElementFromList(name, namespace, attributes);
    },
    onItemPush(): void {
      if (++depth > MAX_DEPTH) throw tooDeepError();
    },
    onItemPop(): void {
      depth--;
    },
  };
}

/** The nodes that parse5 looks for are open ones, which are at the end of their siblings: search from there. */
const linearAdapter: TreeAdapter<Tree> = {
  ...adapter,
  insertBefore,
  insertTextBefore(parent, text, reference): void {
    if (reference.prev && isText(reference.prev)) reference.prev.data += text;
    else insertBefore(parent, new Text(text), reference);
  },
  detachNode(node): void {
    const { parent, prev, next } = node;
    if (!parent) return;
    parent.children.splice(parent.children.lastIndexOf(node), 1);
    if (prev) prev.next = next;
    if (next) next.prev = prev;
    node.parent = node.prev = node.next = null;
  },
  adoptAttributes(element, attributes): void {
    for (const { name, value } of attributes) element.attribs[name] ??= value;
  },
};

function insertBefore(parent: ParentNode, node: ChildNode, reference: ChildNode): void {
  parent.children.splice(parent.children.lastIndexOf(reference), 0, node);
  if (reference.prev) reference.prev.next = node;
  node.parent = parent;
  node.prev = reference.prev;
  node.next = reference;
  reference.prev = node;
}
