import { isHeading } from './blocks.js';
import { isMain, isNamedBody, mayBeLayout } from './clutter.js';
import type { OutlineNode } from './outline.js';

/** The share of a paragraph's score that goes to its parent, its grandparent and so on. */
const SHARES = [1, 0.5, 0.2, 0.1];

/** With less prose than this, a page is not an article, and its whole main section is taken. */
export const LEAST_PROSE = 200;

/** One block of code, or three pieces within sentences. */
const LEAST_CODE = 3;

/** Just below the score of the shortest sentence outside clutter. */
const LEAST_SCORE = 25;

const FRAGMENT = /^(?:table|tbody|tr|ul|ol|li|dl|dd|blockquote|pre)$/;

export interface MainContent {
  part: OutlineNode;
  /**
   * A *story* is an article of prose, whose lists of links are teasers. A *post* is an article that is short, or has
   * code or several sections. A *document* is any other page, such as a manual's.
   */
  genre: 'story' | 'post' | 'document';
}

/**
 * Finds the part of a page that holds its main content. That starts where the prose is densest. A story stands among
 * teasers, so it takes in only what continues it. Any other text, and any with code, takes in all that may belong to it.
 */
export function locateContent(page: OutlineNode, isArticle: boolean): MainContent {
  const scores = new Map<OutlineNode, number>();
  score(page, 1, scores);
  let [core, best] = [page, LEAST_SCORE];
  for (const [part, points] of scores) {
    const worth = points * (1 - part.linkShare) * (isNamedBody(part.element) ? 1.5 : 1);
    if (worth > best) [core, best] = [part, worth];
  }
  const content = widen(core);
  const genre = isArticle ? 'post' : 'document';
  const landmark = landmarkAround(content, isArticle);
  if (content.prose < LEAST_PROSE)
    return { part: landmark ?? mainIn(page) ?? wholeText(aroundHeadline(page, core)), genre };
  const whole = landmark ?? wholeText(content);
  const isStory =
    isArticle && whole.codes < LEAST_CODE && !(whole.length > content.length && hasSectionsBeside(content));
  return isStory ? { part: content, genre: 'story' } : { part: whole, genre };
}

/** Manuals carry dates too. What stands beside a story under a heading is named as clutter, or is mostly links. */
function hasSectionsBeside(content: OutlineNode): boolean {
  const wrapper = content.lineage.findLast(({ length }) => length === content.length) ?? content;
  const isSectionBeside = (part: OutlineNode): boolean =>
    part !== wrapper &&
    !part.kind &&
    !part.holdsHeadline &&
    part.linkShare < 0.2 &&
    startsWithHeading(part) &&
    part.parts.filter(({ length }) => length > 0).length > 1;
  return wrapper.parent?.parts.some(isSectionBeside) ?? false;
}

/** Takes in each ancestor that adds the headline or more of the text. */
function wholeText(start: OutlineNode): OutlineNode {
  let content = start;
  for (const part of start.lineage) {
    const { parent } = part;
    if (!parent || part.kind === 'boilerplate') break;
    const addsHeadline = parent.holdsHeadline && !part.holdsHeadline;
    if (addsHeadline || parent.parts.some((other) => other !== part && isText(other, content))) content = parent;
  }
  return content;
}

/** Whether a part beside the content is more than a nameless banner, menu or footer. */
function isText(part: OutlineNode, content: OutlineNode): boolean {
  if (part.kind || part.length === 0) return false;
  // On a page with little prose, headed lists of links are the content.
  if (part.linkShare > 0.5) return content.prose < LEAST_PROSE && startsWithHeading(part);
  if (part.codes >= LEAST_CODE || part.prose > Math.max(LEAST_PROSE, content.prose / 4)) return true;
  if (isHeading(part.element)) return true;
  const isRunningText = /^(?:p|dl|ul|ol|blockquote)$/.test(part.element.name) && !content.holdsHeadline;
  return part.prose > 0 && (isRunningText || startsWithHeading(part));
}

function score(part: OutlineNode, trust: number, scores: Map<OutlineNode, number>): void {
  if (!part.hasBlocks && part.ownProse === 0) return;
  const ownTrust = isNamedBody(part.element) ? Math.max(trust, 0.2) : trust * trustIn(part);
  if (part.ownProse > 0) {
    const isParagraph = part.parent && (part.isCodeBlock || (!part.hasBlocks && part.ownProse < 1000));
    let holder: OutlineNode | undefined = isParagraph ? part.parent : part;
    let passed = isParagraph && part.kind ? 0.2 : 1;
    for (const share of SHARES) {
      if (!holder) break;
      scores.set(holder, (scores.get(holder) ?? 0) + part.ownProse * share * ownTrust * passed);
      if (holder.kind) passed = 0;
      holder = holder.parent;
    }
  }
  if (part.hasBlocks) for (const child of part.parts) score(child, ownTrust, scores);
}

/** The factor for a clutter element's score. Its name may mislead, so the factor is never 0. */
function trustIn({ kind, element }: OutlineNode): number {
  if (kind === 'boilerplate' || kind === 'advert') return mayBeLayout(element) ? 0.2 : 0.04;
  return kind ? 0.5 : 1;
}

/** Takes in the ancestors that add much prose and little else, or further sections of the same text. */
function widen(core: OutlineNode): OutlineNode {
  let content = core;
  for (const part of core.lineage) {
    const { parent } = part;
    if (!parent || part.kind || isMain(part.element)) break;
    const prose = parent.prose - content.prose;
    const rest = parent.length - content.length - prose;
    const isWrapped = part.length === content.length;
    const isFragment = FRAGMENT.test(part.element.name) && isWrapped;
    const needed = isNamedBody(content.element) ? 1 : 0.3;
    if (
      prose - rest > content.prose * needed ||
      (isWrapped && (hasContinuation(part) || isIntroduced(part) || isSection(parent) || hasOwnSections(parent))) ||
      (isFragment && parent.linkShare < 0.5)
    ) {
      content = parent;
    }
    if (part.element.name === 'article' && content !== parent) break;
  }
  return content;
}

/** Whether a sibling continues the text: one with prose and the same tag and class, or the next section. */
function hasContinuation(part: OutlineNode): boolean {
  const { name, attribs } = part.element;
  if (name === 'article') return false;
  const isHeaded = startsWithHeading(part);
  return (part.parent?.parts ?? []).some((other) => {
    if (other === part || other.kind || other.linkShare > 0.5) return false;
    if (isHeaded && isHeading(other.element) && name === 'section') return true;
    if (other.element.name !== name || other.element.attribs.class !== attribs.class) return false;
    return isHeaded ? startsWithHeading(other) : other.prose > 0 && attribs.class !== undefined;
  });
}

/** Whether it is one of several sections, each under its heading. */
function isSection(part: OutlineNode): boolean {
  return !part.kind && startsWithHeading(part) && hasContinuation(part);
}

/** Whether it is a list, a table or a quotation that a paragraph leads up to. */
function isIntroduced(part: OutlineNode): boolean {
  const [only, another] = part.parts;
  const isFragment = FRAGMENT.test(part.element.name) || (!!only && !another && FRAGMENT.test(only.element.name));
  return isFragment && (part.parent?.hasParagraphs ?? false);
}

/** Whether its children are headings followed by their text, as in a hand-written document. */
function hasOwnSections(part: OutlineNode): boolean {
  const names = part.parts.filter(({ kind, linkShare }) => !kind && linkShare < 0.5).map(({ element }) => element.name);
  return (
    part.holdsHeadline && part.element.name !== 'body' && /\bh[2-4] (?:p|ul|ol|dl|pre|table)\b/.test(names.join(' '))
  );
}

/** The smallest part that holds the headline, some text beside it, and the core if there is one. */
function aroundHeadline(page: OutlineNode, core: OutlineNode): OutlineNode {
  const [headline = page] = page.find(({ isHeadline }) => isHeadline);
  const holders = core === page ? headline.lineage : core.lineage.filter((part) => part.holdsHeadline);
  return holders.find(({ length }) => length > headline.length * 2 + 10) ?? page;
}

function startsWithHeading(part: OutlineNode): boolean {
  const first = part.parts.find(({ length }) => length > 0);
  return (
    first !== undefined &&
    (isHeading(first.element) || (first.hasBlocks && first.prose === 0 && startsWithHeading(first)))
  );
}

/** In a manual, an `article` without the headline is one entry of a longer page. */
function landmarkAround(content: OutlineNode, isArticle: boolean): OutlineNode | undefined {
  return content.lineage.find(
    ({ element, holdsHeadline }) => isMain(element) || (element.name === 'article' && (isArticle || holdsHeadline)),
  );
}

function mainIn(part: OutlineNode): OutlineNode | undefined {
  if (isMain(part.element) && part.length > 0) return part;
  for (const child of part.parts) {
    const main = mainIn(child);
    if (main) return main;
  }
  return undefined;
}
