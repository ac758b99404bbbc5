// The values of a request's `with`: lists, ranges, open counters and cursors.
import * as z from 'zod/mini';
import { optionals, section, text } from '../values.js';
import { addOffset, type DateOffset, formatDay, readDay, readOffset } from './dates.js';
import { type FieldInput, type FieldRule, field, type Json, json } from './rules.js';

/** Numbers or days. Both ends are included. Without `to`, it counts on until an answer brings nothing new. */
export interface Range {
  /** A number, a day such as `2024-01-31`, or `today`, or a distance from today such as `-7d`. */
  from: number | string;
  to?: number | string | undefined;
  /** A number, or for days a span such as `7d` or `1mo`. Default: 1. */
  step?: number | string | undefined;
  /** Such as `DD.MM.YYYY` for days, or `000` for numbers. */
  format?: string | undefined;
}

/** Each answer names the value for the next request. */
export interface Cursor<Field = FieldRule> {
  /** Default: null, which is no text. */
  first?: Json | undefined;
  next: Field;
  /** A field that says whether there is a next answer, for a site that names a cursor even in its last. */
  while?: Field | undefined;
}

export type WithRule<Field = FieldRule> = Json[] | Range | Cursor<Field>;

const end = z.union([z.number(), text]);

/** How to write a single day that is sent in a format. */
export function oneDay(day: string): string {
  return `{ from: ${day}, to: ${day}, format: DD-MM-YYYY }`;
}

const listOrSection = z.union([
  z.array(json).check(z.minLength(1, 'expected at least one value')),
  section(optionals({ from: end, to: end, step: end, format: text, first: json, next: field, while: field })).check(
    z.refine(
      ({ from, to, step, format, first, next, while: more }) =>
        from === undefined
          ? next !== undefined && (to ?? step ?? format) === undefined
          : (first ?? next ?? more) === undefined,
      'expected a list, a range such as { from: 1, to: 9 }, or a cursor such as { first: "", next: $.cursor }',
    ),
  ),
]);

/** Takes the place of the union's own complaint, which names only the types. */
const notBare = z.superRefine(
  (value: unknown, context) => {
    const day = /^(?:\d{4}-\d\d-\d\d|today|yesterday|tomorrow)$/.test(String(value)) ? String(value) : 'today';
    const message = `expected a list such as [${JSON.stringify(value)}], or a range. One day in a format is ${oneDay(day)}`;
    context.issues.splice(0, Infinity, { code: 'custom', message, input: value });
  },
  { when: ({ value }) => typeof value === 'string' || typeof value === 'number' },
);

export const withRule = listOrSection.check(notBare) as z.ZodMiniType<WithRule, WithRule<FieldInput>>;

export function isCursor(rule: WithRule): rule is Cursor {
  return !Array.isArray(rule) && (rule as Cursor).next !== undefined;
}

/** Whether it has no fixed end, so that only the site's responses can end it. */
export function isOpen(rule: WithRule): rule is Range | Cursor {
  return !Array.isArray(rule) && (rule as Range).to === undefined;
}

/** What the days of a range depend on. */
export interface DateContext {
  today?: string | undefined;
  locale?: string | undefined;
}

/** Gives a range's values by their index, and undefined past its end. */
export type Counter = (index: number) => string | number | undefined;

/** Throws a message for the user when the range makes no sense. */
export function counterOf(range: Range, calendar: DateContext): Counter {
  return Number.isNaN(Number(range.from)) ? countDays(range, calendar) : countNumbers(range);
}

function countNumbers({ from, to, step = 1, format }: Range): Counter {
  const [first, stride] = [Number(from), Number(step)];
  const last = to === undefined ? stride * Infinity : Number(to);
  if (!stride) throw new Error(`expected a step such as 1, 20 or -1, got ${JSON.stringify(step)}`);
  if (Number.isNaN(last)) throw new Error(`from is a number, so to must be one too, not ${JSON.stringify(to)}`);
  if (format !== undefined && !/^0+$/.test(format)) {
    throw new Error(`expected a format such as "000" for numbers, got ${JSON.stringify(format)}`);
  }
  if ((last - first) * stride < 0) throw leadsAway(stride);
  return (index) => {
    // Rounded, or steps of 0.1 would give 0.30000000000000004.
    const exact = first + index * stride;
    const value = Number.isInteger(exact) ? exact : Number(exact.toFixed(10));
    if ((last - value) * stride < 0) return undefined;
    return format ? String(value).replace(/\d+/, (digits) => digits.padStart(format.length, '0')) : value;
  };
}

function countDays({ from, to, step, format }: Range, { today = '', locale }: DateContext): Counter {
  const dayOf = (written: string | number): string => {
    const day = readDay(String(written), today);
    if (day) return day;
    throw new Error(`expected a number, a day such as 2024-01-31, today or -7d, got ${JSON.stringify(written)}`);
  };
  const isMonth = /^\d{4}-\d\d$/.test(String(from));
  const [first, last] = [dayOf(from), to === undefined ? undefined : dayOf(to)];
  const written = String(step ?? (isMonth ? '1mo' : '1d'));
  const offset: DateOffset | undefined = readOffset(/\d$/.test(written) ? `${written}d` : written);
  if (!offset?.count) throw new Error(`expected a step such as 1d, 7d, 1mo or -1d, got ${JSON.stringify(step)}`);
  const shape = format ?? (isMonth ? 'YYYY-MM' : 'YYYY-MM-DD');
  if (formatDay(first, shape) === shape) {
    throw new Error(`expected a format such as DD.MM.YYYY or %d.%m.%Y, got ${JSON.stringify(format)}`);
  }
  const isPast = (day: string): boolean =>
    day.length !== 10 || (last !== undefined && (offset.count > 0 ? day > last : day < last));
  if (isPast(first)) throw leadsAway(offset.count);
  return (index) => {
    const day = addOffset(first, { ...offset, count: offset.count * index });
    return isPast(day) ? undefined : formatDay(day, shape, locale);
  };
}

function leadsAway(step: number): Error {
  return new Error(
    step > 0 ? 'from comes after to. Swap them, or count down with step: -1' : 'a step below 0 needs from after to',
  );
}

/** Every combination of the closed values, made as it is asked for. The last name changes fastest. */
export function* combinationsOf(
  rules: Record<string, WithRule>,
  calendar: DateContext,
): Generator<Record<string, Json>> {
  const closed = Object.entries(rules)
    .filter(([, rule]) => !isOpen(rule))
    .map(([name, rule]) => ({
      name,
      valueAt: Array.isArray(rule) ? (index: number) => rule[index] : counterOf(rule as Range, calendar),
    }));
  function* from(place: number, chosen: Record<string, Json>): Generator<Record<string, Json>> {
    const next = closed[place];
    if (!next) return yield chosen;
    for (let index = 0, value = next.valueAt(0); value !== undefined; value = next.valueAt(++index)) {
      yield* from(place + 1, { ...chosen, [next.name]: value });
    }
  }
  yield* from(0, {});
}
