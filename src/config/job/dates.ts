// The days of a `with` range. A day is held as `YYYY-MM-DD`, and counted in UTC, where each has 24 hours.

export interface DateOffset {
  count: number;
  unit: 'd' | 'mo';
}

const OFFSET = /^([+-]?) ?(\d{1,6}) ?(d|days?|w|weeks?|mo?|months?|y|years?)$/i;
const NAMED_DAYS: Record<string, string> = { today: '0d', yesterday: '-1d', tomorrow: '1d' };

export function readOffset(written: string): DateOffset | undefined {
  const [, sign, digits, name] = OFFSET.exec(written.trim()) ?? [];
  if (!name) return undefined;
  const unit = name.charAt(0).toLowerCase();
  const count = Number(`${sign}${digits}`) * (unit === 'w' ? 7 : unit === 'y' ? 12 : 1);
  return { count, unit: unit === 'd' || unit === 'w' ? 'd' : 'mo' };
}

/** A month after the 31st is the next month's last day. */
export function addOffset(day: string, { count, unit }: DateOffset): string {
  const date = new Date(day);
  const dayOfMonth = date.getUTCDate();
  if (unit === 'd') date.setUTCDate(dayOfMonth + count);
  else date.setUTCMonth(date.getUTCMonth() + count);
  if (unit === 'mo' && date.getUTCDate() !== dayOfMonth) date.setUTCDate(0);
  return date.toISOString().slice(0, -14);
}

/** Reads `2024-01-31`, `2024-01`, `today`, `yesterday`, `-7d` or `today+1mo`. */
export function readDay(written: string, today: string): string | undefined {
  const text = written.trim().toLowerCase();
  if (/^\d{4}-\d\d(-\d\d)?$/.test(text)) {
    const day = `${text}-01`.slice(0, 10);
    return new Date(day).toJSON()?.startsWith(day) ? day : undefined;
  }
  const offset = readOffset(
    Object.hasOwn(NAMED_DAYS, text) ? `${NAMED_DAYS[text]}` : text.replace(/^today ?(?=[+-])/, ''),
  );
  return offset && Math.abs(offset.count) <= 20_000 ? addOffset(today, offset) : undefined;
}

export function dayAt(time: number, timeZone: string | undefined): string {
  const parts = new Intl.DateTimeFormat('en', { timeZone, year: 'numeric', month: '2-digit', day: '2-digit' })
    .formatToParts(time)
    .map(({ type, value }) => [type, value]);
  const { year, month, day } = Object.fromEntries(parts);
  return `${year}-${month}-${day}`;
}

const STRFTIME: Record<string, string> = {
  '%Y': 'YYYY',
  '%y': 'YY',
  '%B': 'MMMM',
  '%b': 'MMM',
  '%m': 'MM',
  '%-m': 'M',
  '%d': 'DD',
  '%-d': 'D',
  '%s': 'X',
};

/** A token may not touch a letter, except the `T` before a time, so that `Day` and `index` stay as they are. */
const TOKENS = /\[([^\]]*)\]|(?<![a-z])(?:[YMDyd]+|X)(?=T\d|[^a-z]|$)/gi;
const TOKEN = /Y{4}|YY|M{1,4}|DD?|X/g;

/** Takes `DD.MM.YYYY` or strftime's `%d.%m.%Y`. Text in square brackets is kept. */
export function formatDay(day: string, format: string, locale = 'en'): string {
  const part = (token: string): string => {
    if (token === 'X') return String(Date.parse(day) / 1000);
    if (token.startsWith('Y')) return day.slice(4 - token.length, 4);
    if (token.length > 2) {
      return new Date(day).toLocaleString(locale, { month: token === 'MMM' ? 'short' : 'long', timeZone: 'UTC' });
    }
    const digits = token.startsWith('M') ? day.slice(5, 7) : day.slice(8);
    return token.length === 2 ? digits : String(Number(digits));
  };
  return replaceCodes(format, part);
}

/** `part` is given each code in the form `YYYY`, however it was written. */
export function replaceCodes(format: string, part: (code: string) => string): string {
  if (/%-?[YyBbmds]/.test(format)) {
    return format.replace(/%-?[a-z]/gi, (code) => (STRFTIME[code] ? part(STRFTIME[code]) : code));
  }
  return format.replace(
    TOKENS,
    (run, kept?: string) => kept ?? (run === 'x' ? run : run.toUpperCase().replace(TOKEN, part)),
  );
}
