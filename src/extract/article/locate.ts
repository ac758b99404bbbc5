import { isHeading } from './blocks.js';
import { isMain, isNamedBody, mayBeLayout } from './clutter.js';
import type { OutlineNode } from './outline.js';

/** The share of a paragraph's score that goes to its parent, its grandparent and so on. */
const SHARES = [1, 0.5, 0.2, 0.1];

/** With less prose than this, a page is not an article, and its whole main section is taken. */
const LEAST_PROSE = 200;

/** Just below the score of the shortest sentence outside clutter. */
const LEAST_SCORE = 25;

/** Finds the part of a page that holds its main content: where the prose is densest, and what continues it. */
export function locateContent(page: OutlineNode): OutlineNode {
  const scores = new Map<OutlineNode, number>();
  score(page, 1, scores);
  let [core, best] = [page, LEAST_SCORE];
  for (const [part, points] of scores) {
    const worth = points * (1 - part.linkShare) * (isNamedBody(part.element) ? 1.5 : 1);
    if (worth > best) [core, best] = [part, worth];
  }
  const content = widen(core);
  if (content.prose < LEAST_PROSE) return landmarkAround(content) ?? mainIn(page) ?? aroundHeadline(page, core);
  return (isTechnical(content) && landmarkAround(content)) || content;
}

/**
 * Whether the content is a manual, judged by its code. There, unlike in news, short lines and link lists are content.
 */
export function isTechnical(content: OutlineNode): boolean {
  return content.codes >= 3;
}

function score(part: OutlineNode, trust: number, scores: Map<OutlineNode, number>): void {
  if (!part.hasBlocks && part.ownProse === 0) return;
  const ownTrust = isNamedBody(part.element) ? Math.max(trust, 0.2) : trust * trustIn(part);
  if (part.ownProse > 0) {
    const isParagraph = part.parent && !part.hasBlocks && part.ownProse < 1000;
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
    const isFragment = /^(?:table|tbody|tr|ul|ol|li|dl|dd|blockquote|pre)$/.test(part.element.name) && isWrapped;
    const needed = isNamedBody(content.element) ? 1 : 0.3;
    if (
      prose - rest > content.prose * needed ||
      (isWrapped && (hasContinuation(part) || isDocument(parent))) ||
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
  const isSection = startsWithHeading(part);
  return (part.parent?.parts ?? []).some((other) => {
    if (other === part || other.kind || other.linkShare > 0.5) return false;
    if (isSection && isHeading(other.element) && name === 'section') return true;
    if (other.element.name !== name || other.element.attribs.class !== attribs.class) return false;
    return isSection ? startsWithHeading(other) : other.prose > 0 && attribs.class !== undefined;
  });
}

/** Whether its children are headings followed by their text, as in a hand-written document. */
function isDocument(part: OutlineNode): boolean {
  const names = part.parts.filter(({ kind, linkShare }) => !kind && linkShare < 0.5).map(({ element }) => element.name);
  return (
    part.holdsHeadline && part.element.name !== 'body' && /\bh[2-4] (?:p|ul|ol|dl|pre|table)\b/.test(names.join(' '))
  );
}

/** The smallest part that holds the headline, some text beside it, and the core if there is one. */
function aroundHeadline(page: OutlineNode, core: OutlineNode): OutlineNode {
  let headline = page;
  for (let inner: OutlineNode | undefined = page; inner; inner = inner.parts.find((part) => part.holdsHeadline))
    headline = inner;
  const holders = core === page ? headline.lineage : core.lineage.filter((part) => part.holdsHeadline);
  return holders.find(({ length }) => length > headline.length * 2 + 10) ?? page;
}

function startsWithHeading(part: OutlineNode): boolean {
  const first = part.parts.find(({ length }) => length > 0);
  return first !== undefined && isHeading(first.element);
}

function landmarkAround(content: OutlineNode): OutlineNode | undefined {
  return content.lineage.find(({ element }) => isMain(element) || element.name === 'article');
}

function mainIn(part: OutlineNode): OutlineNode | undefined {
  if (isMain(part.element) && part.length > 0) return part;
  for (const child of part.parts) {
    const main = mainIn(child);
    if (main) return main;
  }
  return undefined;
}
