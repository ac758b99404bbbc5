// Rewrites the markup that a browser or a feed reader would show otherwise than our parsers read it.
import { decodeHTMLStrict } from 'entities/decode';
import { escapeUTF8 } from 'entities/escape';
import { contentKind, mediaTypeOf } from '../extraction.js';

const VOID_ELEMENT = /^(?:area|base|br|col|embed|hr|img|input|link|meta|param|source|track|wbr)$/i;
/** A comment, a script or style with content, a CDATA section, or an empty element. */
const XML_PIECE =
  /<!--.*?(?:-->|$)|<(script|style)\b[^<>]*(?<!\/)>.*?(?:<\/\1|$)|<!\[CDATA\[(.*?)(?:\]\]>|$)|<([\w:.-]+)(?:\s(?:[^<>"']|"[^"<]*"|'[^'<]*')*)?\/>/gs;

/** A CDATA section, one that was escaped as if it were text, or a named entity. */
const FEED_PIECE =
  /<!\[CDATA\[.*?(?:\]\]>|$)|>\s*&lt;!\[CDATA\[([^<]*)\]\](?:&gt;|>)\s*<|&(?!(?:amp|lt|gt|quot|apos);)\w+;/gs;

const SCRAMBLED_TEXT = /<(a|span|template)\s[^<>]*\bdata-cfemail=["']?([\da-f]+)[^<>]*>[^<]*<\/\1>/gi;
const SCRAMBLED_LINK = /(?<=\bhref=["']?)(?:(?:https?:)?\/\/[\w.:-]+)?\/cdn-cgi\/l\/email-protection#([\da-f]+)/gi;

/** Most pages need nothing, and are given back as they are. Bytes are UTF-8. */
export function asShown<Html extends string | Buffer>(html: Html, contentType: string | undefined): Html | string {
  const isXhtml = mediaTypeOf(contentType) === 'application/xhtml+xml' || contentKind(contentType) === 'xml';
  const markup = isXhtml ? fromXhtml(html.toString()) : html;
  const isScrambled = markup.includes('/email-protection#') || markup.includes('data-cfemail');
  return isScrambled ? withEmailAddresses(markup.toString()) : markup;
}

/** Feeds often have HTML's entities, such as `&nbsp;`, which XML lacks, and escape their CDATA markers. */
export function xmlAsShown(xml: string): string {
  return xml.replace(FEED_PIECE, (piece, escaped?: string) => {
    if (escaped !== undefined) return `>${xmlAsShown(escaped)}<`;
    const decoded = piece.startsWith('&') ? decodeHTMLStrict(piece) : piece;
    return decoded === piece ? piece : escapeUTF8(decoded);
  });
}

/** In HTML `<title/>` only opens the element, which then swallows the rest of the page. */
function fromXhtml(xhtml: string): string {
  return xhtml.replace(XML_PIECE, (piece, _script, cdata?: string, name?: string) => {
    if (cdata !== undefined) return escapeUTF8(cdata);
    return name === undefined || VOID_ELEMENT.test(name) ? piece : `${piece.slice(0, -2)}></${name}>`;
  });
}

/** Cloudflare scrambles e-mail addresses anew in every answer, and a script of its own puts them back. */
function withEmailAddresses(html: string): string {
  return html
    .replace(SCRAMBLED_TEXT, (_element, _name, hex: string) => unscrambled(hex))
    .replace(SCRAMBLED_LINK, (_url, hex: string) => `mailto:${unscrambled(hex)}`);
}

/** The first byte is the key of the others, which are the markup as it was, with its entities. */
function unscrambled(hex: string): string {
  const [key = 0, ...bytes] = Buffer.from(hex, 'hex');
  return escapeUTF8(decodeHTMLStrict(Buffer.from(bytes.map((byte) => byte ^ key)).toString()));
}

/** Rows and cells that come without their table, as scripts ask for them, would lose their tags. */
export function withTable(html: string): string {
  return /^\s*<(?:t[rdh]|thead|tbody|tfoot)[\s>]/i.test(html) ? `<table>${html}` : html;
}
