// Makes one document of all that a page showed while it was scrolled and clicked: the last view, with the rows that
// have gone put back in their lists. It does no I/O.
import type { View, ViewElement, ViewNode } from '../view.js';
import { Box, isListItem, repeatedKinds } from './box.js';
import { type Act, Pairing } from './pairing.js';

/** A click, by the id of its element. */
export interface Click {
  id: number | undefined;
  hasTargets: boolean;
}

/** What is replaced only once has been revealed, as a phone number is. What is replaced this often is paged through. */
const MIN_TURNS = 2;
/** A label such as "Page 2" is replaced as often, but is less than this share of what the rounds brought. */
const MIN_SHARE_PAGED = 1 / 3;

export class Gatherer {
  /** How many rows have gone from the page, and were kept. */
  keptRows = 0;
  readonly #seen: Set<string>;
  readonly #seenAtFirst: number;
  #root: Box;

  constructor(private readonly first: View) {
    this.#root = new Box(first.root);
    this.#seen = new Set(this.#root.texts);
    this.#seenAtFirst = this.#seen.size;
  }

  /** Whether the view shows anything that none before it did. */
  add({ root }: View, click?: Click): boolean {
    const [old, known] = [this.#root, this.#seen.size];
    this.#root = new Box(root);
    this.#merge(old, this.#root, click ? { clicked: new Set(old.pathTo(click.id)), hasTargets: click.hasTargets } : {});
    for (const text of this.#root.texts) this.#seen.add(text);
    return this.#seen.size > known;
  }

  /** It has the first view's URL, since a list may write the number of its last page there. */
  get view(): View {
    const lost = this.#seen.difference(new Set(gatheredTexts(this.#root)));
    const isPaged = lost.size > (this.#seen.size - this.#seenAtFirst) * MIN_SHARE_PAGED;
    return { ...this.first, root: elementOf(this.#root, isPaged ? lost : new Set()) };
  }

  #merge(old: Box, box: Box, act: Act): void {
    const [before, after] = [old.boxes, box.boxes];
    const pairing = new Pairing(before, after, act);
    for (const [child, earlier] of pairing.pairs) {
      const hasChanged = child.content !== earlier.content;
      if (hasChanged || earlier.hasPast) this.#merge(earlier, child, act);
      const isTurn = hasChanged && act.clicked && !act.clicked.has(earlier) && isReplaced(earlier, child);
      const { element, content, texts } = earlier;
      child.earlier = isTurn ? [...earlier.earlier, { element, content, texts }] : earlier.earlier;
      box.hasPast ||= child.hasPast || child.earlier.length > 0;
    }

    const added = after.filter((child) => child.content && !pairing.pairs.has(child));
    const kept = keptOf(pairing, added, act);
    if (kept.size === 0) return;
    for (const row of kept) {
      if (!row.isGone) this.keptRows++;
      row.isGone = true;
    }
    box.hasPast = true;
    if (!act.clicked) sortByPlace(box, pairing);
    box.children = woven(box, before, kept, pairing.pairs);
  }
}

/** Which of the children that are no longer there stay in the document. */
function keptOf(pairing: Pairing, added: Box[], { clicked, hasTargets }: Act): Set<Box> {
  const left = pairing.unpaired.filter((old) => (old.content || old.hasPast) && !clicked?.has(old));
  const listed = new Set([...added, ...left.filter(({ isGone }) => isGone)].map(({ kind }) => kind));
  const rows = left.filter((old) => pairing.isRow(old));
  const hasEmptied = new Set(rows.map(({ content }) => content)).size > 1;
  const isKept = (old: Box): boolean => {
    if (old.isGone || (pairing.isRow(old) && listed.has(old.kind))) return true;
    // A scroll also takes away spinners, and a click on a consent button the text around it.
    if (!clicked) return old.hasPast || (pairing.isRow(old) && hasEmptied);
    if (!hasTargets) return old.hasPast;
    // A tab's panel has given way to another, or a section has closed.
    return pairing.isRow(old) || holdsRows(old) || added.length === 0;
  };
  return new Set(left.filter(isKept));
}

function isReplaced(old: Box, box: Box): boolean {
  const texts = new Set(old.texts);
  return texts.difference(new Set(box.texts)).size > texts.size * MIN_SHARE_PAGED;
}

function holdsRows({ boxes }: Box): boolean {
  return repeatedKinds(boxes).size > 0 || boxes.some((box) => isListItem(box) || holdsRows(box));
}

/** A list that reuses its nodes has them in any order, and places each with a style. */
function sortByPlace(box: Box, pairing: Pairing): void {
  const rows = box.boxes.filter((child) => pairing.isRow(child) && child.element.place);
  const slots = new Set<unknown>(rows);
  const sorted = rows.toSorted((a, b) => (a.element.place?.top ?? 0) - (b.element.place?.top ?? 0)).values();
  box.children = box.children.map((child) => (slots.has(child) ? (sorted.next().value as Box) : child));
}

/** Puts each kept child after the nearest sibling before it that is still there. */
function woven(box: Box, before: Box[], kept: Set<Box>, pairs: Map<Box, Box>): Box['children'] {
  const successors = new Map(pairs.entries().map(([child, old]) => [old, child]));
  const following = new Map<unknown, Box[]>();
  let anchor: Box | undefined;
  for (const old of before) {
    if (kept.has(old)) following.getOrInsert(anchor, []).push(old);
    else if (old.content) anchor = successors.get(old) ?? anchor;
  }
  return [
    ...(following.get(undefined) ?? []),
    ...box.children.flatMap((child) => [child, ...(following.get(child) ?? [])]),
  ];
}

function gatheredTexts(box: Box): string[] {
  return box.hasPast ? [...box.texts, ...box.boxes.flatMap(gatheredTexts)] : box.texts;
}

/** A page that shows one item at a time has no list. What holds its `lost` texts is repeated for each turn instead. */
function elementOf(box: Box, lost: Set<string>): ViewElement {
  const children = box.children.flatMap((child): ViewNode[] => {
    if (!(child instanceof Box)) return [child];
    const turns = new Map([...child.earlier, child].map((turn) => [turn.content, turn.element]));
    const texts = new Set(child.earlier.flatMap((turn) => turn.texts));
    const isPaged = turns.size > MIN_TURNS && texts.intersection(lost).size > texts.size * MIN_SHARE_PAGED;
    return isPaged ? [...turns.values()] : [child.hasPast ? elementOf(child, lost) : child.element];
  });
  return { ...box.element, children };
}
