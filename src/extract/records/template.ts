import { fillText, fillValue, type PlaceholderValues, placeholdersIn } from '../../config/job/placeholders.js';
import type { Json } from '../../config/job/rules.js';
import { collapse } from '../html/text.js';

/** Matches a URL up to its path. A placeholder there begins the URL: `{base}/a` or `https://shop.test{path}`. */
const BEFORE_PATH = /^(?:https?:\/\/[^/?#]*)?$/i;

/** Fills in a field's `value`. A text is null if all its placeholders are empty, and a URL if any is. */
export function filled(template: Json, known: PlaceholderValues, isUrl: boolean): Json {
  if (typeof template !== 'string') return template;
  const parts = placeholdersIn(template).flatMap((name) => (Object.hasOwn(known, name) ? [known[name]] : []));
  const missing = parts.filter((part) => part === null).length;
  if (missing > 0) return isUrl || missing === parts.length ? null : collapse(fillText(template, known));
  if (!isUrl) return fillValue(template, known);
  return fillText(template, known, (text, at) =>
    BEFORE_PATH.test(template.slice(0, at)) ? text : encodeURIComponent(text.toWellFormed()),
  );
}
