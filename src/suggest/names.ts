// Judges the names in a page's markup: which will outlast a redesign, and which match a field's name.

/** Classes that say how an element looks or where it stands, as in Bootstrap and Tailwind. */
const LAYOUT = new RegExp(
  '^(?:(?:col|offset|span|grid|flex|gap|order|pull|float|align|justify|items|self|bg|border|rounded|shadow|font|' +
    'leading|tracking|btn|icon|fa|u|[mp][trblxyse]?|[whdz]|min|max|space|overflow)(?:-.*|\\d+)?|row|container(?:-fluid)?|' +
    'text-.*|clearfix|clear|inner|outer|wrap(?:per)?|left|right|center|block|inline.*|relative|absolute|bold|small|large|' +
    'hidden.*|visible.*|truncate|uppercase|.*-(?:size|spacing|span|text|align)(?:-.*|\\d+)?)$',
);

/** Classes that come and go between one item and the next. */
const STATE =
  /^(?:(?:is|has)[-_].*|active|current|selected|odd|even|alt|first|last|open|disabled|featured|new|(?:on-?)?sale|(?:in|out)-?(?:of)?-?stock|sold-?out|one|two|three|four|five)$/i;

const SYNONYMS = [
  ['title', 'name', 'headline', 'heading'],
  ['price', 'amount', 'cost', 'preis', 'prix', 'precio'],
  ['sku', 'id', 'asin', 'mpn', 'code', 'identifier', 'ref', 'article'],
  ['isbn', 'ean', 'gtin', 'upc'],
  ['author', 'by', 'byline', 'creator', 'writer'],
  ['brand', 'manufacturer', 'vendor', 'maker'],
  ['stock', 'availability', 'available', 'inventory'],
  ['date', 'published', 'publication', 'time', 'released'],
  ['rating', 'star', 'score'],
  ['image', 'img', 'photo', 'picture', 'thumbnail'],
  ['link', 'url', 'href'],
  ['description', 'summary', 'overview'],
  ['category', 'breadcrumb', 'genre'],
];

export function wordsOf(name: string): string[] {
  return (
    name
      .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
      .toLowerCase()
      .match(/[\p{L}\p{M}]+|\d+/gu) ?? []
  );
}

/** `Price (incl. tax)` and `priceInclTax` both give `price_incl_tax`. */
export function fieldName(text: string): string {
  return wordsOf(text).slice(0, 5).join('_');
}

/** Made by a build tool or from a record's number, so that it will differ on another page or after the next release. */
export function isGenerated(name: string): boolean {
  if (/^(?:css|sc|jsx|svelte|emotion|styled|ng|astro)-|^_|\d{3}/.test(name)) return true;
  return name.split(/[-_]+/).some((part) => {
    const turns = part.match(/\d[a-z]|[a-z]\d/gi)?.length ?? 0;
    const capitals = part.match(/[a-z][A-Z]/g)?.length ?? 0;
    const isUnspeakable = part.length >= 5 && !/[aeiouy]/i.test(part);
    return turns >= 2 || (turns === 1 && /^\d\w{4}/.test(part)) || capitals * 3.5 > part.length || isUnspeakable;
  });
}

export function isState(name: string): boolean {
  return STATE.test(name);
}

/** The cost of relying on a class or an id: 0 for a meaningful one. */
export function fragilityOf(name: string): number {
  if (isGenerated(name)) return 7;
  if (isState(name)) return 5;
  return LAYOUT.test(name) ? 4 : 0;
}

/** From 0 to 1: how well a selector, a label or a path matches the field's name. */
export function affinity(field: string, text: string): number {
  const singular = (word: string): string => word.replace(/(?<=..)s$/, '');
  const wanted = wordsOf(field).map(singular);
  const words = wordsOf(text).map(singular);
  const has = (word: string): boolean => words.some((it) => it === word || (word.length > 3 && it.includes(word)));
  const scores = wanted.map((word) => {
    if (has(word)) return 1;
    return SYNONYMS.some((group) => group.includes(word) && group.some(has)) ? 0.7 : 0;
  });
  const best = Math.max(0, ...scores);
  return best === 0 ? 0 : 0.7 * best + (0.3 * scores.reduce<number>((sum, score) => sum + score, 0)) / scores.length;
}

/** Words that mark a value as another than the wanted one, such as a former price or another product's. */
const OTHER_VALUE_WORDS = new Set(
  `old was previous regular original list retail rrp msrp compare strike del min max low high related similar recommended
  recommendations recent carousel upsell shipping saving savings discount variant variants swatch cart basket
  before former vorher uvp statt streichpreis ancien avant antes anterior`.split(/\s+/),
);

export function namesOtherValue(field: string, text: string): boolean {
  const own = wordsOf(field);
  return wordsOf(text).some((word) => OTHER_VALUE_WORDS.has(word) && !own.includes(word));
}

export function namesSale(text: string): boolean {
  return wordsOf(text).some((word) =>
    /^(?:sale|special|promo|offer|deal|now|new|final|reduced|discounted|ins|aktion|angebot|sonderpreis|oferta)$/.test(
      word,
    ),
  );
}

/** Digits under such a name are a label, so leading zeros and separators matter. */
export function isIdentifier(field: string): boolean {
  return wordsOf(field).some((word) =>
    /^(?:id|sku|upc|isbn|issn|ean|gtin|asin|mpn|code|ref|zip|phone|vin)$/.test(word),
  );
}

const KINDS =
  /^(?:product|quote|book|post|article|story|job|event|review|listing|result|offer|recipe|movie|team|country)$/;

/** The word for a kind of record, if the name has one. */
export function kindIn(name: string): string | undefined {
  return wordsOf(name)
    .map((word) => word.replace(/s$/, ''))
    .find((word) => KINDS.test(word));
}

export function isMoney(field: string): boolean {
  return affinity('price', field) > 0;
}

export function isPlural(field: string): boolean {
  return /[^sui]s$/.test(field);
}
