// The value that a control has before anyone touches it. A browser drops or mends one that does not fit its type.
import type { Element } from 'domhandler';
import { rawTextOf } from '../html/text.js';
import { findElements, isElement } from '../html/tree.js';
import { closest, typeOf } from './form-controls.js';

const NUMBER = /^-?(?:\d+|\d*\.\d+)(?:e[-+]?\d+)?$/i;
const TIME = /^(?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d{1,3})?)?$/;
const RIGHT_TO_LEFT = /^\P{L}*[\p{sc=Hebrew}\p{sc=Arabic}\p{sc=Syriac}\p{sc=Thaana}]/u;

/** Only ASCII spaces count, so a no-break space stays. */
const trimmed = (text: string): string => text.replace(/^[\t\n\f\r ]+|(?<![\t\n\f\r ])[\t\n\f\r ]+$/g, '');

/** What a field sends. Whether a checkbox, a radio button or a submit button is sent at all is the form's matter. */
export function valuesOf(control: Element): string[] {
  const type = typeOf(control);
  if (type === 'select' && control.name === type) return chosenOptions(control).map(valueOfOption);
  return [control.name === 'textarea' ? rawTextOf(control) : valueOfInput(control, type)];
}

function valueOfInput({ name, attribs }: Element, type: string): string {
  const { value = '' } = attribs;
  const line = value.replace(/[\r\n]/g, '');
  switch (type) {
    case 'hidden':
      return value;
    case 'checkbox':
    case 'radio':
      return attribs.value ?? 'on';
    case 'submit':
      return attribs.value ?? (name === 'input' ? 'Submit' : '');
    case 'file':
      return '';
    case 'url':
      return trimmed(line);
    case 'email':
      return attribs.multiple === undefined ? trimmed(line) : line.split(',').map(trimmed).join(',');
    case 'number':
      return numberIn(value) === undefined ? '' : value;
    case 'range':
      return valueOfRange(attribs);
    case 'color':
      return valueOfColor(trimmed(value).toLowerCase());
    case 'date':
      return isDay(value) ? value : '';
    case 'month':
      return isDay(`${value}-01`) ? value : '';
    case 'week':
      return isWeek(value) ? value : '';
    case 'time':
      return TIME.test(value) ? value : '';
    case 'datetime-local':
      return valueOfDateTime(value);
    default:
      return line;
  }
}

function chosenOptions(select: Element): Element[] {
  const { multiple, size = '' } = select.attribs;
  const options = findElements(select.children, ({ name }) => name === 'option');
  const selected = options.filter(({ attribs }) => attribs.selected !== undefined);
  const isEnabled = ({ attribs, parent }: Element): boolean =>
    attribs.disabled === undefined && !(parent && isElement(parent) && parent.attribs.disabled !== undefined);
  const first = Number.parseInt(size, 10) > 1 ? undefined : options.find(isEnabled);
  return (multiple === undefined ? [selected.at(-1) ?? first ?? []].flat() : selected).filter(isEnabled);
}

function valueOfOption(option: Element): string {
  return option.attribs.value ?? trimmed(rawTextOf(option)).replace(/[\t\n\f\r ]+/g, ' ');
}

function numberIn(text = ''): number | undefined {
  return NUMBER.test(text) && Number.isFinite(Number(text)) ? Number(text) : undefined;
}

/** A slider starts in its middle, and stands on one of its steps. */
function valueOfRange({ value, min, max, step }: Element['attribs']): string {
  const low = numberIn(min) ?? 0;
  const high = Math.max(low, numberIn(max) ?? 100);
  const wanted = Math.min(high, Math.max(low, numberIn(value) ?? (low + high) / 2));
  if (step?.toLowerCase() === 'any') return String(wanted);
  const stride = Math.max(numberIn(step) ?? 0, 0) || 1;
  const base = numberIn(min) ?? numberIn(value) ?? 0;
  // Rounded, or steps of 0.1 would give 0.30000000000000004.
  const rounded = (number: number): number => Number(number.toFixed(10));
  const steps = Math.round(rounded((wanted - base) / stride));
  const near = [steps, steps - 1, steps + 1].map((count) => rounded(base + count * stride));
  return String(near.find((number) => number >= low && number <= high) ?? wanted);
}

/** Only hex is read. Newer browsers also know the names of colours. */
function valueOfColor(text: string): string {
  if (/^#[\da-f]{3}$/.test(text)) return text.replace(/\w/g, '$&$&');
  return /^#[\da-f]{6}$/.test(text) ? text : '#000000';
}

function isDay(text: string): boolean {
  return /^(?!0000)\d{4}-\d\d-\d\d$/.test(text) && new Date(text).toJSON()?.startsWith(text) === true;
}

function isWeek(text: string): boolean {
  const [, year, week] = /^(?!0000)(\d{4})-W(?!00)(\d\d)$/.exec(text) ?? [];
  // 28 December is always in the last week of its year.
  return year !== undefined && Number(week) <= (Temporal.PlainDate.from(`${year}-12-28`).weekOfYear ?? 0);
}

function valueOfDateTime(text: string): string {
  const [, day = '', time = ''] = /^(.*?)[T ](.*)$/.exec(text) ?? [];
  if (!isDay(day) || !TIME.test(time)) return '';
  return `${day}T${time.replace(/\.0+$|(?<=\.\d+?)0+$/, '').replace(/(?<=:\d\d):00$/, '')}`;
}

/** What `dirname` sends. */
export function directionOf(control: Element, value: string): string {
  const hasDirection = ({ attribs }: Element): boolean => /^(?:ltr|rtl|auto)$/i.test(attribs.dir ?? '');
  const holder = hasDirection(control) ? control : closest(control, hasDirection);
  const direction = holder?.attribs.dir?.toLowerCase() ?? 'ltr';
  if (direction !== 'auto') return direction;
  return RIGHT_TO_LEFT.test(holder && holder !== control ? rawTextOf(holder) : value) ? 'rtl' : 'ltr';
}
