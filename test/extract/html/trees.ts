import { parse } from 'parse5';
import { adapter } from 'parse5-htmlparser2-tree-adapter';

/** The tree that an untouched parse5 builds. */
export const referenceTree = (markup) => parse(markup, { treeAdapter: adapter });

/** One line for each node, with all that a reader of the tree can see of it. */
export function describeTree(node, depth = 0, lines = []) {
  const facts = [node.nodeType, node.type, node.name, node.namespace, node.data, node.attributes];
  const doctype = [node['x-mode'], node['x-name'], node['x-publicId'], node['x-systemId']];
  lines.push(`${depth} ${JSON.stringify([...facts, ...doctype])}`);
  node.children?.forEach((child, at, children) => {
    const linked =
      child.parent === node && child.prev === (children[at - 1] ?? null) && child.next === (children[at + 1] ?? null);
    if (!linked) lines.push('wrongly linked:');
    describeTree(child, depth + 1, lines);
  });
  return lines;
}
