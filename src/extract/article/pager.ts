// Finds a page's links to the previous and the next page, with the titles and lines around them.
import type { Element } from 'domhandler';
import { textOf } from '../html/text.js';
import { findElements } from '../html/tree.js';
import { isBlock } from './blocks.js';
import type { OutlineNode } from './outline.js';

const DIRECTION = `Prev(?:ious)? Next PREV(?:IOUS)? NEXT Zurück Weiter Précédent Suivant Anterior Siguiente 前へ 次へ
  上一页 下一页`.replace(/\s+/g, '|');

/** "Next", "« Previous page" and "Next: Tools", but not "Next steps" or the method `next`. */
const LABEL = new RegExp(
  `^[\\p{P}\\p{S} ]*(?:${DIRECTION})(?: (?:[Pp]age|[Cc]hapter|[Ss]ection|[Tt]opic))?(?:: .*|[\\p{Pf}\\p{S}\\] ]*)$`,
  'u',
);

/** Room for the titles of four pages. */
const LONGEST = 400;

export function pagersIn(content: OutlineNode): Set<OutlineNode> {
  const pagers = new Set<OutlineNode>();
  for (const link of content.find(({ element }) => element.name === 'a' && turnsPage(element))) {
    const { lineage } = link;
    const holders = lineage
      .slice(0, lineage.indexOf(content))
      .filter((part) => isBlock(part.element) && part.total < LONGEST && !part.holdsHeadline);
    const bar = holders.find(({ element }) => element.name === 'table' || element.name === 'ul');
    const [line] = holders;
    if (bar && isBar(bar)) pagers.add(bar);
    else if (line && isLine(line)) pagers.add(line);
  }
  return pagers;
}

/** A table or a list that is mostly such links. One alone may be a row of data or an entry of the contents. */
function isBar({ element }: OutlineNode): boolean {
  const links = linksIn(element);
  const steering = links.filter((link) => turnsPage(link) || /^(?:Up|Home|Contents|Index)$/.test(labelOf(link)));
  const isCertain = steering.length > 1 || steering.some(isMarked);
  return isCertain && steering.length > links.length / 2;
}

/** Marked links may have a word before each, as in "Next: Tools, Up: Firing". With more, the line is a sentence. */
function isLine({ element, length, linked, links }: OutlineNode): boolean {
  if (/^(?:td|dt|li)$/.test(element.name)) return false;
  return length - linked <= links * (linksIn(element).some(isMarked) ? 10 : 2);
}

function turnsPage(link: Element): boolean {
  return isMarked(link) || (/^[^#]/.test(link.attribs.href ?? '') && LABEL.test(labelOf(link)));
}

function isMarked({ attribs }: Element): boolean {
  return /\b(?:prev|previous|next)\b/i.test(attribs.rel ?? '') || /^[pn]$/i.test(attribs.accesskey ?? '');
}

function labelOf(link: Element): string {
  return textOf(link) || (findElements(link.children, ({ name }) => name === 'img', 1)[0]?.attribs.alt ?? '');
}

function linksIn({ children }: Element): Element[] {
  return findElements(children, ({ name, attribs }) => name === 'a' && attribs.href !== undefined);
}
