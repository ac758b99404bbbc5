import type { Document } from 'domhandler';
import type { Json } from '../config/rules.js';
import { contentKind, type PageContent } from './extraction.js';
import { decodeText } from './html/charset.js';
import { parseHtml, parseXml } from './html/parse.js';
import { parseJson } from './json.js';
import { hasFileSignature, markupKind } from './sniff.js';

export type Content =
  | { kind: 'html' | 'xml'; document: Document }
  | { kind: 'json'; value: Json; document?: undefined }
  | { kind: 'broken-json' | 'other'; document?: undefined };

export const UNPARSED: Content = { kind: 'other' };

export function parseContent({ bytes, contentType }: PageContent): Content {
  const labelled = contentKind(contentType);
  if (labelled === 'other' || hasFileSignature(bytes)) return UNPARSED;
  const text = decodeText(bytes, contentType);

  // Many APIs leave their server's default label, text/html, on JSON.
  if (labelled === 'json' || /^\s*[[{]/.test(text)) {
    const value = parseJson(text);
    if (value !== undefined) return { kind: 'json', value };
    if (labelled === 'json') return text.trim() ? { kind: 'broken-json' } : UNPARSED;
  }
  const kind = markupKind(text, contentType);
  return kind ? { kind, document: kind === 'xml' ? parseXml(text) : parseHtml(text) } : UNPARSED;
}
