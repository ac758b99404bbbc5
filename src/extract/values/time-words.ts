// A word beside a time may change its meaning, as "nachmittags" and "half past" do. So a time is accepted only if the
// words beside it are known.
import { calendarOf, monthNamed, wordsOf } from './calendar.js';
import { type DayPeriod, periodsOf } from './day-periods.js';

/** Connecting words between a time and its date or part of the day. The search goes on past them. */
const CONNECTORS = new Set(
  wordsOf(`at on in the this of from around about à le la du de l um am den ab gegen el las los del al en por às as em alle
  ore il di om op kl klo o v u ve la ora saat в о у г р года року году pukul jam lúc ngày vào को बजे पर সাল এ เวลา น في الساعة
  tues weds thur thurs st nd rd th hrs hr hs h uhr uur hod godz ч clock 年 月 日 号 號 星 期 周 週 曜 一 二 三 四 五 六 天 火 水 木 金 土 の 년 월 일 요 화 수 목 금 토`),
);

/** Words after which the text is about something else. */
const BREAKS = new Set(
  wordsOf(`by posted published updated modified edited created written sent submitted added date dated time local
  comment comments share author category tags source start starts begins opens ends closes deadline due expires
  par von door av aktualisiert veröffentlicht stand publié jour modifié publicado actualizado atualizado
  pubblicato aggiornato автор опубликовано обновлено 来 來 发 發 布 更 新 配 公 作 间 間 입 력 정`),
);

/** Punctuation that separates a time from the words beyond it. */
const DIVIDER = /[|·•/[\]]| [-–—] /;

/** What stands on one side of a time: a part of the day, a word that may change the time, or neither. */
export type Neighbour = DayPeriod | 'unknown' | undefined;

export function neighbourBefore(text: string, locale: string | undefined): Neighbour {
  return neighbourAmong(wordsOf(text.split(DIVIDER).at(-1) ?? '').reverse(), true, locale);
}

export function neighbourAfter(text: string, locale: string | undefined): Neighbour {
  return neighbourAmong(wordsOf(text.split(DIVIDER)[0] ?? ''), false, locale);
}

/** The parts of the day that a text names anywhere. Short ones are left out, since they may be other words. */
export function periodsNamedIn(text: string, locale: string | undefined): DayPeriod[] {
  if (!/\p{L}{2}/u.test(text)) return [];
  const phrase = ` ${wordsOf(text).join(' ')} `;
  return periodsOf(locale ?? 'en').filter(
    ({ words }) => !/^[a-z]{1,3}$/.test(words.join('')) && phrase.includes(` ${words.join(' ')} `),
  );
}

/** `words` are ordered from the time outwards. */
function neighbourAmong(words: string[], isReversed: boolean, locale: string | undefined): Neighbour {
  for (const [at, word] of words.entries()) {
    if (/\d/.test(word)) return undefined;
    const period = periodsOf(locale ?? 'en').find((candidate) =>
      (isReversed ? candidate.words.toReversed() : candidate.words).every((it, step) => it === words[at + step]),
    );
    // AM may precede a time, as in Korean. After a time, "am" was already read with it, or is the German preposition.
    if (period && (word !== 'am' || (isReversed && at === 0))) return period;
    if (BREAKS.has(word)) return undefined;
    if (!CONNECTORS.has(word) && !isOfCalendar(word, locale)) return 'unknown';
  }
  return undefined;
}

function isOfCalendar(word: string, locale: string | undefined): boolean {
  return (
    monthNamed(word, locale) !== undefined || [locale ?? 'en', 'en'].some((it) => calendarOf(it).otherWords.has(word))
  );
}
