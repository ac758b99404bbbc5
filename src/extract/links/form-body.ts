// From a form that has been read to what is sent. Loaded by warm runs: keep heavy imports out of this file.
import { formEncoded } from './url-encoding.js';

export interface Form {
  method: 'GET' | 'POST';
  isMultipart: boolean;
  isPlainText: boolean;
  encoding: string;
  /** In the order of the page. */
  inputs: FormInput[];
}

export interface FormInput {
  name: string;
  /** Null for a control that sends nothing as it stands, such as an unchecked box. */
  value: string | null;
  /** A `distinct` input is a hidden one to which another form of the page gives another value. */
  kind?: 'hidden' | 'distinct' | 'file' | 'typed' | undefined;
}

export type FormEntry = FormInput & { value: string };

export const FORM_TYPE = 'application/x-www-form-urlencoded';

const BOUNDARY = 'warmcrawl-form-7MA4YWxkTrZu0gW';

/** What is sent once `typed` is filled in. A name's values stand where its first input does, or else at the end. */
export function entriesOf({ inputs }: Form, typed: Record<string, unknown>): FormEntry[] {
  const unplaced = new Set(Object.keys(typed));
  const place = (name: string): FormEntry[] =>
    unplaced.delete(name) ? [typed[name] ?? []].flat().map((one) => ({ name, value: String(one), kind: 'typed' })) : [];
  const own = inputs.flatMap(({ name, value, kind }) => {
    if (Object.hasOwn(typed, name)) return place(name);
    return value === null ? [] : { name, value, kind };
  });
  return [...own, ...[...unplaced].flatMap(place)];
}

function isUrlEncoded({ method, isMultipart, isPlainText }: Form): boolean {
  return method === 'GET' || !(isMultipart || isPlainText);
}

/** A name or a value as it stands in the form's body. */
export function escapedFor(form: Form, text: string): string {
  const normalised = text.replace(/\r\n?|\n/g, '\r\n');
  return isUrlEncoded(form) ? formEncoded(normalised, form.encoding) : normalised;
}

/** Takes entries that have been through `escapedFor`. `charset` is set where the body is not to be sent as UTF-8. */
export function submissionOf(
  { url, form }: { url: string; form: Form },
  entries: FormEntry[],
): { url: string; post?: { method: 'POST'; headers: Record<string, string>; body: string; charset?: string } } {
  const [type, body] = bodyOf(form, entries);
  if (form.method === 'GET') return { url: url.replace(/[?#].*|$/, () => `?${body}`) };
  const charset = form.encoding === 'UTF-8' ? undefined : { charset: form.encoding };
  return { url, post: { method: 'POST', headers: { 'content-type': type }, body, ...charset } };
}

function bodyOf(form: Form, entries: FormEntry[]): [type: string, body: string] {
  const pairs = entries.map(({ name, value }) => `${name}=${value}`);
  if (isUrlEncoded(form)) return [FORM_TYPE, pairs.join('&')];
  if (form.isPlainText) return ['text/plain', pairs.map((pair) => `${pair}\r\n`).join('')];
  const parts = entries.map(({ name, value, kind }) => {
    const file = kind === 'file' ? '; filename=""\r\nContent-Type: application/octet-stream' : '';
    const quoted = name.replace(/["\r\n]/g, encodeURIComponent);
    return `--${BOUNDARY}\r\nContent-Disposition: form-data; name="${quoted}"${file}\r\n\r\n${value}\r\n`;
  });
  return [`multipart/form-data; boundary=${BOUNDARY}`, `${parts.join('')}--${BOUNDARY}--\r\n`];
}
