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

/** Hosted schedulers start late, and a machine may be rebooting. */
const LONGEST_GRACE = 3_600_000;

interface Attendance {
  /** Oldest first. */
  runs: readonly { startedAt: string; durationMs: number }[];
  runningSince: number | undefined;
  now: number;
}

/**
 * The first time at which a run should have started and none has, once a grace has passed. The grace includes the
 * length of a run, since one on another machine shows only when it has ended.
 */
export function missedTime(timetable: Timetable, { runs, runningSince, now }: Attendance): number | undefined {
  const last = runs.at(-1);
  if (!last) return undefined;
  const longest = Math.max(...runs.map(({ durationMs }) => durationMs));
  // A time that comes during a run is skipped, and not missed, unless that run seems to hang.
  const busyUntil =
    runningSince === undefined
      ? Date.parse(last.startedAt) + last.durationMs
      : runningSince + Math.max(2 * longest, LONGEST_GRACE);
  const due = timetable(busyUntil);
  if (due === undefined) return undefined;
  const period = (timetable(due) ?? Infinity) - due;
  return now > due + Math.min(period, LONGEST_GRACE) + longest ? due : undefined;
}

/** As `2030-01-02 03:00:00 Europe/Berlin`. Without a zone, the machine's holds. */
export function localTime(time: number | string, timeZone: string | undefined): string {
  return `${new Date(time).toLocaleString('sv-SE', { timeZone })} ${timeZone ?? Intl.DateTimeFormat().resolvedOptions().timeZone}`;
}
