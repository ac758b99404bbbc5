import { isUtf8 } from 'node:buffer';
import { createRequire } from 'node:module';
import { utf16Order } from '../../config/reading/text-file.js';
import { codePageFor } from './code-page.js';
import { charsetParameter, metaCharsets } from './meta-charset.js';

const UTF_8 = 'UTF-8';
const WINDOWS_1252 = 'windows-1252';

/** Drops a byte order mark, and outside ASCII is faster than `Buffer.toString`. */
const utf8Decoder = new TextDecoder();

/** How many bytes are searched at each try. Most pages declare their charset early, so the rest need not be decoded. */
const USUAL_HEADS = [1024, 16 * 1024, Infinity];

const XML_DECLARATION = /^<\?xml\s[^>]*?encoding\s*=\s*["']([^"'>]+)["']/;

/** First bytes that settle the encoding. */
interface Signature {
  start: number[];
  encoding: string;
}

const BYTE_ORDER_MARKS: Signature[] = [
  { start: [0xef, 0xbb, 0xbf], encoding: UTF_8 },
  { start: [0xff, 0xfe], encoding: 'UTF-16LE' },
  { start: [0xfe, 0xff], encoding: 'UTF-16BE' },
];

const WIDE_XML_DECLARATIONS: Signature[] = [
  { start: [0x3c, 0, 0x3f, 0, 0x78, 0], encoding: 'UTF-16LE' },
  { start: [0, 0x3c, 0, 0x3f, 0, 0x78], encoding: 'UTF-16BE' },
];

/** Decodes a body as a browser does. */
export function decodeText(bytes: Buffer, contentType: string | undefined, locale?: string): string {
  return decodeAs(bytes, encodingOf(bytes, contentType, locale));
}

export function encodingOf(bytes: Buffer, contentType: string | undefined, locale?: string): string {
  return declaredEncoding(bytes, contentType) ?? undeclaredEncoding(bytes, locale);
}

/** By the byte order mark, else the header, else what the markup declares. */
export function declaredEncoding(bytes: Buffer, contentType: string | undefined): string | undefined {
  const mediaType = contentType?.split(';')[0]?.trim().toLowerCase() ?? '';
  const marked = encodingBySignature(bytes, BYTE_ORDER_MARKS);
  const labelled = marked ?? encodingNamed(charsetParameter(contentType ?? ''));
  if (!/[/+](?:x-)?(?:json|ndjson|jsonl|csv|tab-separated-values)$/.test(mediaType))
    return labelled ?? encodingOfContent(bytes, mediaType);
  // Frameworks label all JSON and CSV as UTF-8, whatever the database gave them.
  if (labelled && (marked || labelled !== UTF_8)) return labelled;
  const wide = utf16Order(bytes);
  if (wide) return wide === 'big' ? 'UTF-16BE' : 'UTF-16LE';
  return isMostlyUtf8(bytes) ? UTF_8 : undefined;
}

/** UTF-8 if it is valid as that, else the code page of the locale, else windows-1252. */
export function undeclaredEncoding(bytes: Buffer, locale: string | undefined): string {
  return isUtf8(bytes) ? UTF_8 : (codePageFor(locale) ?? WINDOWS_1252);
}

/** Tolerates a few broken characters, so that one text that was cut mid-character does not garble the whole page. */
function isMostlyUtf8(bytes: Buffer): boolean {
  if (isUtf8(bytes)) return true;
  const text = utf8Decoder.decode(bytes);
  const count = (pattern: RegExp): number => text.match(pattern)?.length ?? 0;
  const whole = count(/[^\p{ASCII}\ufffd]/gu);
  // Much of a Chinese code page is valid UTF-8 by chance. But its errors fall inside words, and those of a cut text at
  // the end.
  return whole >= count(/\ufffd/g) && whole >= 20 * count(/\ufffd\P{ASCII}/gu);
}

export function decodeAs(bytes: Buffer, encoding: string): string {
  if (encoding === UTF_8) return utf8Decoder.decode(bytes);
  if (!legacyEncodings().isSupported(encoding)) return new TextDecoder(encoding).decode(bytes);
  // Broken UTF-16 comes out with lone surrogates, which parse5 can throw on.
  return legacyEncodings().decode(bytes, encoding).toWellFormed();
}

/** A header arrives as one character for each byte, and those bytes are often UTF-8. One from a HAR is decoded. */
export function decodeHeader(value: string): string {
  const bytes = Buffer.from(value, 'latin1');
  return (isUtf8(bytes) && !/[\u0100-\uffff]/.test(value) ? bytes.toString() : value).trim();
}

export function withoutByteOrderMark(utf8: Buffer): Buffer {
  return utf8[0] === 0xef && utf8[1] === 0xbb && utf8[2] === 0xbf ? utf8.subarray(3) : utf8;
}

function encodingBySignature(bytes: Buffer, signatures: Signature[]): string | undefined {
  return signatures.find(({ start }) => start.every((byte, at) => bytes[at] === byte))?.encoding;
}

function encodingOfContent(bytes: Buffer, mediaType: string): string | undefined {
  const isXml = /[/+]xml$/.test(mediaType);
  const isMislabelled =
    isXml && mediaType !== 'application/xhtml+xml' && /^\s*<(?:!doctype )?html/i.test(bytes.toString('latin1', 0, 256));
  const mayBeHtml = mediaType === '' || mediaType === 'text/html' || isMislabelled;
  if (!mayBeHtml && !isXml) return undefined;
  const wide = encodingBySignature(bytes, WIDE_XML_DECLARATIONS);
  if (wide) return wide;
  const inMeta = mayBeHtml ? encodingInMeta(bytes) : undefined;
  return inMeta ?? encodingNamedInMarkup(XML_DECLARATION.exec(bytes.toString('latin1', 0, 1024))?.[1]);
}

function encodingInMeta(bytes: Buffer): string | undefined {
  for (const length of USUAL_HEADS) {
    for (const label of metaCharsets(bytes.toString('latin1', 0, length))) {
      const encoding = encodingNamedInMarkup(label);
      if (encoding) return encoding;
    }
    if (bytes.length <= length) break;
  }
  return undefined;
}

function encodingNamedInMarkup(label: string | undefined): string | undefined {
  const encoding = encodingNamed(label);
  // The label was just read as ASCII, so the page cannot be UTF-16.
  if (encoding?.startsWith('UTF-16')) return UTF_8;
  return encoding === 'x-user-defined' ? WINDOWS_1252 : encoding;
}

export function encodingNamed(label: string | undefined): string | undefined {
  if (label === undefined) return undefined;
  if (/^utf-?8$/i.test(label)) return UTF_8;
  const name = legacyEncodings().labelToName(label);
  // A label such as `constructor` finds an inherited property in the library's table.
  if (typeof name === 'string') return name;
  try {
    // The library lacks a few that Node has, such as ISO-2022-JP. Node throws on an unknown label.
    return new TextDecoder(label).encoding;
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

interface LegacyEncodings {
  labelToName(label: string): unknown;
  isSupported(name: string): boolean;
  decode(bytes: Buffer, name: string): string;
}

let loaded: LegacyEncodings | undefined;

/** Loaded on first use, which most crawls never reach. Node's own decoder lacks thousands of characters of EUC-KR and Big5. */
function legacyEncodings(): LegacyEncodings {
  loaded ??= createRequire(import.meta.url)('whatwg-encoding') as LegacyEncodings;
  return loaded;
}
