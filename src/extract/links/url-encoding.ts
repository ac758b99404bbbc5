// A browser writes a link's query, and a form's values, in the encoding of their page.
import { createRequire } from 'node:module';
import { webUrl } from '../../url.js';

interface Encoder {
  encodingExists(name: string): boolean;
  encode(text: string, name: string): Buffer;
}

const NOT_ASCII = /[^\0-\x7f]/gu;

let encoder: Encoder | undefined;

/** Percent-encodes what is not ASCII. A character that the encoding lacks is sent as `&#N;`. */
export function encodeBeyondAscii(text: string, encoding: string): string {
  if (/^utf-?(8|16)/i.test(encoding)) return text.toWellFormed().replace(NOT_ASCII, encodeURIComponent);
  return text.toWellFormed().replace(NOT_ASCII, (character) => {
    encoder ??= createRequire(import.meta.url)('iconv-lite') as Encoder;
    if (!encoder.encodingExists(encoding)) return encodeURIComponent(character);
    const bytes = encoder.encode(character, encoding);
    if (bytes.includes('?')) return `%26%23${character.codePointAt(0)}%3B`;
    return bytes.toString('hex').toUpperCase().replace(/../g, '%$&');
  });
}

export function linkUrl(reference: string, base: string, encoding: string): string | undefined {
  const query = encoding === 'UTF-8' ? -1 : reference.indexOf('?');
  const encoded =
    query < 0 ? reference : reference.slice(0, query) + encodeBeyondAscii(reference.slice(query), encoding);
  return webUrl(encoded, base)?.href;
}
