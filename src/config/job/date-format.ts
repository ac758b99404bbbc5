import { replaceCodes } from './dates.js';

/** A time of day is read without a format, so its codes are left out. */
const TIME_CODES = /(?:T|\b|(?=%))(?:hh?|%-?[HI])[:.](?:mm|%M)(?:[:.](?:ss|%S))? ?(?:[az]\b|%[pzZ])?/i;

/** A field's `format`, with texts at the even places and codes such as `YYYY` at the odd ones. */
export function partsOfFormat(format: string): string[] {
  const day = format.replace(TIME_CODES, '').replace(/^[\s,]+|[\s,]+$/g, '');
  return replaceCodes(day, (code) => `\0${code}\0`).split('\0');
}

/** Whether it has a year, a month and at most one day, or else is a Unix time. */
export function isDateFormat(format: string): boolean {
  const parts = partsOfFormat(format);
  const units = parts.flatMap((part, index) => (index % 2 ? part.charAt(0) : []));
  return /^(?:D?MY|X)$/.test(units.sort().join('')) && !/%[a-z]/i.test(parts.join(''));
}
