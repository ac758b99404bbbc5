import { memoized } from '../memoized.js';

/** How a locale writes dates. Its words are in the form that `wordsOf` gives. */
export interface LocaleCalendar {
  months: Map<string, number>;
  /** The weekdays, and the small words of the locale's own dates and times. */
  otherWords: Set<string>;
  /** Whether the day comes before the month in figures. Undefined where the year comes first. */
  isDayFirst: boolean | undefined;
  /** False where the years are counted from another start, as in Thailand. */
  isGregorian: boolean;
}

/** East Asian scripts set no spaces, so each of their characters counts as a word. */
const WORD = /\d+|[\u3040-\u9fff\uac00-\ud7af]|(?:(?![\u3040-\u9fff\uac00-\ud7af])[\p{L}\p{M}])+/gu;

/** Runs of letters and of digits, in lower case and without accents. */
export function wordsOf(text: string): string[] {
  const plain = text.normalize('NFD').replace(/[\u0300-\u036f]|(?<=[\u0e01-\u0e4e])\.(?=[\u0e01-\u0e4e])/g, '');
  return plain.normalize('NFC').toLowerCase().match(WORD) ?? [];
}

export function formatterOf(locale: string, options: Intl.DateTimeFormatOptions): Intl.DateTimeFormat {
  return new Intl.DateTimeFormat(locale, { ...options, timeZone: 'UTC', calendar: 'gregory', numberingSystem: 'latn' });
}

export function partOf(format: Intl.DateTimeFormat, time: number, wanted: string): string {
  return format.formatToParts(time).find(({ type }) => type === wanted)?.value ?? '';
}

export const calendarOf = memoized((locale): LocaleCalendar => {
  const order = formatterOf(locale, {})
    .formatToParts(0)
    .find(({ type }) => type !== 'literal')?.type;
  return {
    months: monthsIn(locale),
    otherWords: otherWordsIn(locale),
    isDayFirst: order === 'year' ? undefined : order === 'day',
    isGregorian: new Intl.DateTimeFormat(locale).resolvedOptions().calendar === 'gregory',
  };
});

/** The month that a word names in the locale or in English. */
export function monthNamed(word: string, locale: string | undefined): number | undefined {
  return calendarOf(locale ?? 'en').months.get(word) ?? calendarOf('en').months.get(word);
}

/** The month whose name a word shortens, as "Sept" does, or gives with another ending, as the Croatian "studenom". */
export function monthResembling(word: string, locale: string | undefined): number | undefined {
  const { months, otherWords } = calendarOf(locale ?? 'en');
  if (word.length < 3 || otherWords.has(word)) return undefined;
  const stem = locale === undefined || /^en\b/.test(locale) ? word : word.slice(0, Math.max(5, word.length - 2));
  const alike = [...months, ...calendarOf('en').months].filter(([name]) => name.startsWith(stem));
  return new Set(alike.map(([, month]) => month)).size === 1 ? alike[0]?.[1] : undefined;
}

function monthsIn(locale: string): Map<string, number> {
  // Many languages inflect a month when it stands beside a day.
  const formats = (['long', 'short'] as const).flatMap((month) => [
    formatterOf(locale, { month }),
    formatterOf(locale, { month, day: 'numeric', year: 'numeric' }),
  ]);
  const names = Array.from({ length: 12 }, (_, month) =>
    formats.flatMap((format) => wordsOf(partOf(format, Date.UTC(2024, month, 15), 'month'))),
  );
  const months = new Map<string, number>();
  for (const [month, words] of names.entries()) {
    // A word that several months share, such as Catalan's "de", is not a month name.
    const own = words.filter((word) => !/\d/.test(word) && names.filter((it) => it.includes(word)).length === 1);
    for (const word of own) months.set(word, month + 1);
  }
  return months;
}

function otherWordsIn(locale: string): Set<string> {
  const styles = [
    { dateStyle: 'full', timeStyle: 'short' },
    { dateStyle: 'medium', timeStyle: 'short' },
    { weekday: 'short' },
  ] as const;
  const parts = styles.flatMap((style) => {
    const format = formatterOf(locale, style);
    return [1, 2, 3, 4, 5, 6, 7].flatMap((day) => format.formatToParts(Date.UTC(2024, 0, day)));
  });
  return new Set(
    parts.flatMap(({ type, value }) => (['weekday', 'literal', 'era'].includes(type) ? wordsOf(value) : [])),
  );
}
