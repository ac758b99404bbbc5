import type { PageRow } from '../ids.js';
import { forEachSliced, type Sliced } from '../slices.js';
import { FlagColumn } from '../storage/columns.js';
import { NumberColumn } from '../storage/number-column.js';
import { type ReadonlyRowList, RowList } from '../storage/row-list.js';
import type { ReadonlyLinks } from './link-graph.js';
import type { ReadonlyVisits } from './visit-table.js';

export type ReadonlySurvey = Omit<Survey, 'walk'>;

/** What a breadth-first walk from the roots finds. All of it is worked out anew before each round is planned. */
export class Survey {
  readonly #pages = new RowList();
  readonly #isReachable = new FlagColumn();
  readonly #isListed = new FlagColumn();
  readonly #hasConfirmedLink = new FlagColumn();
  readonly #unlistedChildren = new NumberColumn();
  #listings = new NumberColumn();
  #previousListings = new NumberColumn();

  /** `onChange` is told of each page whose `listings` changes. */
  constructor(
    private readonly visits: ReadonlyVisits,
    private readonly links: ReadonlyLinks,
    private readonly onChange: (page: PageRow) => void,
  ) {}

  /** The reachable pages that have been visited, nearest first. */
  get pages(): ReadonlyRowList {
    return this.#pages;
  }

  isReachable(page: PageRow): boolean {
    return this.#isReachable.get(page);
  }

  /** A sitemap, or a page without records, links to it. */
  isListed(page: PageRow): boolean {
    return this.#isListed.get(page);
  }

  /** A page that was not spared links to it, so that link is known to be there still. */
  hasConfirmedLink(page: PageRow): boolean {
    return this.#hasConfirmedLink.get(page);
  }

  /** How many pages that are not `isListed` the walk first reached through this one. */
  unlistedChildren(page: PageRow): number {
    return this.#unlistedChildren.get(page);
  }

  /** How many listings link to it. */
  listings(page: PageRow): number {
    return this.#listings.get(page);
  }

  *walk(everyRow: Iterable<PageRow>): Sliced {
    [this.#listings, this.#previousListings] = [this.#previousListings, this.#listings];
    const results = [this.#isReachable, this.#isListed, this.#hasConfirmedLink, this.#unlistedChildren, this.#listings];
    for (const column of results) column.clear();
    this.#pages.clear();
    yield* forEachSliced(this.links.roots, (root) => this.#reach(root));
    yield* forEachSliced(this.#pages, (page) => this.#follow(page));
    yield* this.#subtractListedChildren();
    yield* forEachSliced(everyRow, (page) => {
      if (this.listings(page) !== this.#previousListings.get(page)) this.onChange(page);
    });
  }

  #reach(page: PageRow): void {
    this.#isReachable.set(page, true);
    if (this.visits.isVisited(page)) this.#pages.push(page);
  }

  #follow(page: PageRow): void {
    const { visits, links } = this;
    const targets = links.from(page);
    if (targets.length === 0) return;
    const isListing = links.isListing(page);
    const hasNoRecords = visits.records(page) === 0 && visits.outcome(page) !== 'duplicate';
    // Otherwise two pages that have left their listing and link to each other would keep each other in the output.
    const isLeaving = visits.reason(page) === 'gone' && !this.hasConfirmedLink(page);
    const confirms = visits.state(page) !== 'spared' && !isLeaving;
    const reachedBefore = this.#pages.length;
    for (const target of targets) {
      if (target === page) continue;
      if (!this.isReachable(target)) this.#reach(target);
      if (isListing) this.#listings.set(target, this.listings(target) + 1);
      if (hasNoRecords) this.#isListed.set(target, true);
      if (confirms) this.#hasConfirmedLink.set(target, true);
    }
    this.#unlistedChildren.set(page, this.#pages.length - reachedBefore);
  }

  /** `#follow` counted all children, since `isListed` was not final. A page's children are adjacent in `pages`. */
  *#subtractListedChildren(): Sliced {
    let position = this.links.roots.length;
    yield* forEachSliced(this.#pages, (page) => {
      const end = position + this.unlistedChildren(page);
      let unlisted = 0;
      while (position < end) if (!this.isListed(this.#pages.at(position++))) unlisted++;
      this.#unlistedChildren.set(page, unlisted);
    });
  }
}
