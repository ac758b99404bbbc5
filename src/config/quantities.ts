const SECOND = 1000;
const DURATION_UNITS: [RegExp, number][] = [
  [/^(ms|msecs?|millis|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, SECOND],
  [/^(m|mins?|minutes?)$/, 60 * SECOND],
  [/^(h|hrs?|hours?)$/, 3600 * SECOND],
  [/^(d|days?)$/, 86_400 * SECOND],
  [/^(w|wks?|weeks?)$/, 7 * 86_400 * SECOND],
  [/^(mos?|months?)$/, 30 * 86_400 * SECOND],
  [/^(y|yrs?|years?)$/, 365 * 86_400 * SECOND],
];
const SIZE_UNITS: [RegExp, number][] = [
  [/^(b|bytes?)$/, 1],
  [/^(k|ki|kb|kib|kilobytes?)$/, 2 ** 10],
  [/^(m|mi|mb|mib|megabytes?)$/, 2 ** 20],
  [/^(g|gi|gb|gib|gigabytes?)$/, 2 ** 30],
  [/^(t|ti|tb|tib|terabytes?)$/, 2 ** 40],
];

/** Milliseconds, from text such as `90s`, `1h30m` or `2 days`. A number is milliseconds already. */
export function parseDuration(value: string | number): number {
  // Many tools write a month as M, and others ignore case.
  const [, amount] = /^\s*([\d.]+)\s*M\s*$/.exec(String(value)) ?? [];
  if (amount) throw new RangeError(`${amount}M could be minutes or months: write ${amount}min or ${amount}mo`);
  return parseQuantity(value, DURATION_UNITS, 'a duration such as 500ms, 30s, 1h30m or 7d', ['s', 'ms']);
}

/** Bytes, from text such as `64MB` or `1.5 GiB`; both count in 1,024s. A number is bytes already. */
export function parseSize(value: string | number): number {
  return parseQuantity(value, SIZE_UNITS, 'a size such as 512KB, 64MB or 1GB', ['MB', 'B']);
}

function parseQuantity(value: string | number, units: [RegExp, number][], expected: string, likely: string[]): number {
  const refusal = new RangeError(`expected ${expected}, got ${JSON.stringify(value)}`);
  if (typeof value === 'number') {
    if (value >= 0 && value <= Number.MAX_SAFE_INTEGER) return Math.ceil(value);
    throw refusal;
  }
  const text = value.trim().toLowerCase();
  if (/^(\d+\.?\d*|\.\d+)$/.test(text)) {
    if (Number(text) === 0) return 0;
    throw new RangeError(`${text} needs a unit: write ${likely.map((unit) => text + unit).join(' or ')}`);
  }
  let total = 0;
  const unread = text.replace(
    /(\d+(?:\.\d+)?|\.\d+)\s*([a-z]+)(?:,?\s*(?:and\s+)?(?=[\d.])|$)/gy,
    (_term, amount: string, unit: string) => {
      total += Number(amount) * (units.find(([spelling]) => spelling.test(unit))?.[1] ?? Number.NaN);
      return '';
    },
  );
  if (!text || unread || !(total <= Number.MAX_SAFE_INTEGER)) throw refusal;
  return Math.round(total);
}
