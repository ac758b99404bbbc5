import { Bits } from '../../bits.js';
import type { Graph } from '../graph.js';
import type { Page } from '../page.js';
import { Pointers } from '../storage/fields.js';
import type { Choice } from './choice.js';

/** The lists that run over several pages, as the last survey found them. */
export class Series {
  /** An earlier page of the same list, which leads on to its first. */
  readonly #earlier = new Pointers();
  #isEmpty = true;

  constructor(private readonly graph: Graph) {
    for (const page of graph.pages) {
      const { repeats } = page;
      if (!repeats) continue;
      const nextPages = new Set(repeats.nextPages);
      for (const link of graph.linksOf(page)) {
        // Whatever its URL, more of the same rows that no listing leads to can only be a further page of them.
        if (link.kinds.includes(repeats.kind) && (!link.isListed || nextPages.has(link.row))) this.#join(page, link);
      }
    }
  }

  isLaterPage({ row }: Page): boolean {
    return this.#earlier.get(row) !== undefined;
  }

  /** One new row shifts all the rest, so old and new pages of a list would repeat rows or lose them. */
  complete(choice: Choice): void {
    if (this.#isEmpty) return;
    const { pages } = this.graph;
    const begun = new Bits();
    for (const page of pages) if (page.state === 'asked' || choice.has(page)) begun.add(this.#firstRowOf(page));
    for (const page of pages)
      if (page.state === 'spared' && !choice.has(page) && begun.has(this.#firstRowOf(page))) choice.set(page, 'series');
  }

  #join(page: Page, next: Page): void {
    const [first, other] = [this.#firstRowOf(page), this.#firstRowOf(next)];
    if (first === other) return;
    this.#earlier.set(other, first);
    this.#isEmpty = false;
  }

  /** Shortens the way as it goes, so that a long list is not walked for each of its pages. */
  #firstRowOf(page: Page): number {
    let { row } = page;
    for (let earlier = this.#earlier.get(row); earlier !== undefined; earlier = this.#earlier.get(row)) {
      const further = this.#earlier.get(earlier) ?? earlier;
      this.#earlier.set(row, further);
      row = further;
    }
    return row;
  }
}
