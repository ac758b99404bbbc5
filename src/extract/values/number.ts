import { memoized } from '../memoized.js';
import { withPlainNumerals } from './digits.js';

const NUMERAL = /\d+(?:[.,' ٫]\d+)*/g;
/** Most numbers on most pages. They read the same in every locale. */
const OBVIOUS = /^[$£€]?(\d{1,12}(?:\.\d\d?)?)$/;
const GROUPED = /^(?:[1-9]\d{0,2}(?:_\d{3})+|[1-9]\d?(?:_\d\d)+_\d{3})$/;

/** Words after a number that multiply it. `m` may also be metres, which cannot be told. */
const MAGNITUDE = new RegExp(
  '^(?:k|m|b|t|bn|mn|tn|md|mds|mi|mil|mila|mille|mio|mrd|mln|mld|tsd|tys|cr|crores?|la(?:kh|c)s?|dozens?|hundreds?|' +
    'thousands?|tausend|(?:m|b|tr)ill?i?[oóaõ][nre].*|milh.*|milj.*|libo|[mb]ilyon|trilyon|тыс.*|млн|млрд|миллион.*|[百千万萬億亿兆천만억].*)$',
);

/** A minus that starts a word, perhaps before a currency (`-5`, `-US$ 5`), or that follows a currency sign. */
const MINUS = /(?:^|[ (:=])(?:[-–](?:[\p{L}\p{M}\p{Sc}][\p{L}\p{M}\p{Sc}./]{0,5} ?)?|− ?(?:\S{1,6} ?)?)$|\p{Sc}[-–−]$/u;
const CODE_AND_MINUS = /\b([A-Z]{3})[-–−]$/;
/** A dash that may or may not be a sign: `SKU-5`, `Price - £5`. */
const DOUBTFUL_DASH = /[\p{Pd}−] ?(?:[A-Z]{0,3}\p{Sc}|[A-Z]{3})? ?$/u;
/** The minus of ledgers, as in `5-`, or an open range. */
const TRAILING_DASH = /^ ?\p{Sc}? ?[\p{Pd}−] ?\p{Sc}?$/u;

/**
 * Reads the one number in a text, strictly.
 *
 * @param text Such as `£51.77`, `1.234,5 kg` or `In stock (22 available)`.
 * @param locale A BCP 47 tag such as `de-DE`. It settles `1.234` and `1,234`, and nothing else.
 * @returns The number, or undefined where there is none, there are several, or it could be another than it seems.
 */
export function readNumber(text: string, locale?: string): number | undefined {
  const obvious = OBVIOUS.exec(text);
  if (obvious) return Number(obvious[1]);
  const plain = withPlainNumerals(text);
  const [found, another] = plain.matchAll(NUMERAL);
  if (!found || another) return undefined;
  let [numeral] = found;
  let before = plain.slice(0, found.index);
  const after = plain.slice(found.index + numeral.length);

  // `$.99` starts at its point, but the point of `Rs.99` ends a word.
  if (/[.,]$/.test(before) && !/[\p{L}\p{M}].$/u.test(before)) {
    if (!/(?:^|[ +\p{Sc}\p{Pd}−])\.$/u.test(before)) return undefined;
    numeral = `0.${numeral}`;
    before = before.slice(0, -1);
  }
  if (isScaled(after, locale) || /[¼-¾⅐-⅞]/.test(plain)) return undefined;
  const size = sizeOf(numeral, (mark) => (locale ? isDecimalMark(mark, locale) : undefined));
  if (size === undefined || size > Number.MAX_SAFE_INTEGER) return undefined;

  if (isNegative(before)) return -size || 0;
  if (DOUBTFUL_DASH.test(before) || TRAILING_DASH.test(after)) return undefined;
  return mayBeLoss(before, numeral, after) ? undefined : size;
}

/** `startsFraction` is asked only about a numeral such as `1.234`, which can be read in two ways. */
export function sizeOf(numeral: string, startsFraction: (mark: string) => boolean | undefined): number | undefined {
  const marks: string[] = numeral.match(/\D/g) ?? [];
  const last = marks.at(-1);
  if (last === undefined) return Number(numeral);

  let hasFraction: boolean | undefined = '.,٫'.includes(last) && marks.indexOf(last) === marks.length - 1;
  if (/^[1-9]\d{0,2}[.,]\d{3}$/.test(numeral)) hasFraction = startsFraction(last);
  if (hasFraction === undefined) return undefined;

  const point = hasFraction ? numeral.lastIndexOf(last) : numeral.length;
  const groupMarks = new Set(hasFraction ? marks.slice(0, -1) : marks);
  const whole = numeral.slice(0, point).replace(/\D/g, '_');
  if (groupMarks.size > 1 || (groupMarks.size === 1 && !GROUPED.test(whole))) return undefined;
  return Number(`${whole.replaceAll('_', '')}.${numeral.slice(point + 1)}`);
}

export function isNegative(before: string): boolean {
  if (MINUS.test(before)) return true;
  const code = CODE_AND_MINUS.exec(before)?.[1];
  return code !== undefined && Intl.supportedValuesOf('currency').includes(code);
}

/** Parentheses around money are ambiguous: accounts mean a loss by `(£5.00)`, and shops a price. `(22)` is a count. */
function mayBeLoss(before: string, numeral: string, after: string): boolean {
  const isEnclosed = /^\p{Sc}? ?\(\S{0,4} ?$/u.test(before) && /^[^()]{0,6}\) ?\p{Sc}?$/u.test(after);
  return isEnclosed && (/\p{Sc}|[A-Z]{3}/u.test(before + after) || /\D/.test(numeral));
}

export function isScaled(after: string, locale: string | undefined): boolean {
  if (/^[⁰¹²³⁴-⁹⁻]/.test(after)) return true;
  // `m²` and `m/s` are units beyond doubt.
  // Filipino links some numbers to the next word with "na": `4 na libo` is 4,000, and `4 na aklat` four books.
  const word = /^ ?(?:na )?([\p{L}\p{M}]+)(?![\p{L}\p{M}²³]|\/s\b)/u.exec(after)?.[1]?.toLowerCase();
  if (word === undefined) return false;
  return MAGNITUDE.test(word) || (locale !== undefined && magnitudesIn(locale).has(word));
}

export function isDecimalMark(mark: string, locale: string): boolean | undefined {
  const { decimal, group } = marksIn(locale);
  return decimal.has(mark) === group.has(mark) ? undefined : decimal.has(mark);
}

/** Some locales, such as de-AT, mark money differently from other numbers. */
const marksIn = memoized((locale) => {
  const parts = [{}, { style: 'currency', currency: 'EUR' } as const].flatMap((style) =>
    new Intl.NumberFormat(locale, { ...style, numberingSystem: 'latn' }).formatToParts(1234567.5),
  );
  const marks = (kind: string): Set<string> =>
    new Set(parts.flatMap(({ type, value }) => (type === kind ? value : [])));
  return { decimal: marks('decimal'), group: marks('group') };
});

const magnitudesIn = memoized((locale) => {
  const samples = [1, 1.5, 2, 5].flatMap((digits) => [3, 4, 5, 6, 7, 8, 9, 12].map((power) => digits * 10 ** power));
  const parts = (['short', 'long'] as const).flatMap((compactDisplay) => {
    const format = new Intl.NumberFormat(locale, { notation: 'compact', compactDisplay });
    return samples.flatMap((sample) => format.formatToParts(sample));
  });
  return new Set(
    parts.flatMap(
      ({ type, value }) =>
        (type === 'compact' &&
          value
            .toLowerCase()
            .replace(/^na\s/, '')
            .match(/[\p{L}\p{M}]+/u)) ||
        [],
    ),
  );
});
