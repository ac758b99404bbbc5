import {
  type ChildNode,
  type Document,
  type Element,
  hasChildren,
  isTag,
  isText,
  type ParentNode,
  Text,
} from 'domhandler';
import { Parser, type Token, Tokenizer, type TreeAdapter } from 'parse5';
import { adapter, type Htmlparser2TreeAdapterMap } from 'parse5-htmlparser2-tree-adapter';
import { limitError, MAX_ATTRIBUTES, MAX_DEPTH, MAX_ELEMENTS, tooDeepError } from './limits.js';
import { appendChild, createElementFromList } from './nodes.js';

type Tree = Htmlparser2TreeAdapterMap;

const TANGLED = 'leaves too many formatting tags unclosed';

/** Parses with parse5, enforcing the limits as it runs and replacing its quadratic steps. */
export function parseFully(text: string): Document {
  // With scripting on, as in a browser and in cheerio, the content of `noscript` is text.
  const parser = new LimitedParser({ treeAdapter: limitedAdapter(text.length), scriptingEnabled: true });
  parser.tokenizer = new LimitedTokenizer(parser.options, parser);
  parser.tokenizer.write(text, true);
  // Misnested tags can make the tree deeper than the stack of open elements ever was.
  checkDepth(parser.document, 0);
  return parser.document;
}

function checkDepth(parent: ParentNode, depth: number): void {
  if (depth > MAX_DEPTH) throw tooDeepError();
  for (const child of parent.children) {
    if (hasChildren(child)) checkDepth(child, isTag(child) ? depth + 1 : depth);
  }
}

class LimitedTokenizer extends Tokenizer {
  protected override _leaveAttrName(): void {
    super._leaveAttrName();
    if ((this.currentToken as Token.TagToken).attrs.length > MAX_ATTRIBUTES) {
      throw limitError(`has a tag with more than ${MAX_ATTRIBUTES} attributes`);
    }
  }
}

class LimitedParser extends Parser<Tree> {
  override onItemPush(node: ParentNode, tagId: number, isTop: boolean): void {
    if (this.openElements.stackTop >= MAX_DEPTH) throw tooDeepError();
    // An unclosed `object` leaves an entry for good, and each new entry moves all the others.
    if (this.activeFormattingElements.entries.length > 8 * MAX_DEPTH) throw limitError(TANGLED);
    super.onItemPush(node, tagId, isTop);
  }

  /** Moves all children at once, where parse5 takes them off the front one by one. */
  override _adoptNodes(donor: ParentNode, recipient: ParentNode): void {
    for (const child of donor.children.splice(0)) appendChild(recipient, child);
  }
}

/**
 * Unclosed formatting tags are copied into every later block and compared with every later tag of their name,
 * so a small page can ask for any amount of work. It is allowed an amount in proportion to its length.
 */
function limitedAdapter(textLength: number): TreeAdapter<Tree> {
  let elements = 0;
  let steps = 0;
  function spend(attributes: Token.Attribute[]): void {
    steps += 1 + attributes.length;
    if (steps > 1_000_000 + textLength || elements > 50_000 + textLength / 3) throw limitError(TANGLED);
  }
  return {
    ...linearAdapter,
    createElement(name, namespace, attributes): Element {
      if (++elements > MAX_ELEMENTS) throw limitError(`has more than ${MAX_ELEMENTS} elements`);
      spend(attributes);
      return createElementFromList(name, namespace, attributes);
    },
    getAttrList(element): Token.Attribute[] {
      const attributes = adapter.getAttrList(element);
      spend(attributes);
      return attributes;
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
