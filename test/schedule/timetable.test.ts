import { expect, it } from 'vitest';
import { readTimetable } from '../../src/schedule/timetable.js';

it.each([
  ['in a zone', '0 3 * * *', 'Asia/Kolkata', '01-01T00:00', ['01-01T21:30', '01-02T21:30']],
  ['at the jump, for a skipped time', '30 2 * * *', 'Europe/Berlin', '03-30T12:00', ['03-31T01:00', '04-01T00:30']],
  ['once, for a repeated time', '30 2 * * *', 'Europe/Berlin', '10-26T12:00', ['10-27T00:30', '10-28T01:30']],
  ['not again from inside the repeated hour', '30 1 * * *', 'America/New_York', '11-03T06:10', ['11-04T06:30']],
  ['hourly through the repeated hour', '0 * * * *', 'Europe/Berlin', '10-27T00:00', ['10-27T01:00', '10-27T02:00']],
  ['on either the date or the weekday', '0 0 2 * FRI', 'UTC', '01-01T00:00', ['01-02T00:00', '01-04T00:00']],
  ['by a nickname', '@daily', 'UTC', '01-01T00:00', ['01-02T00:00']],
])('fires %s', (_, expression, zone, from, expected) => {
  const inUtc = (time) => Date.parse(`2030-${time}Z`);
  const timetable = readTimetable(expression, zone, inUtc(from));
  expect([from, ...expected.slice(0, -1)].map((time) => timetable(inUtc(time)))).toEqual(expected.map(inUtc));
});

it.each(['nightly', '61 * * * *', '0 0 30 2 *'])('refuses "%s"', (expression) => {
  expect(() => readTimetable(expression, 'UTC', 0)).toThrow('expected a cron expression such as "0 3 * * *"');
});
