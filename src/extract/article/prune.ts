import { type Element, Text } from 'domhandler';
import { appendChild, createElement } from '../html/nodes.js';
import { textOf } from '../html/text.js';
import { isElement } from '../html/tree.js';
import { isBlock, isHeading } from './blocks.js';
import { isPermalink } from './clutter.js';
import { isTechnical } from './locate.js';
import { OutlineNode } from './outline.js';

/** The whole text of a line that labels a widget. */
const WIDGET_LABEL =
  /^[-–— ]*(?:advert(?:isement|ising)?s?|ad|sponsored|anzeige|werbung|publicit[éà]|publicidade?|реклама|广告|広告|(?:story|article) continues.*|continue reading.*|share(?: this.{0,12})?|loading|comments?|related.{0,12}|read more)[-–— :.…]*$/i;

/** The start of a line that refers to another article. */
const POINTER =
  /^\W*(?:read (?:more|also|next)|also read|see (?:also|more)|don.t miss|related(?: \w+)?|more|watch|recommended|tags?)\s*[:|»]/i;

/** A heading above such references. */
const POINTERS_HEADING =
  /related|more|recommend|popular|trending|latest|recent|stories|miss|you (?:may|might)|read|follow|share|auch|mehr|aussi|también|também|anche|также|関連|相关/i;

export interface Pruning {
  /** The page's headline, which the copy leaves out. */
  headline: Element | undefined;
  keepsCaptions: boolean;
}

/** A detached copy of the content, without the clutter inside it. */
export function prunedCopy(content: OutlineNode, pruning: Pruning): Element {
  const isArticle = !isTechnical(content) && content.prose > content.length / 2;
  const isLeftOut = (part: OutlineNode): boolean =>
    (isHeading(part.element) && isHeadline(part.element, pruning)) ||
    isPermalink(part.element) ||
    isNamedClutter(part, content, pruning) ||
    (isBlock(part.element) && (isWidgetLabel(part) || (isArticle && pointsElsewhere(part))));
  const copy = copyOf(content, isLeftOut);
  if (isArticle) dropLastHeadings(copy);
  return copy;
}

/** Some pages repeat the headline, once for wide screens and once for narrow ones. */
function isHeadline(heading: Element, { headline }: Pruning): boolean {
  return (
    heading === headline || (heading.name === 'h1' && headline?.name === 'h1' && textOf(heading) === textOf(headline))
  );
}

/** Removes trailing headings, whose content was clutter. Gives whether anything is left. */
function dropLastHeadings(parent: Element): boolean {
  for (let last = parent.children.at(-1); last; last = parent.children.at(-1)) {
    if (last.type === 'text' && last.data.trim()) return true;
    if (isElement(last) && (/^(?:img|table)$/.test(last.name) || (!isHeading(last) && dropLastHeadings(last))))
      return true;
    if (last.prev) last.prev.next = null;
    parent.children.pop();
  }
  return false;
}

export function copyOf(part: OutlineNode, isLeftOut: (part: OutlineNode) => boolean): Element {
  const { name, namespace = '', attribs } = part.element;
  const copy = createElement(name, namespace, attribs);
  for (const child of part.children) {
    if (!(child instanceof OutlineNode)) appendChild(copy, new Text(child.data));
    else if (!isLeftOut(child)) appendChild(copy, copyOf(child, isLeftOut));
    // The text on either side of a block stays apart.
    else if (isBlock(child.element)) appendChild(copy, createElement('div', namespace, {}));
  }
  return copy;
}

function isNamedClutter(part: OutlineNode, content: OutlineNode, { keepsCaptions }: Pruning): boolean {
  const { kind, element, parent } = part;
  if (!kind || (kind === 'caption' && keepsCaptions)) return false;
  // A date or an author may be a cell of a table, or a few words of a sentence.
  if (/^(?:td|th|tr)$/.test(element.name) && !part.parts.some(({ links }) => links > 1) && part.total < 200)
    return false;
  if (kind === 'advert' || element.name === 'button' || (kind === 'boilerplate' && isBlock(element))) return true;
  if (parent && /^(?:td|th)$/.test(parent.element.name) && !parent.hasBlocks) return false;
  // A quoted post is content, though its wrapper is called "social".
  if (kind === 'widget' && part.quoted > part.length / 2) return false;
  const isInSentence = !isBlock(element) && parent && parent.ownProse > 0 && !parent.hasBlocks;
  if (isInSentence && kind === 'widget' && part.total < 40) return false;
  return part.prose <= content.prose;
}

function isWidgetLabel({ length, element, hasBlocks }: OutlineNode): boolean {
  const mayBeOne = length > 0 && length < 40 && !hasBlocks && /^(?:p|div|center)$/.test(element.name);
  return mayBeOne && WIDGET_LABEL.test(textOf(element));
}

/** Links to other articles, and lists of them, with or without a summary. */
function pointsElsewhere(part: OutlineNode): boolean {
  const { element, linkShare, links, linked, hasBlocks } = part;
  if (links === 0 || /^(?:table|tbody|thead|tr|td|th|li|dt|dd)$/.test(element.name)) return false;
  if (part.lineage.some((it) => it.element.name === 'blockquote')) return false;
  if (!hasBlocks && part.length < 250 && linkShare > 0.3 && POINTER.test(textOf(element))) return true;
  if (isHeading(element)) return false;
  if (hasBlocks && part.parts.some((child) => /^[uo]l$/.test(child.element.name) && hasOwnHeading(child))) return false;
  if (!hasBlocks) return linkShare > 0.9 && element.name !== 'p';
  if (/^[uo]l$/.test(element.name)) return linkShare > 0.8 && linked / links > 25 && !hasOwnHeading(part);
  return linkShare > 0.5 && part.prose < 200;
}

/** A list of links under a heading such as "Guides" or "Sources" is a part of the text. */
function hasOwnHeading({ element }: OutlineNode): boolean {
  let before = element.prev;
  while (before && !isElement(before)) before = before.prev;
  return before !== null && isHeading(before) && !POINTERS_HEADING.test(textOf(before));
}
