import { html } from 'parse5';
import { hasWord } from './bytes.js';

/** The tags that the HTML standard's tree construction treats alike. Any other tag is `inline`. */
const NAMES_BY_KIND = {
  block: `address article aside blockquote center details dialog dir div dl fieldset figcaption figure footer header
    hgroup main menu nav ol search section summary ul`,
  paragraph: 'p',
  heading: 'h1 h2 h3 h4 h5 h6',
  preformatted: 'pre listing',
  listItem: 'li',
  definition: 'dd dt',
  formatting: 'a b big code em font i nobr s small strike strong tt u',
  void: 'area base basefont bgsound br embed img input keygen link meta param source track wbr',
  rule: 'hr',
  rawText: 'iframe noembed noframes noscript script style',
  escapableText: 'textarea title',
  form: 'form',
  button: 'button',
  select: 'select',
  option: 'optgroup option',
  object: 'applet marquee object',
  annotation: 'rb rp rt rtc',
  table: 'table',
  tableSection: 'tbody tfoot thead',
  tablePart: 'caption col colgroup td th tr',
  foreign: 'math svg',
  template: 'template',
  skeleton: 'body head html',
  unsupported: 'frame frameset image plaintext xmp',
} as const;

export type TagKind = keyof typeof NAMES_BY_KIND | 'inline';

/** Which rules apply directly inside an element. It stands in for the standard's insertion modes within `body`. */
export type InsertionMode = 'flow' | 'table' | 'select' | 'foreign';

export interface HtmlTag {
  /** In lower case. */
  readonly name: string;
  /** What domhandler calls its elements. */
  readonly nodeType: string;
  readonly kind: TagKind;
  readonly content: InsertionMode;
  /** The standard's "special" category: the end tag of an inline element does not close it. */
  readonly special: boolean;
  /** Whether it bounds a scope: only a table's end tags close anything outside it. */
  readonly boundsScope: boolean;
}

const TABLE_CONTENT = new Set(['colgroup', 'table', 'tbody', 'tfoot', 'thead', 'tr']);
const SCOPE_BOUNDS = new Set(['applet', 'caption', 'html', 'marquee', 'object', 'table', 'td', 'template', 'th']);

function describe(name: string, kind: TagKind): HtmlTag {
  return {
    name,
    nodeType: name === 'script' || name === 'style' ? name : 'tag',
    kind,
    content: TABLE_CONTENT.has(name) ? 'table' : kind === 'select' ? 'select' : 'flow',
    special: html.SPECIAL_ELEMENTS[html.NS.HTML].has(html.getTagID(name)),
    boundsScope: SCOPE_BOUNDS.has(name),
  };
}

const TAGS = new Map<string, HtmlTag>();
for (const name of Object.values(html.TAG_NAMES)) TAGS.set(name, describe(name, 'inline'));
for (const [kind, names] of Object.entries(NAMES_BY_KIND)) {
  for (const name of names.split(/\s+/)) TAGS.set(name, describe(name, kind as TagKind));
}

const SLOTS = 2048;

/** A hash that ignores case. */
function hashOf(bytes: Buffer, start: number, end: number): number {
  let hash = 0;
  for (let at = start; at < end; at++) hash = (31 * hash + ((bytes[at] as number) | 0x20)) & (SLOTS - 1);
  return hash;
}

const BY_HASH = new Array<HtmlTag | undefined>(SLOTS).fill(undefined);
for (const tag of TAGS.values()) BY_HASH[hashOf(Buffer.from(tag.name), 0, tag.name.length)] ??= tag;

/** Looks up a standard tag by its bytes, without making a string of the name. */
export function tagSpelled(bytes: Buffer, start: number, end: number): HtmlTag | undefined {
  const tag = BY_HASH[hashOf(bytes, start, end)];
  return tag !== undefined && tag.name.length === end - start && hasWord(bytes, start, tag.name) ? tag : undefined;
}

export function tagNamed(name: string): HtmlTag {
  return TAGS.get(name) ?? describe(name, 'inline');
}

/** The tag as it stands inside `select`, `svg` or `math`, where its name has none of its usual meaning. */
export function tagWithin(content: InsertionMode, { name, nodeType }: HtmlTag): HtmlTag {
  return { name, nodeType, kind: 'inline', content, special: false, boundsScope: false };
}
