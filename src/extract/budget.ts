// The watchdog of `withinDeadline` is a thread, which costs more to start than a small page does to parse. So rules
// first run without it. Each step is charged its worst-case cost, and they start again under the watchdog if the budget
// runs out.
import type { Selector } from 'css-what';
import type { ParentNode } from 'domhandler';
import { isElement, ListedDocument } from './html/tree.js';

/** About a second of work, if every step took its worst case. */
const STEPS = 1e8;

/** A larger page always gets the watchdog, whose cost is then small beside that of parsing. */
const LARGEST_PAGE = 1024 * 1024;

/** In bytes. Testing a longer tag is charged as more than one step. */
const USUAL_TAG = 1024;

/** Pseudo-classes that look no further than an element's siblings. */
const LOCAL_PSEUDO = /^(?:scope|root|empty|(?:nth-last|nth|first|last|only)-(?:child|of-type))$/;

/** Thrown when the budget runs out, to start again under the watchdog. */
export const OVER_BUDGET = Symbol('over budget');

export class StepBudget {
  #steps = STEPS;
  #elements = 0;
  /** The most ancestors, and the most siblings, that one node has. */
  #depth = 2;
  #width = 2;
  /** This counts because an ancestor's attributes are searched again for each element below it. */
  #longestTag = USUAL_TAG;

  static of(document: ParentNode | undefined, size: number): StepBudget | undefined {
    return document && size <= LARGEST_PAGE ? new StepBudget(document, size) : undefined;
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
    // Counts through each element's parent, since a template's content is a document and is not in `elements`.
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
  // The scope adds one loop over ancestors. A positional pseudo-class or `+` adds one over siblings.
  const looksAside = count('pseudo') + count('adjacent') > 0;
  return { ancestors: isLocal ? 1 + count('descendant') : Infinity, siblings: count('sibling') + Number(looksAside) };
}

/** An upper bound on the exponent of a pattern's backtracking cost. A repeated group has no bound. */
export function patternDegree(source: string): number {
  return /\)[*+{]/.test(source) ? Infinity : 1 + (source.match(/[*+?{|]|\\[1-9k]/g)?.length ?? 0);
}
