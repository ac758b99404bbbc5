// A script can build trees that no markup parses to, such as a link within a link. So a rendered page is written with
// every end tag, and ends in a mark that has it read as it stands, without the repairs of an HTML parser.
import { Comment, Document, type Element, type ParentNode, Text } from 'domhandler';
import { decodeHTMLStrict } from 'entities';
import { html, type Token } from 'parse5';
import { adapter } from 'parse5-htmlparser2-tree-adapter';
import { limitError, MAX_DEPTH, MAX_ELEMENTS, tooDeepError } from './limits.js';
import { appendChild, createElementFromList } from './nodes.js';

export const RENDERED_MARK = '<!--rendered by warmcrawl-->';
export const DOCTYPE = '<!DOCTYPE html>';

const { HTML, SVG, MATHML, XLINK, XML, XMLNS } = html.NS;
const VOID = /^(area|base|basefont|bgsound|br|col|embed|frame|hr|img|input|keygen|link|meta|param|source|track|wbr)$/;
const RAW_TEXT = /^(script|style|xmp|iframe|noembed|noframes|noscript)$/;
const HOLDS_HTML = /^(foreignObject|desc|title|m[ions]|mtext|annotation-xml)$/;
const PREFIXES: Record<string, string> = { xlink: XLINK, xml: XML, xmlns: XMLNS };

const TOKEN = /([^<]+)|<!--(.*?)-->|<\/([^>]+)>|<([^ />]+)((?: [^ ][^ =]*="[^"]*")*)>/sy;
const ATTRIBUTE = / ([^ ][^ =]*)="([^"]*)"/g;

/** How an element is written. `around` is the `inner` namespace of its parent. */
export interface Syntax {
  namespace: string;
  inner: string;
  content: 'none' | 'raw' | 'nodes';
}

export function syntaxOf(name: string, around: string = HTML): Syntax {
  const namespace = name === 'svg' ? SVG : name === 'math' ? MATHML : around;
  if (namespace !== HTML) return { namespace, inner: HOLDS_HTML.test(name) ? HTML : namespace, content: 'nodes' };
  return { namespace, inner: HTML, content: VOID.test(name) ? 'none' : RAW_TEXT.test(name) ? 'raw' : 'nodes' };
}

/** Undefined for any markup that the renderer did not write. */
export function parseRendered(page: string | Buffer): Document | undefined {
  if (!page.includes(RENDERED_MARK, page.length - RENDERED_MARK.length)) return undefined;
  const markup = page.toString().slice(0, -RENDERED_MARK.length);
  const document = new Document([]);
  const hasDoctype = markup.startsWith(DOCTYPE);
  if (hasDoctype) adapter.setDocumentType(document, 'html', '', '');
  adapter.setDocumentMode(document, hasDoctype ? html.DOCUMENT_MODE.NO_QUIRKS : html.DOCUMENT_MODE.QUIRKS);

  const open: { name: string; parent: ParentNode; inner: string }[] = [];
  let elements = 0;
  for (let at = hasDoctype ? DOCTYPE.length : 0; at < markup.length;) {
    TOKEN.lastIndex = at;
    const [token, text, comment, closed, name, attributes = ''] = TOKEN.exec(markup) ?? [];
    if (!token) return undefined;
    at += token.length;
    const { parent = document, inner: around } = open.at(-1) ?? {};
    if (text) appendChild(parent, new Text(decodeHTMLStrict(text)));
    if (comment !== undefined) appendChild(parent, new Comment(comment));
    if (closed && closed !== open.pop()?.name) return undefined;
    if (!name) continue;

    if (open.length >= MAX_DEPTH) throw tooDeepError();
    if (++elements > MAX_ELEMENTS) throw limitError(`has more than ${MAX_ELEMENTS} elements`);
    const { namespace, inner, content } = syntaxOf(name, around);
    const element = createElementFromList(name, namespace, attributesIn(attributes, namespace));
    appendChild(parent, element);
    if (content !== 'none') open.push({ name, parent: contentOf(element), inner });
    if (content === 'raw') {
      const end = markup.indexOf(`</${name}>`, at);
      if (end < 0) return undefined;
      if (end > at) appendChild(element, new Text(markup.slice(at, end)));
      at = end;
    }
  }
  return open.length === 0 ? document : undefined;
}

function attributesIn(written: string, namespace: string): Token.Attribute[] {
  return Array.from(written.matchAll(ATTRIBUTE), ([, name = '', escaped = '']) => {
    const value = decodeHTMLStrict(escaped);
    const [, prefix = '', local = ''] = (namespace !== HTML && /^(xlink|xml|xmlns):(.+)/.exec(name)) || [];
    return prefix ? { name: local, value, prefix, namespace: PREFIXES[prefix] } : { name, value };
  });
}

/** As parse5 has it, a template's one child is a document with its content. */
function contentOf(element: Element): ParentNode {
  if (element.name !== 'template' || element.namespace !== HTML) return element;
  const content = new Document([]);
  appendChild(element, content);
  return content;
}
