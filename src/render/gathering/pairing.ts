// Tells which of an element's children are ones that it had before a scroll or a click, perhaps with changes. A node's
// identity does not settle that: some lists draw the same rows anew, and others fill the same nodes with other rows.
import { type Box, isListItem, repeatedKinds } from './box.js';

/** What was done between two views. */
export interface Act {
  /** What was clicked, with its ancestors. Absent for a scroll. */
  clicked?: Set<Box>;
  /** Something to click is still displayed, as a pager or a set of tabs is and a consent button is not. */
  hasTargets?: boolean;
}

/** Two rows of a list do not share this many texts that no other row has. */
const ENOUGH_SHARED = 5;
/** Rows that all say the same are waiting for their content, if there are this many. */
const MIN_PLACEHOLDERS = 3;
const SAME_PLACE_PX = 2;

export class Pairing {
  /** For each child, the earlier one that it is. */
  readonly pairs = new Map<Box, Box>();
  readonly #taken = new Set<Box>();
  readonly #repeated: Set<string>;
  readonly #shown: Box[];
  readonly #byContent: Map<string, Box[]>;

  /** `before` includes the rows that have gone. */
  constructor(
    private readonly before: Box[],
    private readonly after: Box[],
    private readonly act: Act,
  ) {
    this.#repeated = repeatedKinds(before).union(repeatedKinds(after));
    this.#shown = before.filter(({ isGone }) => !isGone);
    this.#byContent = Map.groupBy(before, ({ content }) => content);
    this.#pairUnchanged();
    if (this.pairs.size < after.length) this.#pairChanged();
  }

  isRow(box: Box): boolean {
    return this.#repeated.has(box.kind) || isListItem(box);
  }

  get unpaired(): Box[] {
    return this.before.filter((old) => !this.#taken.has(old));
  }

  /** A list may have two equal rows, so equal content is not enough. */
  #pairUnchanged(): void {
    const alike = (box: Box): Box[] => (box.content && this.#byContent.get(box.content)) || [];
    this.#pair(alike, isSamePlace);
    this.#pair(alike, (old, box) => isSameNode(old, box) && !old.isGone);
    const [earlier, later] = [neighboursIn(this.before), neighboursIn(this.after)];
    this.#pair(alike, (old, box) => {
      // A scroll leaves rows in their places, unless the page has drawn them anew around something else.
      if (!this.act.clicked && (old.isGone || alike(box).length > 1)) return false;
      return later(box).some((content, side) => content && content === earlier(old)[side]);
    });
  }

  #pairChanged(): void {
    const { clicked } = this.act;
    const left = this.#shown.filter((old) => !this.#taken.has(old));
    const byKind = Map.groupBy(left, ({ kind }) => kind);
    const ofKind = ({ kind }: Box): Box[] => byKind.get(kind) ?? [];
    const rows = this.#shown.filter((old) => old.content && this.isRow(old));
    const hasStayed = rows.filter((old) => this.#taken.has(old)).length > rows.length / 2;
    const [earlier, later] = [new OwnTexts(this.#shown), new OwnTexts(this.after)];
    const sharedBy = (old: Box, box: Box): number => earlier.of(old).intersection(later.of(box)).size;

    // One has grown out of the other.
    this.#pair(
      ({ texts }) => earlier.ownersOf(texts),
      (old, box) => {
        const fewer = Math.min(earlier.of(old).size, later.of(box).size);
        const isContained = fewer > 0 && sharedBy(old, box) === fewer && old.content !== box.content;
        return old.kind === box.kind && (isContained || sharedBy(old, box) >= ENOUGH_SHARED);
      },
    );
    // It was changed where it stands, and the list around it has not turned to other rows.
    this.#pair(
      () => left,
      (old, box) => {
        const isInPlace = old.kind === box.kind && isSamePlace(old, box);
        if (!isInPlace && !isSameNode(old, box)) return false;
        if (!old.content || !this.isRow(old) || clicked?.has(old)) return true;
        if (clicked || (hasStayed && isInPlace)) return hasStayed;
        // A number counts up when it comes into view.
        if (isInPlace && !/\p{L}/u.test(old.content)) return true;
        const isPlaceholder = (this.#byContent.get(old.content)?.length ?? 0) >= MIN_PLACEHOLDERS;
        return isPlaceholder || sharedBy(old, box) >= Math.max(earlier.of(old).size / 2, 1);
      },
    );
    // It is one of a kind, or is drawn anew around what was clicked.
    this.#pair(ofKind, (old, box) => {
      if (!this.isRow(old) || clicked?.has(old)) return true;
      return !this.#repeated.has(old.kind) && old.texts[0] === box.texts[0];
    });
  }

  #pair(candidatesFor: (box: Box) => Box[], isSame: (old: Box, box: Box) => boolean): void {
    for (const box of this.after) {
      if (this.pairs.has(box)) continue;
      const match = candidatesFor(box).find((old) => !this.#taken.has(old) && isSame(old, box));
      if (!match) continue;
      this.pairs.set(box, match);
      this.#taken.add(match);
    }
  }
}

function isSameNode(old: Box, box: Box): boolean {
  return old.element.id === box.element.id;
}

function isSamePlace({ element: { place: a } }: Box, { element: { place: b } }: Box): boolean {
  return a !== undefined && b !== undefined && Math.hypot(a.top - b.top, a.left - b.left) <= SAME_PLACE_PX;
}

/** The content of the siblings on either side. */
function neighboursIn(boxes: Box[]): (box: Box) => (string | undefined)[] {
  const filled = boxes.filter(({ content }) => content);
  const indexes = new Map(filled.map((box, index) => [box, index]));
  return (box) => [-1, 1].map((side) => filled[(indexes.get(box) ?? 0) + side]?.content);
}

/** The texts that only one of some siblings has, which leaves out such as "Add to basket". */
class OwnTexts {
  readonly #owners = new Map<string, Box | undefined>();
  readonly #texts = new Map<Box, Set<string>>();

  constructor(siblings: Box[]) {
    for (const box of siblings) {
      for (const text of new Set(box.texts)) this.#owners.set(text, this.#owners.has(text) ? undefined : box);
    }
  }

  of(box: Box): Set<string> {
    const find = (): Set<string> => new Set(box.texts.filter((text) => this.#owners.get(text) === box));
    return this.#texts.getOrInsertComputed(box, find);
  }

  ownersOf(texts: string[]): Box[] {
    return [...new Set(texts.flatMap((text) => this.#owners.get(text) ?? []))];
  }
}
