import { type ChildNode, Element, type ParentNode } from 'domhandler';
import type { Token } from 'parse5';

export type Attributes = Record<string, string>;

const NO_PROPERTIES: object = Object.create(null);

/** Inherits nothing, so any name is safe as a key. V8 would make `Object.create(null)` itself a slow hash table. */
export function emptyAttributes(): Attributes {
  return Object.create(NO_PROPERTIES);
}

export function createElement(name: string, namespace: string, attributes: Attributes): Element {
  const element = new Element(name, attributes, []);
  element.namespace = namespace;
  return element;
}

/** As parse5's adapter does it, except that the tables of namespaces and prefixes exist only where they hold one. */
export function createElementFromList(name: string, namespace: string, list: Token.Attribute[]): Element {
  const element = createElement(name, namespace, emptyAttributes());
  for (const attribute of list) element.attribs[attribute.name] = attribute.value;
  if (list.some((attribute) => attribute.namespace)) {
    element['x-attribsNamespace'] = tabulate(list, 'namespace');
    element['x-attribsPrefix'] = tabulate(list, 'prefix');
  }
  return element;
}

function tabulate(list: Token.Attribute[], property: 'namespace' | 'prefix'): Attributes {
  const table = emptyAttributes();
  for (const attribute of list) table[attribute.name] = attribute[property] as string;
  return table;
}

/** Places a node without a parent at the end of `parent`. */
export function appendChild(parent: ParentNode, node: ChildNode): void {
  const { children } = parent;
  node.parent = parent;
  if (children.length === 0) {
    // A first push would reserve 17 slots, and most elements have one child.
    parent.children = [node];
    return;
  }
  const last = children[children.length - 1] as ChildNode;
  last.next = node;
  node.prev = last;
  children.push(node);
}
