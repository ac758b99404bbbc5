import { Cron } from 'croner';
import { ConfigError, messageOf } from '../errors.js';

/** Gives the first time after the given one, or undefined when there is none. All in milliseconds since 1970. */
export type Timetable = (after: number) => number | undefined;

/** Five fields, or six with seconds first. Without a zone, the machine's holds. */
export function readTimetable(expression: string, timezone: string | undefined, now: number): Timetable {
  let fault = 'it never comes';
  try {
    const cron = new Cron(expression, { sloppyRanges: true, ...(timezone && { timezone }) });
    const timetable: Timetable = (after) => cron.nextRun(new Date(after))?.getTime();
    if (timetable(now) !== undefined) return timetable;
  } catch (error) {
    fault = messageOf(error).replace(/^Cron\w*: |\.$/g, '');
  }
  throw new ConfigError([{ path: ['schedule'], message: `expected a cron expression such as "0 3 * * *" (${fault})` }]);
}
