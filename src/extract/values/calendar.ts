import { remembered } from '../remembered.js';

/** How a locale writes dates. Its words are in the form that `wordsOf` gives. */
export interface Calendar {
  months: Map<string, number>;
  /** The words for before and after noon, with the hours that they add. */
  halves: Map<string, 0 | 12>;
  /** Whether the day comes before the month in figures. Undefined where the year comes first. */
  isDayFirst: boolean | undefined;
  /** False where the years are counted from another start, as in Thailand. */
  isGregorian: boolean;
}

/** Runs of letters and of digits, in lower case and without accents. */
export function wordsOf(text: string): string[] {
  const plain = text.normalize('NFD').replace(/[\u0300-\u036f]/g, '');
  return plain.toLowerCase().match(/\d+|[\p{L}\p{M}]+/gu) ?? [];
}

export const calendarOf = remembered((locale): Calendar => {
  const formatter = (options: Intl.DateTimeFormatOptions): Intl.DateTimeFormat =>
    new Intl.DateTimeFormat(locale, { ...options, timeZone: 'UTC', calendar: 'gregory', numberingSystem: 'latn' });
  const part = (format: Intl.DateTimeFormat, time: number, wanted: string): string =>
    format.formatToParts(time).find(({ type }) => type === wanted)?.value ?? '';

  // Many languages inflect a month when it stands beside a day.
  const monthFormats = (['long', 'short'] as const).flatMap((month) => [
    formatter({ month }),
    formatter({ month, day: 'numeric', year: 'numeric' }),
  ]);
  const names = Array.from({ length: 12 }, (_, month) =>
    monthFormats.flatMap((format) => wordsOf(part(format, Date.UTC(2024, month, 15), 'month'))),
  );
  const months = new Map<string, number>();
  for (const [month, words] of names.entries()) {
    // A word that several months share, as Catalan's "de", names none of them.
    const own = words.filter((word) => !/\d/.test(word) && names.filter((it) => it.includes(word)).length === 1);
    for (const word of own) months.set(word, month + 1);
  }

  const clock = formatter({ hour: 'numeric', hour12: true });
  const order = formatter({})
    .formatToParts(0)
    .find(({ type }) => type !== 'literal')?.type;
  return {
    months,
    halves: new Map(
      ([0, 12] as const).map((hours) => [wordsOf(part(clock, (hours + 3) * 3_600_000, 'dayPeriod')).join(' '), hours]),
    ),
    isDayFirst: order === 'year' ? undefined : order === 'day',
    isGregorian: new Intl.DateTimeFormat(locale).resolvedOptions().calendar === 'gregory',
  };
});
