import { memoized } from '../memoized.js';
import { formatterOf, partOf, wordsOf } from './calendar.js';

/** Words for a part of the day, in the form that `wordsOf` gives, and the hours that they cover. */
export interface DayPeriod {
  words: string[];
  hours: number[];
}

const HOURS = Array.from({ length: 24 }, (_, hour) => hour);

/** Known in any locale, beside Intl's English ones: the first hour of each, and how many it lasts. */
// biome-ignore format: a table
const COMMON: [phrases: string, start: number, length: number][] = [
  ['上午 早上 早 清晨 凌晨 午前 오전 새벽', 0, 12], ['中午', 11, 3], ['下午 午後 오후', 12, 12], ['傍晚', 16, 4],
  ['晚上 晚 tonight', 19, 5], ['midnight', 0, 1], ['midday', 12, 1],
];

/** Intl has a word for noon, and none for midnight. */
export const MIDNIGHT = wordsOf(
  'midnight minuit mitternacht medianoche mezzanotte middernacht midnatt midnat keskiyöllä ponoć полночь опівночі',
);

/** The parts of the day in a locale and in English, longest phrase first. */
export const periodsOf = memoized((locale): DayPeriod[] => {
  const hoursOf = new Map<string, number[]>();
  for (const [phrases, start, length] of COMMON) {
    for (const phrase of phrases.split(' ')) hoursOf.set(wordsOf(phrase).join(' '), HOURS.slice(start, start + length));
  }
  for (const word of MIDNIGHT) hoursOf.set(word, [0]);
  for (const [phrase, hours] of [...new Set([locale, 'en'])].flatMap(phrasesIn)) {
    // "In the afternoon" is also "this afternoon", and the German "abends" also "am Abend".
    const noun = phrase.split(' ').reduce((longest, word) => (word.length >= longest.length ? word : longest));
    for (const form of [phrase, noun, noun.replace(/(?<=.{5})s$/, '')]) {
      const isTelling = form === phrase || form.length > 3;
      if (isTelling && !hoursOf.has(form)) hoursOf.set(form, hours);
    }
  }
  return Array.from(hoursOf, ([phrase, hours]) => ({ words: phrase.split(' '), hours })).sort(
    (one, other) => other.words.length - one.words.length,
  );
});

/** Single words come first, so that the noun of a longer phrase never overrides one. */
function phrasesIn(locale: string): [phrase: string, hours: number[]][] {
  const hoursOf = new Map<string, number[]>();
  for (const width of [{}, { dayPeriod: 'long' }, { dayPeriod: 'short' }] as const) {
    const format = formatterOf(locale, { hour: 'numeric', hour12: true, ...width });
    for (const hour of HOURS) {
      const phrase = wordsOf(partOf(format, hour * 3_600_000, 'dayPeriod')).join(' ');
      if (phrase) hoursOf.set(phrase, [...new Set(hoursOf.get(phrase)).add(hour)]);
    }
  }
  return [...hoursOf].sort(([one], [other]) => one.split(' ').length - other.split(' ').length);
}

/** Resolves a 12-hour time to the hour nearer the period: "2 at night" is 2, and "9 at night" is 21. */
export function hourIn({ hours }: DayPeriod, hour: number): number | undefined {
  if (hour > 12) return hour;
  const distance = (from: number): number =>
    Math.min(...hours.map((to) => Math.min((from - to + 24) % 24, (to - from + 24) % 24)));
  const [early, late] = [hour % 12, (hour % 12) + 12];
  if (distance(early) === distance(late)) return undefined;
  return distance(early) < distance(late) ? early : late;
}
