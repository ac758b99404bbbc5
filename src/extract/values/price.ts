import { memoized } from '../memoized.js';
import { currencyNamed, decimalsOf, homeOf } from './currency.js';
import { withPlainNumerals } from './digits.js';
import { isDecimalMark, isNegative, isScaled, sizeOf } from './number.js';

/** A numeral, with the text on either side of it. */
interface Amount {
  numeral: string;
  before: string;
  after: string;
}

/** A space joins groups of three digits, and otherwise separates two numerals. */
const NUMERAL = /(?:\d{1,3}(?: \d{3}(?!\d))+|\d+)(?:[.,'٫]\d+)*/g;
/** Cents that the markup set apart: `119. 95`, `119 ,95`. */
const LOOSE_CENTS = /(?<=\d)(?<![.,]\d\d?)(?: ?([.,]) | ([.,]))(?=\d\d(?![.,]?\d| ?%| \p{Ll}{4}))/gu;
/** Cents after the currency, as in `49€95`. In `49 € 95 €` there are two prices. */
const CENTS_AFTER_SIGN = /^ ?[€$£] ?(\d\d)(?![.,]?\d| \d{3}| ?[%\p{Sc}]| ?(?!TTC|HT)\p{L})/u;
/** A whole text whose cents lost their superscript: `129 90 Kč`. */
const SPACED_CENTS = /^(\p{Sc} ?\d+) (\d\d)$|^(\d+) (\d\d ?(?:\p{Sc}|\p{L}{2,3}\.?))$/u;
const TOKEN_BEFORE = /(\p{Sc}|(?<![\p{L}\p{M}])[\p{L}\p{M}][\p{L}\p{M}./]{0,7}) ?:? ?[-−]?\.?$/u;
const TOKEN_AFTER = /^(?:[.,:] ?[-–—]{1,2}|,)? ?([A-Z]{0,3}\p{Sc}|[円元원]|[\p{L}\p{M}]+(?:\.[\p{L}\p{M}]+)?)/u;
const FREE = /^(?:free|gratis|gratuite?|grátis|gratuito|kostenlos|zdarma|бесплатно|無料|免费|무료)[ !.*]*$/iu;

/** How far from a numeral its currency, its sign or its unit is looked for. */
const REACH = 24;

// biome-ignore format: a table
const POWERS: Record<string, number> = {
  k: 3, thousand: 3, tsd: 3, тыс: 3, 千: 3, 万: 4, 萬: 4, 만: 4, lakh: 5, lakhs: 5, lac: 5, m: 6, mn: 6, mio: 6, mln: 6,
  million: 6, millions: 6, millionen: 6, млн: 6, cr: 7, crore: 7, crores: 7, 億: 8, 亿: 8, 억: 8, bn: 9, mrd: 9, млрд: 9,
};

/**
 * Reads the amount that a shopper would: the first one beside a currency, or else the first one. A percentage is no
 * amount, and `Free` is 0.
 *
 * @param text Such as `$24,500`, `Rp 45.000`, `49€95` or `2 for £5`.
 * @param locale A BCP 47 tag such as `de-DE`. It settles `1.299` where the currency does not.
 * @returns The amount, or undefined for a text without one.
 */
export function readPrice(text: string, locale?: string): number | undefined {
  const plain = withPlainNumerals(text).replace(LOOSE_CENTS, '$1$2').replace(SPACED_CENTS, '$1$3.$2$4');
  const amounts = amountsIn(plain);
  const amount = (amounts.length > 1 && amounts.find(isBesideCurrency)) || amounts[0];
  if (!amount) return FREE.test(plain) ? 0 : undefined;
  const size = sizeOfAmount(amount, locale);
  if (size === undefined || size > Number.MAX_SAFE_INTEGER) return undefined;
  // In `10 -20 €` and `--5 €` the dash is no minus.
  return isNegative(amount.before) && !/\d \S+$/.test(amount.before) ? -size || 0 : size;
}

function amountsIn(text: string): Amount[] {
  return Array.from(text.matchAll(NUMERAL), ({ 0: numeral, index }) => ({
    numeral,
    before: text.slice(Math.max(0, index - REACH), index),
    after: text.slice(index + numeral.length, index + numeral.length + REACH),
  })).filter(
    ({ before, after }) =>
      !/^(?: ?[-–] ?[\d.,]+)? ?(?:[%٪‰]|per ?cent)/i.test(after) && !/(?:^|[^\d ]| (?<!\d ))%$/.test(before),
  );
}

function isBesideCurrency(amount: Amount, at: number, amounts: Amount[]): boolean {
  const next = amounts[at + 1];
  // The currency of `10 - 20 €` is that of both ends.
  if (next && /^ ?[-–—~] ?\d/.test(amount.after) && currencyAfter(next)) return true;
  if (currencyBefore(amount)) return true;
  // In `Pack of 2 $5.00` the sign belongs to the next amount, unless that has its own sign or is only cents.
  const isNextOnes = next && /^ \p{Sc}\d/u.test(amount.after) && !currencyAfter(next);
  return !isNextOnes && currencyAfter(amount) !== undefined;
}

function currencyBefore({ before }: Amount): string | undefined {
  const token = TOKEN_BEFORE.exec(before)?.[1];
  return token && currencyNamed(token);
}

function currencyAfter({ after }: Amount): string | undefined {
  const token = TOKEN_AFTER.exec(after)?.[1];
  return token && currencyNamed(token);
}

function sizeOfAmount(amount: Amount, locale: string | undefined): number | undefined {
  const { numeral, before, after } = amount;
  // This is only the end of `3万5000円`.
  if (/\d[百千万萬億亿천만억] ?$/.test(before)) return undefined;
  // `$.99` starts at its point, but the point of `Rs.99` ends a word.
  if (/(?:^|[ \p{Sc}])\.$|\p{Sc},$/u.test(before) && /^\d\d?$/.test(numeral)) return Number(`0.${numeral}`);
  // Pence and cents stand in one list with pounds and dollars.
  if (/^(?:p(?![\p{L}.])|¢)/u.test(after) && /^\d\d?$/.test(numeral)) return Number(numeral) / 100;
  if (isScaled(after, locale) && !/^ ?[A-Z]+\p{Sc}/u.test(after)) return scaledSize(amount, locale);

  const size = sizeOf(numeral, (mark) => startsFraction(mark, amount, locale)) ?? carelessSize(numeral);
  const cents = CENTS_AFTER_SIGN.exec(after)?.[1];
  const takesCents = cents && Number.isInteger(size) && !/[.,]\d\d?$/.test(numeral) && !/\p{Sc} ?$/u.test(before);
  return takesCents && !/^ \p{Sc}\d/u.test(after) ? Number(`${size}.${cents}`) : size;
}

/** With irregular grouping, as in `1234,567.00` or `1.299.00`, the last two digits are cents. Dates are refused. */
function carelessSize(numeral: string): number | undefined {
  const [, whole, cents] = /^(\d+(?:\D\d{3})+)[.,](\d\d)$/.exec(numeral) ?? [];
  return whole === undefined ? undefined : Number(`${whole.replace(/\D/g, '')}.${cents}`);
}

/** `$1.2M` and `3万円`. Without a currency, a lone letter is more likely a unit. */
function scaledSize(amount: Amount, locale: string | undefined): number | undefined {
  const [whole = '', written = ''] = /^ ?([千万萬億亿만억]|\p{L}+)\.?/u.exec(amount.after) ?? [];
  const word = written.toLowerCase();
  const rest = amount.after.slice(whole.length);
  if (!Object.hasOwn(POWERS, word) || /^ ?[\d百千万萬천만]/.test(rest)) return undefined;
  if (/^[km]$/.test(word) && !currencyBefore(amount) && !currencyAfter({ ...amount, after: rest })) return undefined;
  const size = sizeOf(amount.numeral, (mark) => (locale ? isDecimalMark(mark, locale) : undefined));
  return size === undefined ? undefined : Number(`${size}e${POWERS[word]}`);
}

/** Whether the one mark of `1.299` or `1,299` is a decimal one. Few prices have three decimals. */
function startsFraction(mark: string, amount: Amount, locale: string | undefined): boolean {
  const [leading, trailing] = [currencyBefore(amount), currencyAfter(amount)];
  const byLocale = locale === undefined ? undefined : isDecimalMark(mark, locale);
  const currencies = [leading, trailing].filter((currency) => currency !== undefined);
  if (currencies.length === 0) return byLocale ?? false;

  const dinar = currencies.find((currency) => decimalsOf(currency) === 3);
  if (dinar) return mark === '.' || (byLocale ?? isDecimalMark(mark, homeOf(dinar)) ?? false);
  if (locale === undefined || currencies.some((currency) => decimalsOf(currency) === 0)) return false;
  // Fuel costs `1,799 €` in German. `$24,500` on the same page is not written the German way.
  return byLocale === true && putsCurrencyFirst(locale) === (leading !== undefined);
}

const putsCurrencyFirst = memoized((locale) => {
  const parts = new Intl.NumberFormat(locale, { style: 'currency', currency: 'EUR' }).formatToParts(1);
  return parts.find(({ type }) => type !== 'literal')?.type === 'currency';
});
