import { ConfigError } from '../errors.js';
import { parseDuration } from './quantities.js';

const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d(?:\.\d+)?)?\s*(Z|UTC|[+-]\d\d:?\d\d)?)?$/i;

/**
 * Milliseconds since 1970, from a date, a time in ISO 8601 or a duration before `now`. A date means the start of that
 * day. Without an offset, the time is that of `timeZone`, or else the machine's.
 */
export function readTime(written: string | number | Date, option: string, now: number, timeZone?: string): number {
  const time = typeof written === 'string' ? parseTime(written.trim(), now, timeZone) : Number(written);
  if (Number.isFinite(time)) return time;
  const expected = 'a date such as 2030-01-31, a time such as 2030-01-31T06:00, or how long ago, such as 7d';
  throw new ConfigError([{ path: [option], message: `expected ${expected}, got ${JSON.stringify(written)}` }]);
}

function parseTime(text: string, now: number, timeZone: string | undefined): number {
  const [, date, minutes = '00:00', seconds = '', offset] = ISO_TIME.exec(text) ?? [];
  if (date === undefined) {
    try {
      return now - parseDuration(text.replace(/\s+ago$/i, ''));
    } catch {
      return Number.NaN;
    }
  }
  const wallClock = `${date}T${minutes}${seconds}`;
  const asUtc = Date.parse(`${wallClock}Z`);
  // Date.parse takes 31 February for 3 March.
  if (Number.isNaN(asUtc) || !new Date(asUtc).toISOString().startsWith(date)) return Number.NaN;
  if (offset) return /^[zu]/i.test(offset) ? asUtc : Date.parse(wallClock + offset);

  const offsetAt = (time: number): number =>
    Date.parse(`${new Date(time).toLocaleString('sv-SE', { timeZone }).replace(' ', 'T')}Z`) - (time - (time % 1000));
  // The first guess may lie on the other side of a change of the clocks.
  return asUtc - offsetAt(asUtc - offsetAt(asUtc));
}
