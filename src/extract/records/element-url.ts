import type { AnyNode, Element } from 'domhandler';
import { rawTextOf, textOf } from '../html/text.js';
import { findElements, isElement } from '../html/tree.js';
import { isNoscript, parseFragment } from '../selectors/noscript.js';

/** Where lazy loaders keep the real address until the image is scrolled to. */
const LAZY_SOURCES = ['data-src', 'data-lazy-src', 'data-original', 'data-lazy', 'data-lazyload', 'data-echo'];
const SOURCE_SETS = ['data-srcset', 'data-lazy-srcset', 'srcset'];

/** An element's own URL, or else that of the first link in it, or else that of the first image. */
export function urlOf(element: Element): string | undefined {
  const own = ownUrlOf(element);
  if (own !== undefined || /^https?:\/\/\S+$/.test(textOf(element))) return own;
  const [inner] = [
    ...findElements(element.children, ({ attribs }) => attribs.href !== undefined, 1),
    ...findElements(element.children, ({ name }) => name === 'img', 1),
  ];
  return inner && ownUrlOf(inner);
}

/** Whether it is empty, `#`, `about:blank` or an inline `data:` image. */
export function isPlaceholder(url: string | undefined): boolean {
  return /^\s*(?:$|#$|data:|about:blank)/i.test(url ?? '');
}

export function ownUrlOf(element: Element): string | undefined {
  const { href, src } = element.attribs;
  if (href !== undefined) return href;
  const lazy = LAZY_SOURCES.map((name) => element.attribs[name]).find(
    // Some pages only set a flag there, as in `data-lazy="true"`.
    (url) => !isPlaceholder(url) && /[./]/.test(url ?? ''),
  );
  if (lazy !== undefined || !isPlaceholder(src)) return lazy ?? src;
  return largestOf(element) ?? (element.name === 'img' ? besideImage(element) : undefined) ?? src;
}

function largestOf({ attribs }: Element): string | undefined {
  return largestIn(SOURCE_SETS.map((name) => attribs[name] ?? ''));
}

/** The URL of the largest image in the values of `srcset` attributes. */
export function largestIn(sets: string[]): string | undefined {
  // An address may hold commas, so only white space or a descriptor ends one.
  const candidates = sets
    .flatMap((set) => [...set.trim().matchAll(/([^\s,]\S*?)(?:,?$|,\s|\s+([\d.]*)[^,]*)/g)])
    .map(([, url = '', size]) => ({ url, size: Number(size) || 1 }))
    .filter(({ url }) => !isPlaceholder(url));
  return candidates.sort((one, other) => other.size - one.size)[0]?.url;
}

/** Looks in a `source` of the image's `picture`, or in the `noscript` copy that follows it. */
function besideImage(image: Element): string | undefined {
  const { parent } = image;
  const isInPicture = parent && isElement(parent) && parent.name === 'picture';
  const inSource = isInPicture ? parent.children.filter(isElement).map(largestOf).find(Boolean) : undefined;
  if (inSource) return inSource;
  let next: AnyNode | null = image.next;
  while (next && !isElement(next)) next = next.next;
  if (!next || !isNoscript(next)) return undefined;
  return findElements(parseFragment(rawTextOf(next)).children, ({ name }) => name === 'img', 1)[0]?.attribs.src;
}
