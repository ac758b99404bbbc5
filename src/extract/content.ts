import type { Document } from 'domhandler';
import type { Json } from '../config/job/rules.js';
import { PageError } from '../errors.js';
import { jsonOf, mayBeJson } from './data/json-body.js';
import { contentKind, type PageContent } from './extraction.js';
import { declaredEncoding, decodeAs, undeclaredEncoding, withoutByteOrderMark } from './html/charset.js';
import { codePageFor, looksWestern } from './html/code-page.js';
import { parseHtml, parseXml } from './html/parse.js';
import { hasFileSignature, markupKind, startsAsHtml } from './html/sniff.js';

export type ParsedBody = { encoding?: string } & (
  | { kind: 'html' | 'xml'; document: Document; text?: undefined }
  | { kind: 'json'; value: Json; text?: string; document?: undefined }
  | { kind: 'text'; text: string; document?: undefined }
  | { kind: 'broken-json' | 'other'; text?: undefined; document?: undefined }
);

export const UNPARSED: ParsedBody = { kind: 'other' };

/** The job's locale decides the code page of a body that declares no charset and is not UTF-8. */
export function parseContent({ bytes, contentType }: PageContent, locale?: string): ParsedBody {
  const labelled = contentKind(contentType);
  if (labelled === 'other' || hasFileSignature(bytes)) return UNPARSED;
  const declared = declaredEncoding(bytes, contentType);
  const encoding = declared ?? undeclaredEncoding(bytes, locale);
  const utf8 = encoding === 'UTF-8' ? withoutByteOrderMark(bytes) : undefined;
  if (utf8 && startsAsHtml(utf8, contentType)) return { kind: 'html', document: parseHtml(utf8), encoding };
  const text = decodeAs(bytes, encoding);

  // Many APIs leave their server's default label, text/html, on JSON.
  if (labelled === 'json' || mayBeJson(text)) {
    const value = jsonOf(text);
    const isGuess = !declared && encoding === 'windows-1252' && !codePageFor(locale);
    if (value !== undefined && isGuess && !looksWestern(bytes)) {
      const advice = "set the job's locale, such as ru, to say which code page it is in";
      throw new PageError('extraction', `the JSON is not UTF-8 and names no charset; ${advice}`);
    }
    if (value !== undefined) return { kind: 'json', value, text, encoding };
    if (labelled === 'json') return text.trim() ? { kind: 'broken-json' } : UNPARSED;
  }
  const kind = markupKind(text, contentType);
  if (kind) return { kind, document: kind === 'xml' ? parseXml(text) : parseHtml(Buffer.from(text)), encoding };
  return text.includes('\0') ? UNPARSED : { kind: 'text', text, encoding };
}
