import type { Json } from '../../config/job/rules.js';
import { parseJson, withoutNonNumbers } from './json.js';

/** What APIs put first so that no other site can load their answer as a script. */
const GUARD =
  /^\s*(?:\)\]\}['"]?,?|(?:while\s*\(\s*(?:1|true)\s*\)|for\s*\(\s*;\s*;\s*\))\s*;?|\{\}\s*&&|&&&\w+&&&|\]\)\}while\(1\);<\/x>|throw [^\n;]{1,80};(?:\s*<[^>\n]{0,40}>)?|\/\/[^\n]{0,200}\n)/;

/** JSONP, as in `cb(`, `jQuery1_2(` and Express's `typeof cb === 'function' && cb(`. */
const CALLBACK = /^\s*(?:\/\*.{0,200}?\*\/\s*)?(?:[\w$. ='"]{1,200}&&\s*)?[\w$.[\]'"]{0,200}\s?\(/s;

const OPENS_JSON = /^\s*[[{]/;

/** The JSON of a response, also from behind a guard line or inside a callback. Undefined if there is none. */
export function jsonOf(text: string): Json | undefined {
  const plain = parseJson(text);
  if (plain !== undefined) return plain;
  let inner = text.replace(GUARD, '');
  const callback = CALLBACK.exec(inner)?.[0];
  const end = inner.lastIndexOf(')');
  if (callback && /^\)[\s;]*$/.test(inner.slice(end))) inner = inner.slice(callback.length, end);
  return OPENS_JSON.test(inner) ? parseJson(withoutNonNumbers(inner)) : undefined;
}

/** A quick test, for a body that is not labelled as JSON. */
export function mayBeJson(text: string): boolean {
  const start = text.slice(0, 1024);
  return OPENS_JSON.test(text) || GUARD.test(start) || CALLBACK.test(start);
}
