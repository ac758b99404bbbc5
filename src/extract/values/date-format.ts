import { partsOfFormat } from '../../config/job/date-format.js';
import { memoized } from '../memoized.js';
import { monthNamed, monthResembling, wordsOf } from './calendar.js';
import { isoTime, readDate } from './date.js';
import { withPlainDigits } from './digits.js';

/** As in POSIX, `69` is 1969 and `68` is 2068. */
const FIRST_SHORT_YEAR = 69;

/** Reads a date whose day is written in `format`. A time beside it is read as in any other date. */
export function readFormattedDate(text: string, format: string, locale: string | undefined): string | undefined {
  const plain = withPlainDigits(text);
  const found = patternOf(format).exec(plain);
  const { year = '', month = '', day = '1', seconds } = found?.groups ?? {};
  if (seconds) return isoTime(Number(seconds) * 1000);
  const [word = ''] = wordsOf(month);
  const monthNumber = Number(word) || (monthNamed(word, locale) ?? monthResembling(word, locale));
  if (!found || !monthNumber) return undefined;
  const century = year.length === 4 ? '' : Number(year) < FIRST_SHORT_YEAR ? '20' : '19';
  const iso = [century + year, monthNumber, day].map((part) => String(part).padStart(2, '0')).join('-');
  return readDate(`${plain.slice(0, found.index)} ${iso}${plain.slice(found.index + found[0].length)}`, locale);
}

const patternOf = memoized((format) => {
  const parts = partsOfFormat(format);
  // Where numbers touch, as in `DDMMYY`, only their length tells them apart.
  const isPacked = parts.slice(1, -1).includes('');
  const sources = parts.map((part, index) =>
    index % 2 ? sourceOfCode(part, isPacked) : part.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').replace(/\s+/g, ' ?'),
  );
  return new RegExp(String.raw`(?<!\d)${sources.join('')}(?!\d)`, 'iu');
});

function sourceOfCode(code: string, isPacked: boolean): string {
  if (code === 'X') return String.raw`(?<seconds>-?\d{1,11})`;
  if (code.startsWith('Y')) return String.raw`(?<year>\d{${code.length}})`;
  if (code.length > 2) return String.raw`(?<month>[\p{L}\p{M}]{1,20})\.?`;
  const digits = isPacked && code.length === 2 ? String.raw`\d\d` : String.raw`\d\d|\d(?!\d)`;
  return code.startsWith('M') ? `(?<month>${digits})` : `(?<day>${digits})(?:st|nd|rd|th)?`;
}
