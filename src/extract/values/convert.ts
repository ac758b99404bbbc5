import type { FieldRule, Json } from '../../config/job/rules.js';
import { collapse } from '../html/text.js';
import { readDate } from './date.js';
import { readFormattedDate } from './date-format.js';
import { readNumber } from './number.js';
import { readPrice } from './price.js';

const TRUE = /^(?:true|yes|y|on|1|https?:\/\/schema\.org\/true)$/i;
const FALSE = /^(?:false|no|n|off|0|https?:\/\/schema\.org\/false)$/i;
/** The errors of Excel and LibreOffice that hold a digit, which is no value. */
const SPREADSHEET_ERROR = /^\s*(?:#\p{L}+\/0!|Err:\d+)/u;

/** Gives undefined for a value that cannot be read as that type. */
export function convert(
  value: NonNullable<Json>,
  type: NonNullable<FieldRule['as']>,
  { locale, format }: Pick<FieldRule, 'locale' | 'format'>,
  page: { readonly baseUrl: string },
): Json | undefined {
  if (typeof value === 'object') return undefined;
  const text = String(value);
  if ((type === 'number' || type === 'price') && SPREADSHEET_ERROR.test(text)) return undefined;
  switch (type) {
    case 'text':
      return collapse(text);
    case 'html':
    case 'markdown':
      return text;
    case 'number':
      return typeof value === 'number' ? value : readNumber(text, locale);
    case 'price':
      return typeof value === 'number' ? value : readPrice(text, locale);
    case 'date':
      return format === undefined ? readDate(text, locale) : readFormattedDate(text, format, locale);
    case 'boolean':
      return TRUE.test(text.trim()) || (FALSE.test(text.trim()) ? false : undefined);
    case 'url': {
      const url = typeof value === 'string' && text.trim() ? URL.parse(text, page.baseUrl) : null;
      return url && url.protocol !== 'javascript:' ? url.href : undefined;
    }
  }
}
