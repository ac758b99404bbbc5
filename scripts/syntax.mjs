/** Every node of a syntax tree, in no order. With `within`, only those at or below a node that passes it. */
export function* nodesOf(root, within = () => true) {
  const waiting = [[root, false]];
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    const [node, wasWithin] = next;
    const isWithin = wasWithin || within(node);
    if (isWithin && node.type) yield node;
    for (const child of Object.values(node)) if (child && typeof child === 'object') waiting.push([child, isWithin]);
  }
}
