import { closest, distance } from 'fastest-levenshtein';
import * as z from 'zod/mini';
import { messageOf } from '../errors.js';
import { splitFragment, typedPageUrl } from '../url.js';
import { parseDuration, parseSize } from './quantities.js';

/** The known word nearest to a misspelt one, as a sentence to append; empty when none is near. */
export function suggestion(word: string, known: readonly string[]): string {
  const plain = (text: string): string => text.toLowerCase().replace(/[-_]/g, '');
  if (known.length === 0) return '';
  const near = closest(plain(word), known.map(plain));
  if (distance(plain(word), near) > Math.max(2, word.length / 3)) return '';
  return ` Did you mean "${known.find((name) => plain(name) === near)}"?`;
}

/** A group of settings that refuses unknown keys, since a dropped key is a setting silently ignored. */
export function section<Shape extends z.core.$ZodShape>(shape: Shape): z.ZodMiniObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    // The message carries the known keys to `problemsOf`, which reports each unknown key at its own line.
    error: (issue) => (issue.code === 'unrecognized_keys' ? Object.keys(shape).join(' ') : undefined),
  });
}

/** A value read by a function that throws a message for the user. */
export function readWith<In, Out>(input: z.ZodMiniType<In, In>, read: (value: In) => Out): z.ZodMiniType<Out, In> {
  return z.pipe(
    input,
    z.transform((value: In, context) => {
      try {
        return read(value);
      } catch (error) {
        context.issues.push({ code: 'custom', message: messageOf(error), input: value });
        return z.NEVER;
      }
    }),
  );
}

/** One value or a list of them, read as a list. */
export function oneOrMany<Out, In>(item: z.ZodMiniType<Out, In>): z.ZodMiniType<Out[], In | In[]> {
  return z.pipe(
    z.union([item, z.array(item)]),
    z.transform((value) => (Array.isArray(value) ? value : [value]) as Out[]),
  );
}

const textOrNumber = z.union([z.string(), z.number()]);

export const duration = readWith(textOrNumber, parseDuration);

export function parseTimeout(value: string | number): number {
  const ms = parseDuration(value);
  if (ms > 0 && ms < 2 ** 31) return ms;
  throw new RangeError('expected a duration from 1ms to 24d');
}

export const timeout = readWith(textOrNumber, parseTimeout);
export const size = readWith(textOrNumber, parseSize);

export const text = readWith(z.string(), (value) => {
  if (!value.trim()) throw new Error('expected some text, got none');
  return value.trim();
});

/** Text that YAML may have read as a number or a boolean, such as a header's value. */
export const scalar = readWith(z.union([z.string(), z.number(), z.boolean()]), String);

export function readCount(value: string | number, least: number): number {
  const number = typeof value === 'string' && /^\s*\d+\s*$/.test(value) ? Number(value) : value;
  if (typeof number === 'number' && Number.isSafeInteger(number) && number >= least) return number;
  throw new Error(`expected a whole number of ${least} or more, got ${JSON.stringify(value)}`);
}

export function count(least: number): z.ZodMiniType<number, number | string> {
  return readWith(textOrNumber, (value) => readCount(value, least));
}

/** A share from 0 to 1, written as a fraction or as `95%`. */
export const share = readWith(textOrNumber, (value) => {
  const number = typeof value === 'string' ? Number(/^([\d.]+) ?%$/.exec(value.trim())?.[1]) / 100 : value;
  if (number >= 0 && number <= 1) return number;
  throw new Error(`expected a share such as 95% or 0.95, got ${JSON.stringify(value)}`);
});

export const timeZone = readWith(z.string(), (name) => {
  try {
    Intl.DateTimeFormat('en', { timeZone: name });
    return name;
  } catch {
    const hint = suggestion(name, Intl.supportedValuesOf('timeZone'));
    throw new Error(`expected a time zone such as Europe/Paris or UTC, got ${JSON.stringify(name)}.${hint}`);
  }
});

export function readUrl(value: string): string {
  const url = typedPageUrl(value);
  if (url) return url.href;
  throw new Error(`expected an http or https URL such as https://example.com/, got ${JSON.stringify(value)}`);
}

export const url = readWith(z.string(), (value) => splitFragment(readUrl(value))[0]);

/** The same settings, each of which may be left out. */
export function optionals<Shape extends Record<string, z.ZodMiniType>>(
  shape: Shape,
): { [Key in keyof Shape]: z.ZodMiniOptional<Shape[Key]> } {
  return z.partial(z.object(shape)).shape as { [Key in keyof Shape]: z.ZodMiniOptional<Shape[Key]> };
}

/** Leaves out the keys that are undefined, which would hide the defaults when the object is spread over them. */
export function given<Values extends object>(values: Values | undefined): Partial<Values> {
  return Object.fromEntries(Object.entries(values ?? {}).filter(([, value]) => value !== undefined)) as Partial<Values>;
}
