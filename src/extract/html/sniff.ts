import { utf16Order } from '../../config/reading/text-file.js';
import { type ContentKind, contentKind } from '../extraction.js';

const SNIFFED_LENGTH = 1024;

/** PDF, PostScript, GIF, JPEG and PNG. Other binary formats give themselves away by an early zero byte. */
const FILE_SIGNATURE = /^(?:\s*%PDF-|%!PS|GIF8[79]a|\xff\xd8\xff|\x89PNG)/;
const HTML_TAG = /<(?:!doctype html|html|head|body)[\s>]/i;
const XML_ROOT = /^(?:rss|feed|rdf:RDF|urlset|sitemapindex|opml|\w+:Envelope)$/;
/** What a fragment of XHTML starts with. */
const HTML_ROOT = /^(?:head|body|meta|div|span|p|a|ul|ol|li|h[1-6]|table|form|section|article|main)$/i;
const OTHER_HTML =
  /^(?:t[rdh]|t(?:body|head)|d[ldt]|option|select|label|button|script|style|nav|aside|header|footer|figure|blockquote|pre|center|font|strong|em|[biu]|\w+-[\w-]+)$/i;

export function hasFileSignature(bytes: Buffer): boolean {
  return FILE_SIGNATURE.test(bytes.toString('latin1', 0, SNIFFED_LENGTH));
}

/** Goes by control characters that no text has. A zero byte is not one of them, since exports pad values with it. */
export function isBinary(bytes: Buffer): boolean {
  return !utf16Order(bytes) && bytes.subarray(0, SNIFFED_LENGTH).some((byte) => byte > 0 && byte < 9);
}

/** The kind of markup: by the root element if that is conclusive, or else by the content type and the text's start. */
export function markupKind(text: string, contentType: string | undefined): 'html' | 'xml' | undefined {
  const labelled: ContentKind = contentKind(contentType);
  const start = text.slice(0, SNIFFED_LENGTH).trimStart();
  if (!start.startsWith('<') && start.includes('\0')) return undefined;
  if (labelled === 'json' || labelled === 'other') return undefined;
  const root = rootOf(text);
  if (isHtmlRoot(root)) return 'html';
  if (root && XML_ROOT.test(root)) return 'xml';
  if (labelled === 'xml') return 'xml';
  const isDeclaredXml = start.startsWith('<?xml') && !HTML_ROOT.test(root ?? 'div');
  if (labelled === 'html') return isDeclaredXml && root !== 'svg' ? 'xml' : 'html';
  if (!start.startsWith('<')) return !contentType && HTML_TAG.test(start) ? 'html' : undefined;
  if (root === 'svg') return undefined;
  return isDeclaredXml || isWholeXml(text, root) ? 'xml' : 'html';
}

/** XML needs no declaration. Without one, it is known by a single root that is no element of HTML. */
function isWholeXml(text: string, root = 'div'): boolean {
  return !HTML_ROOT.test(root) && !OTHER_HTML.test(root) && text.trimEnd().endsWith(`</${root}>`);
}

/** Whether the first tags show UTF-8 bytes to be HTML, so that they can be parsed without being decoded first. */
export function startsAsHtml(utf8: Buffer, contentType: string | undefined): boolean {
  // A comment that is cut off is removed, or its content would be taken for tags.
  const start = utf8.toString('latin1', 0, SNIFFED_LENGTH).replace(/<!--(?!.*-->).*/s, '');
  return /^[\t\n\r ]*</.test(start) && !/^(?:json|other)$/.test(contentKind(contentType)) && isHtmlRoot(rootOf(start));
}

function isHtmlRoot(root = ''): boolean {
  return /^(?:html|!doctype\s+html)$/i.test(root);
}

/** The name of the first tag, or HTML's doctype, past any declarations and comments. */
function rootOf(text: string): string | undefined {
  const token = /\s*<(?:(!doctype\s+html(?=[\s>])|[a-z_][\w:.-]*)|!--.*?-->|[?!][^>[]*(?:\[[^\]]*\][^>]*)?>)/isy;
  const start = text.slice(0, 8 * SNIFFED_LENGTH);
  for (let found = token.exec(start); found; found = token.exec(start)) if (found[1]) return found[1];
  return undefined;
}
