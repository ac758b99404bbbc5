// `{name}` in a request or in a field's `value`. Braces around any other text, such as GraphQL's, stay as they are.
import type { Json } from './rules.js';

export type PlaceholderValues = Readonly<Record<string, Json>>;

const PLACEHOLDER = /\{([^{}]+)\}/g;

/** Every name in braces, whether or not a value has it. */
export function placeholdersIn(template: string): string[] {
  return Array.from(template.matchAll(PLACEHOLDER), ([, name]) => name as string);
}

/** A value as it stands in a text: null is nothing, and a list or an object is JSON. */
export function asText(value: Json | undefined): string {
  if (value === null || value === undefined) return '';
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

/** Replaces the placeholders that name one of `values`. `escaped` is also told where in the template each stands. */
export function fillText(
  template: string,
  values: PlaceholderValues,
  escaped: (text: string, at: number) => string = (text) => text,
): string {
  return template.replace(PLACEHOLDER, (whole, name: string, at: number) =>
    Object.hasOwn(values, name) ? escaped(asText(values[name]), at) : whole,
  );
}

/** As `fillText`, but a template that is only a placeholder gives the value with its type. */
export function fillValue(template: string, values: PlaceholderValues): Json {
  const name = template.slice(1, -1);
  return template === `{${name}}` && Object.hasOwn(values, name) ? (values[name] ?? null) : fillText(template, values);
}
