import { type ContentKind, contentKind } from './extraction.js';

const SNIFFED_LENGTH = 1024;

/** PDF, PostScript, GIF, JPEG and PNG. Other binary formats give themselves away by an early zero byte. */
const FILE_SIGNATURE = /^(?:\s*%PDF-|%!PS|GIF8[79]a|\xff\xd8\xff|\x89PNG)/;
const HTML_TAG = /<(?:!doctype html|html|head|body)[\s>]/i;

export function hasFileSignature(bytes: Buffer): boolean {
  return FILE_SIGNATURE.test(bytes.toString('latin1', 0, SNIFFED_LENGTH));
}

/** The kind of markup that a text is, by its label where that is clear and otherwise by how it starts. */
export function markupKind(text: string, contentType: string | undefined): 'html' | 'xml' | undefined {
  const labelled: ContentKind = contentKind(contentType);
  const start = text.slice(0, SNIFFED_LENGTH).trimStart();
  if (!start.startsWith('<') && start.includes('\0')) return undefined;
  if (labelled === 'html' || labelled === 'xml') return labelled;
  if (labelled !== 'unknown') return undefined;
  if (!start.startsWith('<')) return !contentType && HTML_TAG.test(start) ? 'html' : undefined;
  if (HTML_TAG.test(start)) return 'html';
  const root = /<([a-z][\w:.-]*)/i.exec(start)?.[1];
  if (root === 'svg') return undefined;
  return start.startsWith('<?xml') || root === 'rss' || root === 'feed' ? 'xml' : 'html';
}
