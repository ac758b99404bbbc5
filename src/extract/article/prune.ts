import type { Element } from 'domhandler';
import { textOf } from '../html/text.js';
import { isElement } from '../html/tree.js';
import { elementBeside, isBlock, isHeading } from './blocks.js';
import { isAmbiguous, isMain, isPermalink } from './clutter.js';
import { copyOf } from './copy.js';
import { LEAST_PROSE, type MainContent } from './locate.js';
import type { OutlineNode } from './outline.js';
import { pagersIn } from './pager.js';
import { tabTitlesIn } from './tabs.js';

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
  headline: Element | undefined;
  /** Whether the copy keeps the headline and the captions. */
  isIllustrated: boolean;
}

/** A detached copy of the content, without the clutter inside it. */
export function prunedCopy({ part: content, genre }: MainContent, { headline, isIllustrated }: Pruning): Element {
  const hasTeasers = genre === 'story' && content.prose > content.length / 2;
  const navigation = pagersIn(content).union(menusAboveHeadline(content));
  const isLeftOut = (part: OutlineNode): boolean => {
    const { element, kind } = part;
    if (part.isHeadline) return !isIllustrated;
    if (navigation.has(part) || isPermalink(element) || repeatsHeadline(element, headline)) return true;
    const isWanted =
      (kind === 'caption' && isIllustrated) ||
      (genre !== 'story' && isOwnContents(part, headline)) ||
      (genre === 'document' && isMisnamed(part));
    if (!isWanted && isNamedClutter(part, content)) return true;
    return isBlock(element) && (isWidgetLabel(part) || (hasTeasers && pointsElsewhere(part)));
  };
  const copy = copyOf(content, isLeftOut, tabTitlesIn(content));
  if (hasTeasers) dropLastHeadings(copy);
  return copy;
}

/** Some pages repeat the headline, once for wide screens and once for narrow ones. */
function repeatsHeadline(element: Element, headline: Element | undefined): boolean {
  return element.name === 'h1' && headline?.name === 'h1' && textOf(element) === textOf(headline);
}

/** Links before the headline are a menu or a breadcrumb trail, unless the text has already begun. */
function menusAboveHeadline(content: OutlineNode): Set<OutlineNode> {
  const above: OutlineNode[] = [];
  for (let holder: OutlineNode | undefined = content; holder;) {
    const { parts }: OutlineNode = holder;
    const at = parts.findIndex(({ holdsHeadline }) => holdsHeadline);
    for (const part of parts.slice(0, Math.max(at, 0))) above.push(part);
    holder = parts[at];
  }
  const isMenu = (part: OutlineNode): boolean => {
    const isMasthead =
      part.prose === 0 && part.find(({ kind }) => kind === 'boilerplate' || kind === 'widget').length > 0;
    return part.codes === 0 && (part.linkShare > 0.5 || isMasthead);
  };
  const start = above.findIndex((part) => part.prose > (part.element.name === 'p' ? 0 : LEAST_PROSE));
  return new Set(above.slice(0, start < 0 ? undefined : start).filter(isMenu));
}

/** A chapter's contents. A `nav` of links within the page is a menu, unless it stands right under the headline. */
function isOwnContents(part: OutlineNode, headline: Element | undefined): boolean {
  if (part.kind !== 'contents') return false;
  const leadsOn = (link: OutlineNode): boolean => /^[^#]/.test(link.element.attribs.href ?? '');
  const isUnderHeadline = part.element.parent === headline?.parent;
  return part.element.name !== 'nav' || isUnderHeadline || part.find(leadsOn).length > 0;
}

/** Whether a part with an ambiguous name stands within the text. A list of links does if it follows a paragraph. */
function isMisnamed({ kind, element, parent, links, linkShare }: OutlineNode): boolean {
  if (!kind || kind === 'advert' || !parent || !isAmbiguous(element)) return false;
  if (linkShare > 0.5 && links > 2)
    return /^(?:ul|table)$/.test(element.name) && elementBeside(element, 'prev')?.name === 'p';
  const isColumn =
    parent.element.name === 'body' || ((isMain(parent.element) || parent.holdsHeadline) && !parent.hasParagraphs);
  return !isColumn;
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

function isNamedClutter(part: OutlineNode, content: OutlineNode): boolean {
  const { kind, element, parent } = part;
  if (!kind) return false;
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
  const before = elementBeside(element, 'prev');
  return before !== undefined && isHeading(before) && !POINTERS_HEADING.test(textOf(before));
}
