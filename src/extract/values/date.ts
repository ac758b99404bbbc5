import { calendarOf, wordsOf } from './calendar.js';
import { withPlainDigits } from './digits.js';
import { takeTime } from './time-of-day.js';

type Day = [year: number, month: number, day: number];

const UNIX_TIME = /^1(?:\d{9}|\d{12})$/;
const ISO_DAY = /(?<!\d)(\d{4})-(\d\d)-(\d\d)(?!\d)/;
const YEAR_FIRST = /(?<!\d)(\d{4}) ?[-/.年년] ?(\d\d?) ?[-/.月월] ?(\d\d?)(?!\d)/;
const YEAR_LAST = /(?<!\d)(\d\d?) ?[-/.] ?(\d\d?) ?[-/.] ?(\d{4})(?!\d)/;
const ISO_BASIC = /^((?:19|20)\d\d)(\d\d)(\d\d)(?:T(\d\d)(\d\d)(\d\d)|$)/;

/**
 * Reads the one date in a text as ISO 8601: a day, a time in UTC where the text names a zone, and otherwise a time
 * without one. The machine's own zone plays no part. What could be another date than it seems gives undefined.
 */
export function readDate(written: string, locale?: string): string | undefined {
  const text = withPlainDigits(written).replace(ISO_BASIC, withSeparators);
  if (UNIX_TIME.test(text)) return isoTime(Number(text.padEnd(13, '0')));
  const split = takeTime(text, locale);
  const day = split && dayIn(split.rest, locale);
  if (!day) return undefined;

  const [year, month, dayOfMonth] = day;
  const midnight = new Date(Date.UTC(year, month - 1, dayOfMonth));
  const exists = midnight.getUTCFullYear() === year && midnight.getUTCMonth() === month - 1;
  if (!exists) return undefined;
  if (!split.time) return midnight.toISOString().slice(0, 10);
  const { milliseconds, offset } = split.time;
  const time = isoTime(midnight.getTime() + milliseconds - (offset ?? 0) * 60_000);
  return offset === undefined ? time.slice(0, -1) : time;
}

function withSeparators(_: string, year: string, month: string, day: string, ...clock: string[]): string {
  return `${year}-${month}-${day}${clock[0] ? `T${clock.slice(0, 3).join(':')}` : ''}`;
}

function isoTime(time: number): string {
  return new Date(time).toISOString().replace('.000Z', 'Z');
}

function dayIn(text: string, locale: string | undefined): Day | undefined {
  const words = wordsOf(text);
  const numbers = words.filter((word) => /\d/.test(word));
  const local = locale === undefined ? undefined : calendarOf(locale);
  const isGregorian = local?.isGregorian ?? true;
  if (numbers.length === 2) return dayWithMonthName(words, numbers, isGregorian ? local?.months : undefined);
  if (numbers.length !== 3) return undefined;

  const [first, second, third] = numbers.map(Number) as Day;
  if ((isGregorian ? YEAR_FIRST : ISO_DAY).test(text)) return [first, second, third];
  if (!isGregorian || !YEAR_LAST.test(text)) return undefined;
  const isDayFirst = local?.isDayFirst ?? (first > 12 || first === second ? true : second > 12 ? false : undefined);
  if (isDayFirst === undefined) return undefined;
  return isDayFirst ? [third, second, first] : [third, first, second];
}

function dayWithMonthName(words: string[], numbers: string[], local: Map<string, number> | undefined): Day | undefined {
  const year = numbers.find((number) => number.length === 4);
  const day = numbers.find((number) => number.length <= 2);
  if (!year || !day) return undefined;
  const monthsAmong = (some: string[]): number[] =>
    some.flatMap((word) => local?.get(word) ?? calendarOf('en').months.get(word === 'sept' ? 'sep' : word) ?? []);

  // A month further off may be a weekday, as the Spanish "mar", or a word, as "may".
  const [start = 0, end] = numbers.map((number) => words.indexOf(number));
  const between = monthsAmong(words.slice(start + 1, end));
  const [month, another] = between.length > 0 ? between : monthsAmong(words.slice(Math.max(0, start - 1), start));
  return month === undefined || another !== undefined ? undefined : [Number(year), month, Number(day)];
}
