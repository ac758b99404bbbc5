import render from 'dom-serializer';
import type { AnyNode } from 'domhandler';
import { type SerializerOptions, serialize, serializeOuter } from 'parse5';
import { adapter, type Htmlparser2TreeAdapterMap } from 'parse5-htmlparser2-tree-adapter';

const OPTIONS: SerializerOptions<Htmlparser2TreeAdapterMap> = { treeAdapter: adapter };

/** Writes nodes as the full cheerio does. Its slim build would turn all that is not ASCII into entities. */
export function markupOf(nodes: readonly AnyNode[], isXml: boolean): string {
  if (isXml) return render(nodes, { xmlMode: true });
  return nodes
    .map((node) => (node.type === 'root' ? serialize(node, OPTIONS) : serializeOuter(node, OPTIONS)))
    .join('');
}
