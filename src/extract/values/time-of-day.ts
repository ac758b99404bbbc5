import { wordsOf } from './calendar.js';
import { type DayPeriod, hourIn, MIDNIGHT, periodsOf } from './day-periods.js';
import { neighbourAfter, neighbourBefore, periodsNamedIn } from './time-words.js';

export interface TimeOfDay {
  /** Since midnight. */
  milliseconds: number;
  /** Minutes ahead of UTC. Undefined when the text names no zone. */
  offset: number | undefined;
  /** Whether it was written as `14.30`. */
  isDotted: boolean;
}

/** One way to split a text into a time and the rest, which should be a day. */
export interface TimeSplit {
  rest: string;
  time?: TimeOfDay;
}

const HALF = String.raw`(?: ?(?<half>[aApP])\.? ?[mM]\b\.?)?(?: Uhr)?`;
const ZONE = String.raw`(?:,? ?\(?(?<zone>Z|(?<=\d)z|[A-Z]{2,5})\b)?(?<shift> ?(?<sign>[-+−])(?<hours>\d\d?)(?::?(?<minutes>\d\d))?\b)?`;
const SECONDS = String.raw`(?<second>\d\d)(?:[.,](?<fraction>\d+))?`;
const HOUR_UNIT = String.raw`(?:[時时点點시]|(?:h|Uhr|uur|heures?|horas?|o['’]clock|час\p{L}*|г[ао]д[зи]\p{L}*|giờ|นาฬิกา|बजे)(?![\p{L}\p{M}]))`;
const MINUTE_UNIT = String.raw`(?:[分분]|(?:m|min\p{L}*|мин\p{L}*|хв\p{L}*|phút|นาที)(?!\p{L})\.?)`;

const clock = (pattern: string): RegExp => new RegExp(pattern + HALF + ZONE, 'gu');

/** Formats that can only be a time. */
const CLOCKS = [
  clock(String.raw`(?:(?<=\d ?)[Tt]|(?<![\d:]))(?<hour>\d\d?)[:h](?<minute>\d\d)(?::${SECONDS})?(?![\d:])`),
  clock(String.raw`(?<![\d:.])(?<hour>\d\d?)(?:(?<dot>\.)(?<minute>\d\d)(?:\.${SECONDS})?)?(?= ?[aApP]\.?[mM]\b)`),
];

/** Formats that could also be part of the date. The last counts only next to a word such as "evening". */
const LIKELY_CLOCKS = [
  clock(String.raw`(?<![\d\p{Sc}]|\d[.:/])(?<hour>\d\d?)(?<dot>\.)(?<minute>\d\d)(?:\.(?<second>\d\d))?(?!\.?\d)`),
  clock(
    String.raw`(?<![\d.:])(?<hour>\d\d?) ?${HOUR_UNIT}(?: ?(?<minute>\d\d?|[半반])(?!\d)(?: ?${MINUTE_UNIT}(?: ?(?<second>\d\d?) ?(?:[秒초]|s\b|วินาที))?)?)?`,
  ),
  clock(String.raw`(?<![\d.:/-])(?<bare>)(?<hour>\d\d?)(?= \p{L})`),
];

/** Hours ahead of UTC: the zones of RFC 2822, and others whose abbreviation has one meaning. */
// biome-ignore format: a table
const ZONES: Record<string, number> = {
  Z: 0, z: 0, UT: 0, UTC: 0, GMT: 0, EST: -5, EDT: -4, CST: -6, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7,
  CET: 1, CEST: 2, MEZ: 1, MESZ: 2, EET: 2, EEST: 3, JST: 9, KST: 9, AEST: 10, AEDT: 11,
};

/** As in `4:30 in the afternoon EST`. */
const ZONE_AFTER_WORDS = new RegExp(String.raw`^[\p{L}\p{M} '’-]{1,24} \(?(${Object.keys(ZONES).join('|')})\)?$`, 'u');

const FRACTION_OF_HOUR =
  /\b(?:half|past|quarter (?:to|of|after|till?)|(?:five|ten|twenty|minutes) (?:to|after|before)) $/i;

/** The ways to take a time from a text, the likeliest first. There is none if it has a time that cannot be read. */
export function* splitsOf(text: string, locale: string | undefined): Generator<TimeSplit> {
  for (const pattern of CLOCKS) {
    const [found] = text.matchAll(pattern);
    if (!found) continue;
    yield* splitAt(text, found, locale);
    return;
  }
  for (const pattern of LIKELY_CLOCKS) {
    for (const found of text.matchAll(pattern)) yield* splitAt(text, found, locale);
  }
  const spelled = withNoonInFigures(text, locale);
  if (spelled) yield* splitsOf(spelled, locale);
  else yield { rest: text };
}

/** Writes noon or midnight as a time, unless it is part of something else, as in "Midnight Mass" or "before noon". */
function withNoonInFigures(text: string, locale: string | undefined): string | undefined {
  for (const { 0: written, index } of text.matchAll(/正午|[\p{L}\p{M}]{2,}(?:-\p{L}+)?/gu)) {
    const phrase = wordsOf(written).join(' ');
    const hours = periodsOf(locale ?? 'en').find(({ words }) => words.join(' ') === phrase)?.hours;
    const isMidnight = MIDNIGHT.includes(phrase) || phrase === 'meia noite';
    if (!isMidnight && hours?.join() !== '12') continue;
    const [before, after] = [text.slice(0, index), text.slice(index + written.length)];
    const isAlone = !neighbourBefore(before, locale) && !neighbourAfter(after.replace(/^ \(?[A-Z]{2,5}\b/, ''), locale);
    return isAlone ? `${before} 12:00 ${isMidnight ? 'a.m.' : 'p.m.'}${after}` : undefined;
  }
  return undefined;
}

function splitAt(text: string, found: RegExpExecArray, locale: string | undefined): TimeSplit[] {
  const [before, after] = [text.slice(0, found.index), text.slice(found.index + found[0].length)];
  const { minute = '0', second = 0, fraction = '', dot } = found.groups ?? {};
  const minutes = /\d/.test(minute) ? Number(minute) : 30;
  const hour = hourOfDay(found, before, after, locale);
  const zone = zoneOf(found, before, after);
  if (hour === undefined || minutes > 59 || Number(second) > 59 || !zone) return [];
  const seconds = (hour * 60 + minutes) * 60 + Number(second);
  const milliseconds = seconds * 1000 + Number(fraction.padEnd(3, '0').slice(0, 3));
  return [{ rest: `${before} ${after}`, time: { milliseconds, offset: zone.offset, isDotted: dot !== undefined } }];
}

function hourOfDay(
  found: RegExpExecArray,
  before: string,
  after: string,
  locale: string | undefined,
): number | undefined {
  const { half, bare, minute, dot, zone, sign } = found.groups ?? {};
  const hour = Number(found.groups?.hour);
  if (hour > 23 || FRACTION_OF_HOUR.test(before)) return undefined;
  if (/^t/i.test(found[0]) && !half) return hour;
  // In "4:30 am Nachmittag" and "16:30 am 5. März", the German "am" is not AM.
  if (half && !(/ am$/.test(found[0]) && /^de\b/.test(locale ?? ''))) {
    const isLate = /p/i.test(half);
    if (hour > 12) return isLate ? hour : undefined;
    return (hour % 12) + (isLate ? 12 : 0);
  }
  const isClear = hour > 12 && minute !== undefined && !dot;
  if (isClear) return hour;

  const sides = [neighbourBefore(before, locale), zone || sign ? undefined : neighbourAfter(after, locale)];
  const periods = sides.filter((side): side is DayPeriod => typeof side === 'object');
  if (bare !== undefined && (typeof sides[1] !== 'object' || hour > 12)) return undefined;
  if (sides.includes('unknown') && (periods.length === 0 || minute === undefined)) return undefined;
  // A part of the day further off may be a name, as in "Evening News". If it suggests another hour, the time is
  // refused.
  const readings =
    periods.length > 0
      ? periods.map((period) => hourIn(period, hour))
      : [hour, ...periodsNamedIn(`${before} 0 ${after}`, locale).map((period) => hourIn(period, hour))];
  return new Set(readings).size === 1 ? readings[0] : undefined;
}

/** Gives undefined for an unknown zone, and for the second half of a range such as `10:00-11:00`. */
function zoneOf(found: RegExpExecArray, before: string, after: string): { offset: number | undefined } | undefined {
  const { zone = ZONE_AFTER_WORDS.exec(after)?.[1], sign, hours, minutes = 0 } = found.groups ?? {};
  const zoneHours = zone === undefined ? undefined : ZONES[zone];
  if (zone && zoneHours === undefined) return undefined;
  if (!sign) return { offset: zoneHours === undefined ? undefined : zoneHours * 60 };
  if (zoneHours || Number(hours) > 14 || Number(minutes) > 59 || mayBeRange(found, before)) return undefined;
  return { offset: (sign === '+' ? 1 : -1) * (Number(hours) * 60 + Number(minutes)) };
}

function mayBeRange(found: RegExpExecArray, before: string): boolean {
  const { hour, second, zone, sign, shift = '', hours } = found.groups ?? {};
  if (sign === '+' || zone || second || /^t/i.test(found[0]) || /^ ?.\d{4}$|^ .(?:\d\d:\d\d|0\d)$/.test(shift))
    return false;
  const isIso = /\d{4}-\d\d-\d\d $/.test(before) && /^\d\d:\d\d.\d\d:\d\d$/.test(found[0]);
  return !isIso || Number(hours) >= Number(hour);
}
