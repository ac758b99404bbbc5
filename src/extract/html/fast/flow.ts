// The HTML standard's "in body" rules, except those that move nodes.
import type { Element } from 'domhandler';
import type { OpenElement, OpenElements } from './open-elements.js';
import { NO_ATTRIBUTES } from './source.js';
import { endTablePart, startTablePart } from './table.js';
import type { HtmlTag } from './tags.js';
import { endTemplate, refuseInTemplate, startTemplate } from './template.js';
import { giveUp } from './unsure.js';

const UNFORMATTED = new Set(['base', 'basefont', 'bgsound', 'link', 'meta', 'param', 'source', 'track']);

const boundsScope = (tag: HtmlTag): boolean => tag.boundsScope;
const boundsListScope = (tag: HtmlTag): boolean => tag.boundsScope || tag.name === 'ul' || tag.name === 'ol';
const boundsItem = ({ special, name }: HtmlTag): boolean =>
  special && name !== 'div' && name !== 'p' && name !== 'address';
const isSpecial = (tag: HtmlTag): boolean => tag.special;
const named =
  (name: string): ((tag: HtmlTag) => boolean) =>
  (tag) =>
    tag.name === name;
const ofKind =
  (kind: HtmlTag['kind']): ((tag: HtmlTag) => boolean) =>
  (tag) =>
    tag.kind === kind;

/** Returns the new element if it holds only text, which the caller must then read. */
export function startInFlow(elements: OpenElements, tag: HtmlTag, attributesAt: number): Element | undefined {
  switch (tag.kind) {
    case 'block':
    case 'paragraph':
    case 'preformatted':
      closeParagraph(elements);
      break;
    case 'formatting':
      if (tag.name === 'a' && !elements.endInterrupted(tag)) endFormatting(elements, tag);
      elements.resumeFormatting();
      checkFormatting(elements, tag);
      break;
    case 'inline':
    case 'object':
    case 'select':
      elements.resumeFormatting();
      break;
    case 'listItem':
    case 'definition':
      elements.close(elements.find(ofKind(tag.kind), boundsItem));
      closeParagraph(elements);
      break;
    case 'void':
      if (!UNFORMATTED.has(tag.name)) elements.resumeFormatting();
      elements.add(tag, attributesAt);
      return;
    case 'tablePart':
    case 'tableSection':
      startTablePart(elements, tag, attributesAt);
      return;
    case 'heading':
      closeParagraph(elements);
      if (elements.top.tag.kind === 'heading') elements.pop();
      break;
    case 'rawText':
    case 'escapableText':
      return elements.add(tag, attributesAt);
    case 'rule':
      closeParagraph(elements);
      elements.add(tag, attributesAt);
      return;
    case 'form':
      refuseInTemplate(elements);
      if (elements.form) return;
      closeParagraph(elements);
      elements.form = elements.open(tag, attributesAt);
      return;
    case 'button':
      elements.close(elements.find(ofKind('button'), boundsScope));
      elements.resumeFormatting();
      break;
    case 'table':
      if (elements.document['x-mode'] !== 'quirks') closeParagraph(elements);
      break;
    case 'option':
      if (elements.top.tag.name === 'option') elements.pop();
      elements.resumeFormatting();
      break;
    case 'template':
      startTemplate(elements, tag, attributesAt);
      return;
    case 'annotation':
      if (elements.top.tag.name !== 'ruby') giveUp();
      break;
    default:
      giveUp();
  }
  elements.open(tag, attributesAt);
  return;
}

function closeParagraph(elements: OpenElements): void {
  elements.close(elements.top.paragraph);
}

/** A `nobr` ends an open one, and a fourth tag of one name can change what the end tags mean. */
function checkFormatting(elements: OpenElements, tag: HtmlTag): void {
  let allowed = tag.name === 'nobr' ? 0 : 2;
  for (let open: OpenElement | undefined = elements.top; open && !open.tag.boundsScope; open = open.outer) {
    if (open.tag === tag && allowed-- === 0) giveUp();
  }
}

export function endInFlow(elements: OpenElements, tag: HtmlTag): void {
  // Until a template's first element, end tags are ignored.
  if (elements.top.tag.kind === 'template') giveUp();
  switch (tag.kind) {
    case 'template':
      endTemplate(elements);
      break;
    case 'block':
    case 'preformatted':
    case 'button':
    case 'definition':
    case 'object':
      elements.close(elements.find(named(tag.name), boundsScope));
      break;
    case 'paragraph':
      if (!elements.top.paragraph) elements.open(tag);
      closeParagraph(elements);
      break;
    case 'listItem':
      elements.close(elements.find(ofKind('listItem'), boundsListScope));
      break;
    case 'heading':
      elements.close(elements.find(ofKind('heading'), boundsScope));
      break;
    case 'formatting':
      endFormatting(elements, tag);
      break;
    case 'form':
      endForm(elements);
      break;
    case 'table':
    case 'tablePart':
    case 'tableSection':
      endTablePart(elements, tag);
      break;
    default:
      if (tag.name === 'br') startInFlow(elements, tag, NO_ATTRIBUTES);
      else elements.close(elements.find(named(tag.name), isSpecial));
  }
}

function endFormatting(elements: OpenElements, tag: HtmlTag): void {
  const open = elements.find(named(tag.name), boundsScope);
  // With a block still open inside it, a browser rearranges the tree.
  if (open !== elements.find(named(tag.name), isSpecial)) giveUp();
  elements.close(open);
}

function endForm(elements: OpenElements): void {
  refuseInTemplate(elements);
  const { form } = elements;
  elements.form = undefined;
  if (!form || !elements.find(ofKind('form'), boundsScope)) return;
  if (elements.top.tag.kind === 'paragraph') elements.pop();
  // Otherwise the form would close while its content stays open.
  if (elements.top.node !== form) giveUp();
  elements.pop();
}

export function isBodyInScope(elements: OpenElements): boolean {
  return elements.find(named('body'), boundsScope) !== undefined;
}
