/**
 * Within these bytes a browser accepts anything that looks like a `meta` tag. After them, only real `meta` elements.
 */
const PRESCAN_BYTES = 1024;

const TEXT_ONLY = /^(?:iframe|noembed|noframes|noscript|script|style|textarea|title|xmp)$/;
const ATTRIBUTE =
  /[\t\n\f\r /]*(?:>|$|([^>][^\t\n\f\r />=]*)(?:[\t\n\f\r ]*=[\t\n\f\r ]*(?:"([^"]*)"?|'([^']*)'?|([^\t\n\f\r >]*)))?)/y;

/** The label in a `Content-Type`, whether that is a header or the `content` of a `meta` tag. */
export function charsetParameter(contentType: string): string | undefined {
  return /charset\s*=\s*["']?([^\s"';,]+)/i.exec(contentType)?.[1];
}

/** The labels that `meta` tags declare, in order. `markup` has one character for each byte. */
export function* metaCharsets(markup: string): Generator<string> {
  if (!/charset/i.test(markup)) return;
  const opening = /<(?:!--|(\/?[a-z][^\t\n\f\r />]*)|[!/?])/gi;
  for (let match = opening.exec(markup); match; match = opening.exec(markup)) {
    const name = match[1]?.toLowerCase();
    if (name === undefined) {
      const end = markup.indexOf(match[0] === '<!--' ? '-->' : '>', match.index + 2);
      if (end < 0) return;
      opening.lastIndex = end;
      continue;
    }
    const tag = readTag(markup, opening.lastIndex);
    if (!tag) return;
    const label = name === 'meta' ? declaredLabel(tag.attributes) : undefined;
    if (label) yield label;
    opening.lastIndex = tag.end;
    if (TEXT_ONLY.test(name)) {
      const end = endOfText(markup, name, tag.end);
      if (end > PRESCAN_BYTES) {
        if (tag.end < PRESCAN_BYTES) yield* metaCharsets(markup.slice(tag.end, PRESCAN_BYTES));
        opening.lastIndex = end;
      }
    }
  }
}

function endOfText(markup: string, name: string, from: number): number {
  const endTag = new RegExp(`</${name}[\\s/>]`, 'gi');
  endTag.lastIndex = from;
  return endTag.exec(markup)?.index ?? markup.length;
}

/** Reads from the end of a tag's name. Gives `undefined` if the tag never ends. */
function readTag(markup: string, from: number): { attributes: Map<string, string>; end: number } | undefined {
  const attributes = new Map<string, string>();
  ATTRIBUTE.lastIndex = from;
  for (;;) {
    const [source, written, doubleQuoted, singleQuoted, bare] = ATTRIBUTE.exec(markup) as RegExpExecArray;
    if (written === undefined) return source.endsWith('>') ? { attributes, end: ATTRIBUTE.lastIndex } : undefined;
    const name = written.toLowerCase();
    if (name !== 'charset' && name !== 'content' && name !== 'http-equiv') continue;
    if (!attributes.has(name)) attributes.set(name, doubleQuoted ?? singleQuoted ?? bare ?? '');
  }
}

function declaredLabel(attributes: Map<string, string>): string | undefined {
  const isContentType = attributes.get('http-equiv')?.toLowerCase() === 'content-type';
  return attributes.get('charset') ?? (isContentType ? charsetParameter(attributes.get('content') ?? '') : undefined);
}
