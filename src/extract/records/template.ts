import { fillText, fillValue, type PlaceholderValues, placeholdersIn } from '../../config/job/placeholders.js';
import type { Json } from '../../config/job/rules.js';
import { collapse } from '../html/text.js';

/** Before its path has begun, a part is the URL's own start: `{base}/a` or `https://shop.test{path}`. */
const BEFORE_PATH = /^(?:https?:\/\/[^/?#]*)?$/i;

/** A field's `value`. A text with none of its parts is null, and so is a URL that lacks any. */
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
