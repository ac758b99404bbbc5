// A browser writes a link's query, and a form's values, in the encoding of their page.
import { createRequire } from 'node:module';
import { webUrl } from '../../url.js';

interface Encoder {
  encodingExists(name: string): boolean;
  encode(text: string, name: string): Buffer;
}

const NOT_ASCII = /[^\0-\x7f]/gu;

let encoder: Encoder | undefined;

/** A character that the encoding lacks is sent as `&#N;`. */
export function encodeText(text: string, encoding: string): Buffer {
  const encoded = text.toWellFormed().replace(NOT_ASCII, (character) => {
    return bytesOf(character, encoding)?.toString('latin1') ?? `&#${character.codePointAt(0)};`;
  });
  return Buffer.from(encoded, 'latin1');
}

function bytesOf(character: string, encoding: string): Buffer | undefined {
  if (/^utf-?(8|16)/i.test(encoding)) return Buffer.from(character);
  encoder ??= createRequire(import.meta.url)('iconv-lite') as Encoder;
  const bytes = encoder.encodingExists(encoding) ? encoder.encode(character, encoding) : Buffer.from(character);
  return bytes.includes('?') ? undefined : bytes;
}

/** Percent-encodes what is not ASCII. */
function encodeBeyondAscii(text: string, encoding: string): string {
  return text.toWellFormed().replace(NOT_ASCII, (character) => {
    const hex = bytesOf(character, encoding)?.toString('hex').toUpperCase();
    return hex?.replace(/../g, '%$&') ?? `%26%23${character.codePointAt(0)}%3B`;
  });
}

/** A name or a value of a form, as it stands in a query. */
export function formEncoded(text: string, encoding = 'UTF-8'): string {
  return text.replace(/[\0-\x7f]+|[^\0-\x7f]+/g, (run) =>
    run < '\x80' ? new URLSearchParams({ '': run }).toString().slice(1) : encodeBeyondAscii(run, encoding),
  );
}

export function linkUrl(reference: string, base: string, encoding: string, resolve = webUrl): string | undefined {
  const query = encoding === 'UTF-8' ? -1 : reference.indexOf('?');
  const encoded =
    query < 0 ? reference : reference.slice(0, query) + encodeBeyondAscii(reference.slice(query), encoding);
  return resolve(encoded, base)?.href;
}
