// Inline SVG with no HTML inside it.
import { foreignContent, html, Token } from 'parse5';
import { type Attributes, createElementFromList } from '../nodes.js';
import type { OpenElements } from './open-elements.js';
import { type Tag, tagWithin } from './tags.js';
import { giveUp } from './unsure.js';

const HOLDS_HTML = new Set(['desc', 'foreignobject', 'title']);

/** Starts `svg` itself or an element inside it. */
export function startInSvg(elements: OpenElements, tag: Tag, attributes: Attributes, selfClosing: boolean): void {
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
  foreignContent.adjustTokenSVGTagName(token);
  foreignContent.adjustTokenSVGAttrs(token);
  foreignContent.adjustTokenXMLAttrs(token);
  const element = elements.attach(createElementFromList(token.tagName, html.NS.SVG, token.attrs), elements.top.node);
  if (!selfClosing) elements.enter(tagWithin('svg', tag), element);
}

export function endInSvg(elements: OpenElements, tag: Tag): void {
  const open = elements.find(
    ({ name, content }) => content === 'svg' && name === tag.name,
    ({ content }) => content !== 'svg',
  );
  elements.close(open ?? giveUp());
}
