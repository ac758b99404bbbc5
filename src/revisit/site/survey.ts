import type { PageRow } from '../ids.js';
import { mayBeLeaving } from '../reasons.js';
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
  readonly #hasListingLink = new FlagColumn();
  readonly #hasConfirmedLink = new FlagColumn();
  readonly #dependants = new NumberColumn();
  #hubs = new NumberColumn();
  #previousHubs = new NumberColumn();

  /** `onChange` is told of each page whose `hubs` changes. */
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

  /** A listing or a sitemap links to it. */
  hasListingLink(page: PageRow): boolean {
    return this.#hasListingLink.get(page);
  }

  /** A page that was not spared links to it, so that link is known to be there still. */
  hasConfirmedLink(page: PageRow): boolean {
    return this.#hasConfirmedLink.get(page);
  }

  /** How many pages the walk first reached through this one, and no listing or sitemap links to. */
  dependants(page: PageRow): number {
    return this.#dependants.get(page);
  }

  /** How many hubs link to it. */
  hubs(page: PageRow): number {
    return this.#hubs.get(page);
  }

  *walk(everyRow: Iterable<PageRow>): Sliced {
    [this.#hubs, this.#previousHubs] = [this.#previousHubs, this.#hubs];
    const results = [this.#isReachable, this.#hasListingLink, this.#hasConfirmedLink, this.#dependants, this.#hubs];
    for (const column of results) column.clear();
    this.#pages.clear();
    yield* forEachSliced(this.links.roots, (root) => this.#reach(root));
    yield* forEachSliced(this.#pages, (page) => this.#follow(page));
    yield* this.#countDependants();
    yield* forEachSliced(everyRow, (page) => {
      if (this.hubs(page) !== this.#previousHubs.get(page)) this.onChange(page);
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
    const isHub = links.isHub(page);
    const hasNoRecords = visits.records(page) === 0 && visits.outcome(page) !== 'duplicate';
    // Otherwise two pages that have left their hubs and link to each other would keep each other in the output.
    const isLeaving = mayBeLeaving(visits.reason(page)) && !this.hasConfirmedLink(page);
    const confirms = visits.state(page) !== 'spared' && !isLeaving;
    const reachedBefore = this.#pages.length;
    for (const target of targets) {
      if (target === page) continue;
      if (!this.isReachable(target)) this.#reach(target);
      if (isHub) this.#hubs.set(target, this.hubs(target) + 1);
      if (hasNoRecords) this.#hasListingLink.set(target, true);
      if (confirms) this.#hasConfirmedLink.set(target, true);
    }
    this.#dependants.set(page, this.#pages.length - reachedBefore);
  }

  /** `#follow` counted all children, as `hasListingLink` was not final. A page's children are adjacent in `pages`. */
  *#countDependants(): Sliced {
    let position = this.links.roots.length;
    yield* forEachSliced(this.#pages, (page) => {
      const end = position + this.dependants(page);
      let dependants = 0;
      while (position < end) if (!this.hasListingLink(this.#pages.at(position++))) dependants++;
      this.#dependants.set(page, dependants);
    });
  }
}
