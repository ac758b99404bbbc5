// Judges a rule by what it gives on the other items or pages, where the right values are not known.
import type { FieldRule, Json } from '../config/job/rules.js';
import { isBlank, type ReadContext, readAt } from './sample.js';

/** The cost of a rule that gives nothing like the example on any other item. */
const UNLIKE_COST = 16;
/** One value on every item is more likely a label than a field. */
const CONSTANT_COST = 8;
const CUT_SHORT_COST = 6;

const countDigits = (text: string): number => text.replace(/\D/g, '').length;

/** Whether a value could be the same field's as `model`. The bounds on length only rule out a whole row or page. */
export function isLike(value: Json, model: Json): boolean {
  if (isBlank(value) || typeof value !== typeof model) return false;
  if (typeof value !== 'string' || typeof model !== 'string') return true;
  const isCode = countDigits(model) >= (/^[\w./-]+$/.test(model) ? 4 : Math.max(4, model.length / 2));
  return isCode ? /\d/.test(value) && value.length <= 8 * model.length + 20 : value.length <= 20 * model.length + 100;
}

export function varies(values: Json[]): boolean {
  return new Set(values.filter((value) => !isBlank(value)).map((value) => JSON.stringify(value))).size > 1;
}

/** 1 for a value unlike the model. Else at most half of that, by its digits, length and signs, or a URL's form. */
function distance(value: Json, model: Json): number {
  if (!isLike(value, model)) return 1;
  if (typeof value !== 'string' || typeof model !== 'string') return 0;
  const differsIn = (part: RegExp): number => Number(part.exec(value)?.[0] !== part.exec(model)?.[0]);
  if (/^(?:https?:)?\//.test(model)) return (differsIn(/\.[a-z]+$/i) + differsIn(/(?<!\/)\/[a-z]+\//i)) / 8;
  const digits = Math.abs(countDigits(value) / value.length - countDigits(model) / model.length);
  const length = Math.max(0, Math.abs(Math.log2(value.length / model.length)) - 1) / 4;
  return Math.min(digits + length + differsIn(/[(:|[]/) / 5, 1) / 2;
}

/** The cost of a rule's values, of which the first is the example's. */
export function doubtAbout(values: Json[]): number {
  const [model = null, ...others] = values;
  const unlike = others.reduce<number>((sum, value) => sum + distance(value, model) / others.length, 0);
  const isCutShort = others.some((value) => typeof value === 'string' && /(?:\.\.\.|…)$/.test(value));
  const isNeverList = Array.isArray(model) && values.every((value) => Array.isArray(value) && value.length < 2);
  return (
    UNLIKE_COST * unlike +
    (varies(values) ? 0 : CONSTANT_COST) +
    (isCutShort ? CUT_SHORT_COST : 0) +
    (isNeverList ? 1 : 0)
  );
}

/** Whether the rule finds a text of which its pattern or type makes nothing, as opposed to finding none. */
export function isUnread(context: ReadContext, rule: FieldRule): boolean {
  const { match = '', as, format: _format, map: _map, ...source } = rule;
  // It is no fault if an item lacks the label that a pattern asks for, or if a cell has no link.
  const mayMiss = as === 'url' || /^[^(]*\p{L}{3}/u.test(match.replace('(?m)', ''));
  return !mayMiss && isBlank(readAt(context, rule)) && /[\p{L}\p{N}]/u.test(`${readAt(context, source) ?? ''}`);
}

/** Whether `as: number` would spoil a code, such as `512-B`, in some context after the example's. */
export function spoilsCodes({ as, match, ...source }: FieldRule, contexts: ReadContext[], values: Json[]): boolean {
  if (as !== 'number') return false;
  const [isSoInExample, ...others] = contexts.map((context, index) => {
    const [text, value] = [`${readAt(context, source)}`, values[index]];
    if (isBlank(value)) return match === undefined && /\d/.test(text);
    const digits = RegExp.escape(`${value}`);
    return new RegExp(`(?:[a-z]|\\w[-/])${digits}|${digits}(?:[-/]\\w|[a-z])`, 'i').test(text);
  });
  return !isSoInExample && others.includes(true);
}
