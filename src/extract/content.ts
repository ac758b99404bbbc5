import type { Document } from 'domhandler';
import type { Json } from '../config/job/rules.js';
import { PageError } from '../errors.js';
import { isJsonObject } from './data/json.js';
import { jsonOf, mayBeJson } from './data/json-body.js';
import { jsonLinesOf } from './data/json-lines.js';
import { contentKind, isJsonLines, isTableType, type PageContent } from './extraction.js';
import { asShown, withTable, xmlAsShown } from './html/as-shown.js';
import { declaredEncoding, decodeAs, undeclaredEncoding, withoutByteOrderMark } from './html/charset.js';
import { codePageFor, looksWestern } from './html/code-page.js';
import { parseHtml, parseXml } from './html/parse.js';
import { hasFileSignature, isBinary, markupKind, startsAsHtml } from './html/sniff.js';
import { csvRows, hasHeadings } from './sheets/csv.js';
import { documentOf, type Sheet } from './sheets/sheet.js';

export type ParsedBody = { encoding?: string } & (
  | { kind: 'html' | 'xml'; document: Document; text?: undefined }
  | { kind: 'sheets'; document: Document; text: string }
  | { kind: 'json'; value: Json; text?: string; document?: undefined }
  | { kind: 'text'; text: string; document?: undefined }
  | { kind: 'broken-json'; fault: string; text?: undefined; document?: undefined }
  | { kind: 'other'; text?: undefined; document?: undefined }
);

/** A page, with its sheets if it is a workbook. Those are read beforehand, since that cannot be done synchronously. */
export interface OpenedPage extends PageContent {
  sheets?: Sheet[] | undefined;
}

/** What the rules can read besides markup and JSON. Nothing else is parsed. */
export interface BodyNeeds {
  readsText?: boolean;
  /** The headings that they name, in their plain form. Undefined if they read no table. */
  headings?: string[] | undefined;
}

export const UNPARSED: ParsedBody = { kind: 'other' };

/** The job's locale decides the code page of a body that declares no charset and is not UTF-8. */
export function parseContent(page: OpenedPage, locale?: string, { readsText, headings }: BodyNeeds = {}): ParsedBody {
  const { bytes, contentType, sheets } = page;
  if (sheets) return { kind: 'sheets', document: documentOf(sheets, headings ?? []), text: '' };
  const labelled = contentKind(contentType);
  const mayBeTable = headings !== undefined && isTableType(contentType);
  if (hasFileSignature(bytes) || (labelled === 'other' && (!(readsText || mayBeTable) || isBinary(bytes)))) {
    return UNPARSED;
  }
  const declared = declaredEncoding(bytes, contentType);
  const encoding = declared ?? undeclaredEncoding(bytes, locale);
  const html = (markup: string | Buffer): ParsedBody => {
    const shown = asShown(markup, contentType);
    return { kind: 'html', document: parseHtml(typeof shown === 'string' ? Buffer.from(shown) : shown), encoding };
  };
  const utf8 = encoding === 'UTF-8' ? withoutByteOrderMark(bytes) : undefined;
  if (utf8 && startsAsHtml(utf8, contentType)) return html(utf8);
  const text = decodeAs(bytes, encoding);

  // Many APIs leave their server's default label, text/html, on JSON.
  const json = labelled === 'json' || (labelled !== 'other' && mayBeJson(text)) ? parseJsonBody(text, page) : undefined;
  const isGuess = !declared && encoding === 'windows-1252' && !codePageFor(locale);
  const checkCodePage = (what: string): void => {
    if (!isGuess || looksWestern(bytes)) return;
    const advice = "set the job's locale, such as ru, to say which code page it is in";
    throw new PageError('extraction', `the ${what} is not UTF-8 and names no charset; ${advice}`);
  };
  if (json?.kind === 'json') checkCodePage('JSON');
  if (json) return { ...json, encoding };

  if (headings && isCsv(text, page, headings)) {
    checkCodePage('CSV');
    return { kind: 'sheets', document: documentOf([{ rows: csvRows(text, headings) }], headings), text, encoding };
  }
  // Many an export "for Excel" is an HTML table.
  const kind = markupKind(text, mayBeTable ? undefined : contentType);
  if (kind === 'xml') return { kind, document: parseXml(xmlAsShown(text)), encoding };
  if (kind === 'html') return html(withTable(text));
  return text.includes('\0') ? UNPARSED : { kind: 'text', text, encoding };
}

/** Undefined for a body that is neither JSON nor labelled as such. */
function parseJsonBody(text: string, { contentType, url }: PageContent): ParsedBody | undefined {
  const isLines = isJsonLines(contentType) || /\.(?:jsonl|ndjson)$/i.test(pathOf(url));
  const value = jsonOf(text);
  // One line alone is JSON too, but must give the same shape as several.
  const isOneLine = isLines && !(Array.isArray(value) && value.every(isJsonObject));
  if (value !== undefined) return { kind: 'json', value: isOneLine ? [value] : value, text };
  if (!isLines && text.trim() === '') return UNPARSED;

  const lines = jsonLinesOf(text);
  if ('values' in lines) return { kind: 'json', value: lines.values, text };
  if (isLines || (lines.badLine > 1 && /^\s*\{.*\}\s*[\r\n]\{/.test(text))) {
    return { kind: 'broken-json', fault: `line ${lines.badLine} of the JSON Lines is not valid JSON` };
  }
  const fault = 'the response is labelled as JSON but is not valid JSON';
  return contentKind(contentType) === 'json' ? { kind: 'broken-json', fault } : undefined;
}

/** By its label, its name or its headings. An error page is none, whatever its label. */
function isCsv(text: string, { contentType, url }: PageContent, headings: string[]): boolean {
  if (/^\s*<[!?a-z]/i.test(text)) return false;
  if (isTableType(contentType)) return true;
  const isNamed = contentKind(contentType) === 'unknown' && /\.[ct]sv$/i.test(pathOf(url));
  return isNamed || (headings.length > 0 && hasHeadings(text, headings));
}

function pathOf(url: string): string {
  return new URL(url).pathname;
}
