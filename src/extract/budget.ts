// The watchdog of `withinDeadline` is a thread, and starting it costs more than parsing a small page. So a page is
// first tried without one, for as long as the worst that its next step could cost is known to be affordable.
import type { Selector } from 'css-what';
import type { ParentNode } from 'domhandler';
import { isElement, ListedDocument } from './html/tree.js';

/** About a second, if every step did cost its worst. */
const STEPS = 1e8;

/** Beside the parsing of a larger page, the watchdog costs nothing. */
const LARGEST_PAGE = 1024 * 1024;

/** In bytes. The test of a longer one counts for more than a step. */
const USUAL_TAG = 1024;

/** Pseudo-classes that look no further than an element's siblings. */
const LOCAL_PSEUDO = /^(?:scope|root|empty|(?:nth-last|nth|first|last|only)-(?:child|of-type))$/;

/** Thrown to abandon the try without a watchdog. */
export const OVER_BUDGET = Symbol('over budget');

export class Budget {
  #steps = STEPS;
  #elements = 0;
  /** The most ancestors, and the most siblings, that one node has. */
  #depth = 2;
  #width = 2;
  /** An ancestor's attributes are searched again for each element below it. */
  #longestTag = USUAL_TAG;

  static of(document: ParentNode | undefined, size: number): Budget | undefined {
    return document && size <= LARGEST_PAGE ? new Budget(document, size) : undefined;
  }

  private constructor(
    document: ParentNode,
    private readonly size: number,
  ) {
    if (document instanceof ListedDocument) this.#look(document);
    else this.#measure(document, 1);
  }

  spendOnSelector({ ancestors, siblings }: SelectorLoops): void {
    const tests = this.#elements * this.#depth ** ancestors * this.#width ** siblings;
    this.#spend((tests * this.#longestTag) / USUAL_TAG);
  }

  /** For reading the text or the links of so many matches. */
  spendOnMatches(count: number): void {
    this.#spend(count * this.size);
  }

  spendOnPattern(degree: number, text: string): void {
    this.#spend((text.length + 2) ** degree);
  }

  /** For work whose worst case is not known. */
  spendAll(): void {
    this.#spend(Infinity);
  }

  #spend(steps: number): void {
    this.#steps -= steps;
    if (!(this.#steps >= 0)) throw OVER_BUDGET;
  }

  #look({ elements, depth, longestTag }: ListedDocument): void {
    let width = this.#width;
    // By way of the parent, since a template's content is a document and no element.
    for (const { parent } of elements) width = Math.max(width, parent?.children.length ?? 0);
    this.#elements = elements.length;
    this.#depth += depth;
    this.#longestTag = Math.max(this.#longestTag, longestTag);
    this.#width = width;
  }

  #measure({ children }: ParentNode, depth: number): void {
    this.#depth = Math.max(this.#depth, depth);
    this.#width = Math.max(this.#width, children.length);
    for (const child of children) {
      if (isElement(child)) {
        this.#elements++;
        for (const value of Object.values(child.attribs)) this.#longestTag = Math.max(this.#longestTag, value.length);
      }
      if ('children' in child) this.#measure(child, depth + 1);
    }
  }
}

/** How many loops over ancestors or siblings the test of one element can nest. */
export interface SelectorLoops {
  ancestors: number;
  siblings: number;
}

export function selectorLoops(tokens: Selector[]): SelectorLoops {
  const count = (wanted: string): number => tokens.filter(({ type }) => type === wanted).length;
  const isLocal = tokens.every((token) => token.type !== 'pseudo' || LOCAL_PSEUDO.test(token.name));
  // One more of each: a selector is tied to its scope as to an ancestor, and a position or `+` looks along siblings.
  const looksAside = count('pseudo') + count('adjacent') > 0;
  return { ancestors: isLocal ? 1 + count('descendant') : Infinity, siblings: count('sibling') + Number(looksAside) };
}

/** At most how many choices a pattern can backtrack over, counting where it starts. A repeated group has no bound. */
export function patternDegree(source: string): number {
  return /\)[*+{]/.test(source) ? Infinity : 1 + (source.match(/[*+?{|]|\\[1-9k]/g)?.length ?? 0);
}
