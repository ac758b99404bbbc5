import { Bits } from '../../collections/bits.js';
import type { Graph } from '../graph.js';
import type { Page } from '../page.js';
import { forEachInSteps, type Steps } from '../steps.js';
import { Pointers } from '../storage/fields.js';
import type { Choice } from './choice.js';

/** The lists that run over several pages, as the last survey found them. */
export class Series {
  /** An earlier page of the same list, which leads on to its first. */
  readonly #earlier = new Pointers();
  #isEmpty = true;

  private constructor(private readonly graph: Graph) {}

  static *findIn(graph: Graph): Steps<Series> {
    const series = new Series(graph);
    yield* forEachInSteps(graph.pages, (page) => series.#joinNextPages(page));
    return series;
  }

  isLaterPage({ row }: Page): boolean {
    return this.#earlier.get(row) !== undefined;
  }

  /** One new row shifts all the rest, so old and new pages of a list would repeat rows or lose them. */
  *complete(choice: Choice): Steps {
    if (this.#isEmpty) return;
    const { pages } = this.graph;
    const begun = new Bits();
    yield* forEachInSteps(pages, (page) => {
      if (page.state === 'asked' || choice.has(page)) begun.add(this.#firstRowOf(page));
    });
    yield* forEachInSteps(pages, (page) => {
      if (page.state === 'spared' && !choice.has(page) && begun.has(this.#firstRowOf(page))) choice.set(page, 'series');
    });
  }

  #joinNextPages(page: Page): void {
    const { repeats } = page;
    if (!repeats) return;
    const nextPages = new Set(repeats.nextPages);
    for (const link of this.graph.linksOf(page)) {
      // Whatever its URL, more of the same rows that no listing leads to can only be a further page of them.
      if (link.kinds.includes(repeats.kind) && (!link.isListed || nextPages.has(link.row))) this.#join(page, link);
    }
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
