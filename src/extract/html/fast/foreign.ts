// Inline SVG and MathML with no HTML inside them.
import type { Element } from 'domhandler';
import { foreignContent, html, Token } from 'parse5';
import { createElementFromList } from '../nodes.js';
import type { OpenElements } from './open-elements.js';
import { type HtmlTag, tagWithin } from './tags.js';
import { giveUp } from './unsure.js';

const HOLDS_HTML = new Set(['desc', 'foreignobject', 'title', 'annotation-xml', 'mi', 'mn', 'mo', 'ms', 'mtext']);

/** Starts `svg` or `math` itself, or an element inside it. */
export function startInForeign(elements: OpenElements, tag: HtmlTag, attributesAt: number): void {
  const attributes = elements.source.attributesAt(attributesAt);
  const { selfClosing } = elements.source;
  const token: Token.TagToken = {
    type: Token.TokenType.START_TAG,
    tagName: tag.name,
    tagID: html.getTagID(tag.name),
    attrs: Object.entries(attributes).map(([name, value]) => ({ name, value })),
    selfClosing,
    ackSelfClosing: false,
    location: null,
  };
  if (HOLDS_HTML.has(elements.top.tag.name) || foreignContent.causesExit(token)) giveUp();
  if (elements.top.tag.content !== 'foreign') elements.resumeFormatting();
  const { node, tag: outer } = elements.top;
  const isMath = outer.content === 'foreign' ? (node as Element).namespace === html.NS.MATHML : tag.name === 'math';
  if (isMath) {
    foreignContent.adjustTokenMathMLAttrs(token);
  } else {
    foreignContent.adjustTokenSVGTagName(token);
    foreignContent.adjustTokenSVGAttrs(token);
  }
  foreignContent.adjustTokenXMLAttrs(token);
  const element = elements.attach(
    createElementFromList(token.tagName, isMath ? html.NS.MATHML : html.NS.SVG, token.attrs),
    node,
  );
  if (!selfClosing) elements.enter(tagWithin('foreign', tag), element);
}

export function endInForeign(elements: OpenElements, tag: HtmlTag): void {
  const open = elements.find(
    ({ name, content }) => content === 'foreign' && name === tag.name,
    ({ content }) => content !== 'foreign',
  );
  elements.close(open ?? giveUp());
}
