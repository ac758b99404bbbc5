import { decodeXML } from 'entities/decode';

export interface XmlTag {
  /** In lower case, without its prefix. */
  name: string;
  /** With its colon, or empty. */
  prefix: string;
  kind: 'open' | 'close' | 'empty';
  /** As written. */
  attributes: string;
  /** The text since the tag before. */
  before: string;
}

/** No attribute may hold a `<`, so a tag with a missing quote or `>` ends at the next one. */
const MARKUP =
  /<(?:!--|!\[CDATA\[|(\/?)(?:([a-z_][\w.-]*:))?([a-z_][\w.-]*)((?:[^<>"']+|"[^"<]*"|'[^'<]*'|["']){0,999})>?)/gi;

/**
 * The tags of XML that may be malformed, with no tree: an XML parser would nest all that follows an unclosed
 * element inside it, and lose all that follows an unclosed quote, comment or CDATA section.
 */
export function* tagsOf(xml: string): Generator<XmlTag, void> {
  const markup = new RegExp(MARKUP);
  const ends = { '-->': 0, ']]>': 0 };
  let before = '';
  let at = 0;
  for (let match = markup.exec(xml); match; match = markup.exec(xml)) {
    const [whole, slash, prefix = '', name, attributes = ''] = match;
    before += decodeXML(xml.slice(at, match.index));
    at = markup.lastIndex;
    if (name) {
      const kind = slash ? 'close' : attributes.endsWith('/') ? 'empty' : 'open';
      yield { name: name.toLowerCase(), prefix: prefix.toLowerCase(), kind, attributes, before };
      before = '';
      continue;
    }
    const closer = whole === '<!--' ? '-->' : ']]>';
    // Remembered, so that many openers do not each search the rest of the file.
    if (ends[closer] >= 0 && ends[closer] < at) ends[closer] = xml.indexOf(closer, at);
    const inside = xml.slice(at, Math.max(at, ends[closer]));
    if (ends[closer] < 0 || (closer === ']]>' && inside.includes(whole))) continue;
    if (closer === ']]>') before += inside;
    at = markup.lastIndex = ends[closer] + closer.length;
  }
}

export function attributeOf({ attributes }: XmlTag, name: string): string | undefined {
  const match = new RegExp(`\\s${name}\\s*=\\s*(?:"([^"]*)"|'([^']*)'|([^\\s"']+))`, 'i').exec(attributes);
  return match ? decodeXML(match[1] ?? match[2] ?? match[3] ?? '') : undefined;
}
