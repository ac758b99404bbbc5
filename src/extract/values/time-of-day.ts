import { calendarOf, wordsOf } from './calendar.js';

export interface TimeOfDay {
  /** Since midnight. */
  milliseconds: number;
  /** Minutes ahead of UTC. Undefined when the text names no zone. */
  offset: number | undefined;
}

const TIME = new RegExp(
  String.raw`(?<![\d:])T?(?<hour>\d\d?)(?:[:h](?<minute>\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?(?![\d:])|(?= ?[aApP]\.?[mM]\b))` +
    String.raw`(?: ?(?<half>[aApP])\.? ?[mM]\b\.?)?(?: Uhr)?` +
    String.raw`(?:,? ?\(?(?<zone>Z|[A-Z]{2,5})\b)?(?: ?(?<sign>[-+−])(?<hours>\d\d?)(?::?(?<minutes>\d\d))?\b)?`,
);

/** Hours ahead of UTC: the zones of RFC 2822, and others whose abbreviation has one meaning. */
// biome-ignore format: a table
const ZONES: Record<string, number> = {
  Z: 0, UT: 0, UTC: 0, GMT: 0, EST: -5, EDT: -4, CST: -6, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7,
  CET: 1, CEST: 2, MEZ: 1, MESZ: 2, EET: 2, EEST: 3, JST: 9, KST: 9, AEST: 10, AEDT: 11,
};

/** Words for a part of the day, with the hour at which the twelve hours that they can mean begin. */
const EAST_ASIAN_PERIODS = Object.entries({
  '上午 早上 清晨 凌晨 午前 오전': 0,
  中午: 6,
  '下午 午後 오후': 12,
  晚上: 15,
}).flatMap(([words, start]) => wordsOf(words).map((word) => [word, start] as const));

/** Splits the time from a text, if it has one. Gives undefined for an impossible time or an unknown zone. */
export function takeTime(text: string, locale: string | undefined): { rest: string; time?: TimeOfDay } | undefined {
  const found = TIME.exec(text);
  if (!found?.groups) return { rest: text };
  const rest = `${text.slice(0, found.index)} ${text.slice(found.index + found[0].length)}`;
  const { hour, minute = 0, second = 0, fraction = 0, half, zone, sign, hours, minutes = 0 } = found.groups;

  const start = half ? (/p/i.test(half) ? 12 : 0) : periodNear(text, found, locale);
  if (Number(hour) > (half ? 12 : 23) || Number(minute) > 59 || Number(second) > 59) return undefined;
  const hourOfDay =
    start === undefined || Number(hour) > 12 ? Number(hour) : start + ((Number(hour) + 24 - start) % 12);
  const seconds = (hourOfDay * 60 + Number(minute)) * 60 + Number(second);
  const milliseconds = seconds * 1000 + Number(String(fraction).padEnd(3, '0').slice(0, 3));

  if (sign) {
    const isRange = /^\d+:\d\d ?- ?\d+(?::\d\d)?$/.test(found[0]);
    if (isRange || Number(hours) > 14 || Number(minutes) > 59 || (zone && ZONES[zone] !== 0)) return undefined;
    const offset = (sign === '+' ? 1 : -1) * (Number(hours) * 60 + Number(minutes));
    return { rest, time: { milliseconds, offset } };
  }
  const zoneHours = zone === undefined ? undefined : ZONES[zone];
  if (zone && zoneHours === undefined) return undefined;
  return { rest, time: { milliseconds, offset: zoneHours === undefined ? undefined : zoneHours * 60 } };
}

/** Where the twelve hours begin that a word right before or after the time points to. */
function periodNear(text: string, time: RegExpExecArray, locale: string | undefined): number | undefined {
  const before = wordsOf(text.slice(0, time.index)).join(' ');
  const after = `${wordsOf(text.slice(time.index + time[0].length)).join(' ')} `;
  const local = locale === undefined ? [] : [...calendarOf(locale).halves];
  return (EAST_ASIAN_PERIODS.find(([word]) => before.endsWith(word)) ??
    local.find(([word]) => word && (before.endsWith(` ${word}`) || after.startsWith(`${word} `))))?.[1];
}
