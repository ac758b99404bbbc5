import type { Json } from '../../config/job/rules.js';
import { parseJson, withoutNonNumbers } from './json.js';

/** The value of each line that is not blank, or else the number of the first line that is no JSON. */
export function jsonLinesOf(text: string): { values: Json[] } | { badLine: number } {
  const values: Json[] = [];
  for (const [index, written] of text.split(/\r\n?|\n/).entries()) {
    // A JSON text sequence (RFC 7464) starts each value with a record separator.
    const line = written.replaceAll('\x1e', '').trim();
    if (line === '') continue;
    const value = parseJson(line) ?? parseJson(withoutNonNumbers(line));
    if (value === undefined) return { badLine: index + 1 };
    values.push(value);
  }
  return { values };
}
