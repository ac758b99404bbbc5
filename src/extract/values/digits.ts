import { collapse } from '../html/text.js';

const DIGIT = /\p{Nd}/u;

/** The same text with ASCII digits and punctuation, single spaces, and no invisible direction marks. */
export function withPlainDigits(text: string): string {
  if (/^[ -~£€]*$/.test(text)) return collapse(text);
  return collapse(
    text
      .replace(/\p{Cf}/gu, '')
      .replace(/[！-～]/g, (wide) => wide.normalize('NFKC'))
      .replace(/(?![0-9])\p{Nd}/gu, digitValue),
  );
}

/** As `withPlainDigits`, and with one form of the apostrophe that groups thousands. */
export function withPlainNumerals(text: string): string {
  return withPlainDigits(text).replace(/[’‘ʼ٬]/g, "'");
}

/** Unicode keeps the digits of every script in runs from zero to nine. */
function digitValue(digit: string): string {
  const code = digit.codePointAt(0) ?? 0;
  let start = code;
  while (DIGIT.test(String.fromCodePoint(start - 1))) start--;
  return String((code - start) % 10);
}
