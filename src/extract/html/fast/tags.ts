import { html } from 'parse5';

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

export type Kind = keyof typeof NAMES_BY_KIND | 'inline';

/** Which rules apply directly inside an element. It stands in for the standard's insertion modes within `body`. */
export type Content = 'flow' | 'table' | 'select' | 'foreign';

export interface Tag {
  /** In lower case. */
  readonly name: string;
  /** What domhandler calls its elements. */
  readonly nodeType: string;
  readonly kind: Kind;
  readonly content: Content;
  /** The end tag of an inline element does not reach past it. */
  readonly special: boolean;
  /** No end tag reaches past it, except those of a table. */
  readonly boundsScope: boolean;
}

const TABLE_CONTENT = new Set(['colgroup', 'table', 'tbody', 'tfoot', 'thead', 'tr']);
const SCOPE_BOUNDS = new Set(['applet', 'caption', 'html', 'marquee', 'object', 'table', 'td', 'template', 'th']);

function describe(name: string, kind: Kind): Tag {
  return {
    name,
    nodeType: name === 'script' || name === 'style' ? name : 'tag',
    kind,
    content: TABLE_CONTENT.has(name) ? 'table' : kind === 'select' ? 'select' : 'flow',
    special: html.SPECIAL_ELEMENTS[html.NS.HTML].has(html.getTagID(name)),
    boundsScope: SCOPE_BOUNDS.has(name),
  };
}

const TAGS = new Map<string, Tag>();
for (const name of Object.values(html.TAG_NAMES)) TAGS.set(name, describe(name, 'inline'));
for (const [kind, names] of Object.entries(NAMES_BY_KIND)) {
  for (const name of names.split(/\s+/)) TAGS.set(name, describe(name, kind as Kind));
}

/** Spells a name of up to five letters and digits as a number, which spares making a string of it. Otherwise -1. */
export function withCharacter(number: number, code: number): number {
  if (number < 0 || number >= 1 << 24) return -1;
  if (code >= 0x30 && code <= 0x39) return (number << 6) | code;
  const letter = (code | 0x20) - 0x60;
  return letter >= 1 && letter <= 26 ? (number << 6) | letter : -1;
}

const BY_NUMBER = new Map(
  Array.from(TAGS.values(), (tag) => [Buffer.from(tag.name).reduce(withCharacter, 0), tag] as const),
);

export function tagNumbered(number: number): Tag | undefined {
  return BY_NUMBER.get(number);
}

export function tagNamed(name: string): Tag {
  return TAGS.get(name) ?? describe(name, 'inline');
}

/** The tag as it stands inside `select`, `svg` or `math`, where its name has none of its usual meaning. */
export function tagWithin(content: Content, { name, nodeType }: Tag): Tag {
  return { name, nodeType, kind: 'inline', content, special: false, boundsScope: false };
}
