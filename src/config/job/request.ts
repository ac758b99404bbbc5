import * as z from 'zod/mini';
import { optionals, readWith, scalar, section, text } from '../values.js';
import { type FieldInput, type FieldRule, type Json, json } from './rules.js';
import { type WithRule, withRule } from './with.js';

type Scalar = string | number | boolean;

/** A list sends its name once for each value. In a page's form, null takes an input out. */
export type FormValues = Record<string, Scalar | null | Scalar[]>;

/** A request, apart from its URL. */
export interface RequestParts {
  /** Default: POST with a body, else GET. */
  method?: string | undefined;
  /** A body to send as JSON. */
  json?: unknown;
  /** A body to send as a form. With the method GET, it goes into the query. */
  form?: FormValues | undefined;
  /** A body to send as it is. */
  body?: string | undefined;
  headers?: Record<string, Scalar> | undefined;
}

/** A request of a job, in which `{name}` stands for a `with` value or a carried field. */
export interface RequestRule<Field = FieldRule> extends RequestParts {
  url: string;
  json?: Json | undefined;
  /** One request is made for each combination of these values. */
  with?: Record<string, WithRule<Field>> | undefined;
}

const METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS'];

const method = readWith(z.string(), (written) => {
  const name = written.trim().toUpperCase();
  if (METHODS.includes(name)) return name;
  throw new Error(`expected one of ${METHODS.join(', ')}, got ${JSON.stringify(written)}`);
});

/** YAML reads `page: {page}` as keys and values, which is never what was meant. */
const unquoted = z.custom(() => false, 'expected text. A placeholder needs quotes, as in "{page}"') as z.ZodMiniType<
  never,
  never
>;

export const formValues: z.ZodMiniType<FormValues, FormValues> = z.record(
  z.string(),
  z.union([scalar, z.null(), z.array(scalar), z.pipe(z.object({}), unquoted as never)]),
) as never;

export const withValues = z.record(z.string(), withRule);

export const requestKeys = optionals({
  method,
  json,
  form: formValues,
  body: z.string(),
  headers: z.record(z.string(), scalar),
});

/** Why these parts cannot make one request; undefined when they can. */
export function conflictIn({ method, json, form, body }: RequestParts): string | undefined {
  if ([json, form, body].filter((part) => part !== undefined).length > 1)
    return 'expected only one of json, form and body';
  const isBodiless = method === 'GET' || method === 'HEAD';
  return isBodiless && (json !== undefined || body !== undefined)
    ? `a ${method} has no body. Leave out the method, or put the values in the url`
    : undefined;
}

export const withoutConflict = z.check<RequestParts>(({ value, issues }) => {
  const message = conflictIn(value);
  if (message) issues.push({ code: 'custom', message, input: value });
});

export const requestRule: z.ZodMiniType<RequestRule, RequestRule<FieldInput>> = section({
  url: text,
  ...requestKeys,
  with: z.optional(withValues),
}).check(withoutConflict);

/** The URL of a `start` entry, as it is written. */
export function urlOf(start: string | { url: string }): string {
  return typeof start === 'string' ? start : start.url;
}
