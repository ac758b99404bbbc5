import { decodeHTMLStrict } from 'entities/decode';
import type { Json } from '../../config/job/rules.js';
import { type PathStep, takeStep } from '../data/json-path.js';
import { collapse } from '../html/text.js';

/**
 * Gives the values that a property's value stands for. In structured data any property may hold one value or
 * a list, or refer to an item elsewhere, and a path should not have to know which.
 */
export type Unfold = (value: Json) => Json[];

/** Only HTML's own names count, so that `a < b` and `List<Item>` stay whole. */
const tagsNamed = (names: string): RegExp => new RegExp(`</?(?:${names.replaceAll(' ', '|')})(?:\\s[^<>]*|/)?>`, 'gi');
const BLOCK_TAG = tagsNamed(
  'p br hr div ul ol li dl dt dd h[1-6] table thead tbody tr td th blockquote pre section article figure figcaption img iframe',
);
const INLINE_TAG = tagsNamed(
  'a b i u s em strong span font small big sub sup mark code abbr cite del ins wbr meta o:p',
);
const HIDDEN = /<(script|style)\b[^<>]*>[^<]*<\/\1>|<!--[^<>]*-->/gi;

const LOOKS_LIKE_URL = /^(?:https?:\/\/|\.{0,2}\/)\S+$|^\S+\.(?:jpe?g|png|gif|webp|avif|svg)$/i;

export function unfoldedAt(root: Json, steps: readonly PathStep[], unfold: Unfold): Json[] {
  const filled = (value: Json): Json[] =>
    unfold(value).filter((it) => typeof it !== 'string' || withoutTags(it) !== '');
  const take = (value: Json, step: PathStep): Json[] =>
    step.kind === 'name' || step.kind === 'descend'
      ? filled(value).flatMap((item) => (typeof item === 'string' ? textAsThing(item, step) : takeStep(item, step)))
      : takeStep(filled(value), step);
  return steps.reduce((values, step) => values.flatMap((value) => take(value, step)), [root]).flatMap(filled);
}

/** schema.org allows a text in place of an object with that name, and a URL in place of an object with that address. */
function textAsThing(text: string, step: PathStep): Json[] {
  const properties = LOOKS_LIKE_URL.test(text) ? ['url', 'contentUrl', '@id'] : ['name'];
  return step.kind === 'name' && properties.includes(step.name) ? [text] : [];
}

/** Templates paste a description into structured data with its markup. */
export function withoutTags(text: string): string {
  if (!text.includes('<')) return text;
  const plain = text.replace(HIDDEN, '').replace(BLOCK_TAG, ' ').replace(INLINE_TAG, '');
  return plain === text ? text : collapse(decodeHTMLStrict(plain));
}

/** `Product` names `schema:Product` and `https://schema.org/Product` too. */
export function shortName(name: string): string {
  return name.slice(Math.max(name.lastIndexOf('/'), name.lastIndexOf('#'), name.lastIndexOf(':')) + 1);
}

/** Whether an item of these types is what the first step of a path asks for. */
export function hasType(types: readonly Json[], wanted: PathStep): boolean {
  if (wanted.kind !== 'name') return true;
  const name = wanted.name.toLowerCase();
  return types.some(
    (type) => typeof type === 'string' && [type, shortName(type)].some((it) => it.toLowerCase() === name),
  );
}
