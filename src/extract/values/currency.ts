import { memoized } from '../memoized.js';

/** Stands for a currency that cannot be told, such as that of `$` or `kr`. It is ISO 4217's own code for that. */
const UNKNOWN = 'XXX';

/** Currency words that shops use and Intl lacks. */
// biome-ignore format: a table
const SHOP_WORDS: Record<string, string> = {
  р: 'RUB', руб: 'RUB', рубля: 'RUB', рублей: 'RUB', грн: 'UAH', лв: 'BGN', tl: 'TRY', lei: 'RON', đ: 'VND', vnđ: 'VND',
  円: 'JPY', 元: 'CNY', 원: 'KRW', บาท: 'THB', تومان: 'IRR', kd: 'KWD', bd: 'BHD', jd: 'JOD', ro: 'OMR', dt: 'TND',
  rs: UNKNOWN, fr: UNKNOWN, dh: UNKNOWN,
};

const SIGNS: Record<string, string> = { '¥': 'JPY', '₩': 'KRW', '₫': 'VND', '₲': 'PYG' };

let codes: Set<string> | undefined;
let words: Map<string, string> | undefined;

/** The ISO code of the currency that a sign, a code or a word such as `zł` or `euros` stands for. */
export function currencyNamed(token: string): string | undefined {
  const sign = /\p{Sc}/u.exec(token)?.[0];
  if (sign) return SIGNS[sign] ?? UNKNOWN;
  codes ??= new Set(Intl.supportedValuesOf('currency'));
  if (codes.has(token)) return token;
  const word = plain(token);
  if (Object.hasOwn(SHOP_WORDS, word)) return SHOP_WORDS[word];
  words ??= wordsFor(codes);
  return words.get(word) ?? words.get(word.replace(/(?<=.{4})s$/, ''));
}

export const decimalsOf = memoized(
  (currency) =>
    new Intl.NumberFormat('en', { style: 'currency', currency }).resolvedOptions().maximumFractionDigits ?? 2,
);

/** The main language of the country that issues a currency, whose code begins with the country's. */
export function homeOf(currency: string): string {
  const region = currency.slice(0, 2);
  return `${new Intl.Locale('und', { region }).maximize().language}-${region}`;
}

function plain(token: string): string {
  return token.toLowerCase().replace(/[.\p{Cf}]/gu, '');
}

/** Each currency's symbol in its own country, and the noun of its English name. */
function wordsFor(currencies: Set<string>): Map<string, string> {
  const names = new Intl.DisplayNames('en', { type: 'currency' });
  const found = new Map([['eur', 'EUR']]);
  for (const currency of currencies) {
    const symbol = new Intl.NumberFormat(homeOf(currency), { style: 'currency', currency })
      .formatToParts(1)
      .find(({ type }) => type === 'currency')?.value;
    const noun = names.of(currency)?.match(/\p{L}{3,}$/u)?.[0];
    for (const word of [symbol === currency ? undefined : symbol, noun]) {
      if (word) found.set(plain(word), (found.get(plain(word)) ?? currency) === currency ? currency : UNKNOWN);
    }
  }
  return found;
}
