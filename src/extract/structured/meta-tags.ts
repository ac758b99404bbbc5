import type { ParentNode } from 'domhandler';
import { collapse } from '../html/text.js';
import { findBelow } from '../html/tree.js';

/** The contents of a page's `meta` tags, by their lower-case `property`, `name` or `http-equiv`. */
export type MetaTags = ReadonlyMap<string, string[]>;

export function metaTagsIn(document: ParentNode): MetaTags {
  const tags = new Map<string, string[]>();
  for (const { attribs } of findBelow(document, 'meta', () => true)) {
    const content = collapse(attribs.content ?? '');
    if (!content) continue;
    // OpenGraph belongs in `property`, but is as often found in `name`.
    const names = [attribs.property, attribs.name, attribs['http-equiv']].join(' ').toLowerCase().match(/\S+/g);
    for (const name of new Set(names)) {
      if (!tags.get(name)?.push(content)) tags.set(name, [content]);
    }
  }
  return tags;
}

/** `title` and `image:width` are short for `og:…`; `article:author` and `twitter:card` are whole names. */
export function openGraphValues(tags: MetaTags, property: string): string[] {
  const name = property.toLowerCase();
  return tags.get(`og:${name}`) ?? (name.includes(':') ? tags.get(name) : undefined) ?? [];
}
