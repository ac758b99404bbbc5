// Formatted by hand, since the first use of Intl adds to the start-up of every run.

const UNPRINTABLE = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;
const SIZE_UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];

/**
 * Scraped text as one line that is safe on a terminal. Line breaks and tabs become spaces. Other control characters,
 * which start escape sequences, and marks that reorder text are spelt out as JSON spells them.
 */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) =>
    '\t\n\r'.includes(character) ? ' ' : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** As `0.04 ms`, `410 ms`, `7.42 s`, `2 min 05 s` or `1 h 30 min`. */
export function formatDuration(ms: number): string {
  if (ms > 0 && ms < 0.005) return '<0.01 ms';
  if (ms < 0.995) return `${ms === 0 ? 0 : ms.toFixed(2)} ms`;
  if (ms < 9.95) return `${ms.toFixed(1)} ms`;
  if (ms < 999.5) return `${Math.round(ms)} ms`;
  if (ms < 59_950) return `${(ms / 1000).toFixed(ms < 9995 ? 2 : 1)} s`;
  const seconds = Math.round(ms / 1000);
  return seconds < 3600 ? sixtieths(seconds, 'min', 's') : sixtieths(Math.round(ms / 60_000), 'h', 'min');
}

function sixtieths(amount: number, large: string, small: string): string {
  return `${Math.floor(amount / 60)} ${large} ${String(amount % 60).padStart(2, '0')} ${small}`;
}

export function formatBytes(bytes: number): string {
  let amount = bytes;
  let unit = 0;
  for (; amount >= 1023.5 && unit < SIZE_UNITS.length - 1; unit++) amount /= 1024;
  return `${amount.toFixed(unit === 0 || amount >= 99.95 ? 0 : 1)} ${SIZE_UNITS[unit]}`;
}

/** As `1,050`, or with a noun that takes an s, `1 page` and `1,050 pages`. */
export function formatCount(count: number, noun?: string): string {
  const digits = String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',');
  return noun === undefined ? digits : `${digits} ${noun}${count === 1 ? '' : 's'}`;
}

/** A share from 0 to 1. Only none shows as 0%, and only all as 100%. */
export function formatPercent(share: number): string {
  if (share > 0 && share < 0.001) return '<0.1%';
  const tenths = Math.round(share * 1000);
  return `${(share < 1 ? Math.min(tenths, 999) : tenths) / 10}%`;
}

/** An ISO 8601 time, to the minute and in UTC, so that it reads the same on every machine. */
export function formatTime(iso: string): string {
  return `${new Date(iso).toISOString().slice(0, 16).replace('T', ' ')} UTC`;
}
