import { isUtf8 } from 'node:buffer';
import { WarmcrawlError } from '../../errors.js';

/** Reads a text file as editors and shells save it: UTF-8 or UTF-16, with or without a BOM. Lines end in LF. */
export function decodeSavedText(bytes: Buffer): string {
  const order = utf16Order(bytes);
  const decoded = order ? decodeUtf16(bytes, order) : decodeUtf8(bytes);
  const text = (decoded.startsWith('\uFEFF') ? decoded.slice(1) : decoded).replace(/\r\n?/g, '\n');
  const nul = text.indexOf('\0');
  if (nul >= 0) throw notUtf8(text.slice(0, nul));
  return text;
}

export function utf16Order(bytes: Buffer): 'little' | 'big' | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'little';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'big';
  // Without a BOM, the zero half of each ASCII character gives UTF-16 away.
  const sample = bytes.subarray(0, 4096);
  let oddOverEven = 0;
  for (let at = sample.indexOf(0); at >= 0; at = sample.indexOf(0, at + 1)) oddOverEven += at % 2 ? 1 : -1;
  if (Math.abs(oddOverEven) <= sample.length / 16) return undefined;
  return oddOverEven > 0 ? 'little' : 'big';
}

function decodeUtf16(bytes: Buffer, order: 'little' | 'big'): string {
  const pairs = bytes.subarray(0, bytes.length - (bytes.length % 2));
  const text = (order === 'big' ? Buffer.from(pairs).swap16() : pairs).toString('utf16le');
  if (pairs.length < bytes.length) throw notUtf8(text);
  return text;
}

function decodeUtf8(bytes: Buffer): string {
  const text = bytes.toString();
  if (isUtf8(bytes)) return text;
  // The file may hold real replacement characters, so the fault is found by what fails to encode back.
  const encoded = Buffer.from(text);
  const fault = bytes.findIndex((byte, at) => byte !== encoded[at]);
  throw notUtf8(fault < 0 ? text : bytes.toString('latin1', 0, fault));
}

function notUtf8(textBefore: string): WarmcrawlError {
  const line = textBefore.split(/\r\n?|\n/).length;
  return new WarmcrawlError(`line ${line} is not UTF-8 text. Save the file as UTF-8`);
}
