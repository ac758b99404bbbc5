import type { Document } from 'domhandler';
import { parseDocument } from 'htmlparser2';
import { parse } from 'parse5';
import { adapter } from 'parse5-htmlparser2-tree-adapter';

/** The deepest nesting of elements that a page may have. */
export const MAX_DEPTH = 512;

export function parseHtml(text: string): Document {
  return parse(text, { treeAdapter: adapter });
}

export function parseXml(text: string): Document {
  return parseDocument(text, { xmlMode: true });
}
