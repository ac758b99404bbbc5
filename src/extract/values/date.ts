import { calendarOf, monthNamed, monthResembling, wordsOf } from './calendar.js';
import { withPlainDigits } from './digits.js';
import { splitsOf, type TimeOfDay } from './time-of-day.js';

type Day = [year: number, month: number, day: number];

const UNIX_TIME = /^1(?:\d{9}|\d{12})$/;
const ISO_DAY = /(?<!\d)(\d{4})-(\d\d)-(\d\d)(?!\d)/;
const YEAR_FIRST = /(?<!\d)(\d{4}) ?[-/.年년] ?(\d\d?) ?[-/.月월] ?(\d\d?)(?!\d)/;
const YEAR_LAST = /(?<!\d)(\d\d?) ?[-/.] ?(\d\d?) ?[-/.] ?(\d{4})(?!\d)/;
const DOTTED = /\d\. ?\d\d?\. ?\d{4}/;
const VIETNAMESE = /(?:^| )\d\d? (?:thang|thg) \d\d? (?:nam )?\d{4}/;
const ISO_BASIC = /^((?:19|20)\d\d)(\d\d)(\d\d)(?:T(\d\d)(\d\d)(\d\d)|$)/;

/** Three for the day, four for the time and two for the zone. */
const MOST_NUMBERS = 9;

/**
 * Reads the one date in a text. The machine's own zone plays no part.
 *
 * @param text Such as `5 March 2024`, `Posted Mar 5th, 2024 at 2.30pm` or `2024-03-05T09:30+01:00`.
 * @param locale A BCP 47 tag such as `fr`. It settles `01/02/2024`, and adds its words to the English ones.
 * @returns ISO 8601: a day, a time in UTC where the text names a zone, and otherwise a time without one. What could
 * be another date or time than it seems gives undefined.
 */
export function readDate(text: string, locale?: string): string | undefined {
  const plain = withPlainDigits(text).replace(ISO_BASIC, withSeparators);
  if (UNIX_TIME.test(plain)) return isoTime(Number(plain.padEnd(13, '0')));
  if ((plain.match(/\d+/g)?.length ?? 0) > MOST_NUMBERS) return undefined;
  for (const { rest, time } of splitsOf(plain, locale)) {
    const day = dayIn(rest, locale, time?.isDotted ?? false);
    if (day) return isoOf(day, time);
  }
  return undefined;
}

function isoOf([year, month, dayOfMonth]: Day, timeOfDay: TimeOfDay | undefined): string | undefined {
  const midnight = new Date(Date.UTC(year, month - 1, dayOfMonth));
  const exists = midnight.getUTCFullYear() === year && midnight.getUTCMonth() === month - 1;
  if (!exists) return undefined;
  if (!timeOfDay) return midnight.toISOString().slice(0, 10);
  const { milliseconds, offset } = timeOfDay;
  const time = isoTime(midnight.getTime() + milliseconds - (offset ?? 0) * 60_000);
  return offset === undefined ? time.slice(0, -1) : time;
}

function withSeparators(_: string, year: string, month: string, day: string, ...clock: string[]): string {
  return `${year}-${month}-${day}${clock[0] ? `T${clock.slice(0, 3).join(':')}` : ''}`;
}

export function isoTime(time: number): string {
  return new Date(time).toISOString().replace('.000Z', 'Z');
}

function dayIn(text: string, locale: string | undefined, hasDottedTime: boolean): Day | undefined {
  const words = wordsOf(text);
  const numbers = words.filter((word) => /\d/.test(word));
  if (numbers.length === 3 && ISO_DAY.test(text)) return numbers.map(Number) as Day;
  const local = locale === undefined ? undefined : calendarOf(locale);
  // Thai years are 543 ahead of ours, and Persian ones 621 behind.
  if (local?.isGregorian === false && !numbers.some((number) => /^(?:19|20)\d\d$/.test(number))) return undefined;
  if (numbers.length === 2) return dayWithMonthName(words, numbers, locale);
  if (numbers.length !== 3) return undefined;

  const [first, second, third] = numbers.map(Number) as Day;
  if (YEAR_FIRST.test(text)) return [first, second, third];
  if (VIETNAMESE.test(words.join(' '))) return [third, second, first];
  if (!YEAR_LAST.test(text)) return undefined;
  // Month-first locales seldom write dates with dots, and never both the date and the time.
  if (DOTTED.test(text) && (first > 12 || (hasDottedTime && second <= 12 && !local))) return [third, second, first];
  const isDayFirst = local?.isDayFirst ?? (first > 12 || first === second ? true : second > 12 ? false : undefined);
  if (isDayFirst === undefined) return undefined;
  return isDayFirst ? [third, second, first] : [third, first, second];
}

function dayWithMonthName(words: string[], numbers: string[], locale: string | undefined): Day | undefined {
  const year = numbers.find((number) => number.length === 4);
  const day = numbers.find((number) => number.length <= 2);
  if (!year || !day) return undefined;

  // Only words next to the numbers are tried. One further off may be a weekday (Spanish "mar") or a verb ("may").
  const [start = 0, end = 0] = numbers.map((number) => words.indexOf(number));
  const beside = numbers[0] === year ? words[end + 1] : undefined;
  const places = [words.slice(start + 1, end), words.slice(Math.max(0, start - 1), start), beside ? [beside] : []];
  for (const monthOf of [monthNamed, monthResembling]) {
    for (const place of places) {
      const [month, another] = place.flatMap((word) => monthOf(word, locale) ?? []);
      if (month !== undefined) return another === undefined ? [Number(year), month, Number(day)] : undefined;
    }
  }
  return undefined;
}
