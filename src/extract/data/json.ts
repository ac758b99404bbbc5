import type { Json } from '../../config/job/rules.js';
import { limitError, MAX_DEPTH } from '../html/limits.js';

export type JsonObject = { [key: string]: Json };

// A string's closing quote is optional here, so that an unclosed one is scanned once and not from every later quote.
const STRING = String.raw`"[^"\\]*(?:\\[^][^"\\]*)*"?`;
const STRING_OR_NUMBER = new RegExp(String.raw`${STRING}|-?\d[\d.eE+-]*`, 'g');
const STRING_OR_NON_NUMBER = new RegExp(`${STRING}|NaN|-?Infinity`, 'g');
const STRING_OR_COMMENT = new RegExp(
  String.raw`${STRING}|\/\/.*|\/\*[^]*?(?:\*\/|$)|<!--[^{]*?-->|<!--|-->|<!\[CDATA\[|\]\]>|;`,
  'g',
);
const STRING_OR_JOINT = new RegExp(String.raw`${STRING}|,(?=\s*[}\]])|[}\]](?=\s*[{[])`, 'g');

export function isJsonObject(value: Json | undefined): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Gives undefined for what is not JSON. An integer too big for a number becomes text, so that no id is rounded. */
export function parseJson(text: string): Json | undefined {
  let value: Json;
  try {
    value = JSON.parse(/\d{16}/.test(text) ? text.replace(STRING_OR_NUMBER, quoteIfUnsafe) : text) as Json;
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
  checkDepth(value, 1);
  return value;
}

/**
 * Reads JSON as templates write it into a script: with comments, CDATA markers, semicolons, trailing commas,
 * raw line breaks and stray backslashes in strings, or as several values in a row, which give a list.
 */
export function parseSloppyJson(text: string): Json | undefined {
  const strict = parseJson(text);
  if (strict !== undefined) return strict;
  const mended = withoutNonNumbers(text)
    .replace(STRING_OR_COMMENT, (token) => (token.startsWith('"') ? mendString(token) : ''))
    .replace(STRING_OR_JOINT, (token) => (token.startsWith('"') ? token : token === ',' ? '' : `${token},`));
  const values = parseJson(`[${mended.trim().replace(/,$/, '')}]`) as Json[] | undefined;
  return values && values.length > 1 ? values : values?.[0];
}

/** Python writes `NaN` and `Infinity` into JSON. Here they are null. */
export function withoutNonNumbers(text: string): string {
  return text.replace(STRING_OR_NON_NUMBER, (token) => (token.startsWith('"') ? token : 'null'));
}

function mendString(token: string): string {
  return token.replace(/\\(?:["\\/bfnrt']|u[\da-fA-F]{4})|[\\\p{Cc}]/gu, (part) => {
    if (part === "\\'") return "'";
    return part.length > 1 ? part : JSON.stringify(part).slice(1, -1);
  });
}

export function quoteIfUnsafe(token: string): string {
  return /^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${token}"` : token;
}

function checkDepth(value: Json, depth: number): void {
  if (typeof value !== 'object' || value === null) return;
  if (depth > MAX_DEPTH) throw limitError(`nests JSON more than ${MAX_DEPTH} deep`);
  for (const child of Object.values(value)) checkDepth(child, depth + 1);
}
