// A visit is given out once it is final and a final page leads to it, so a page that only outdated links led to never is.
import { KeyIndex } from '../collections/key-index.js';
import { formatPercent } from '../text.js';
import { asDuplicate, type Visit } from '../visit/outcome.js';
import type { Graph } from './graph.js';
import type { LateRequests } from './late.js';
import type { Page, PageList } from './page.js';
import type { Beliefs } from './planning/beliefs.js';
import { RowList } from './storage/table.js';

export interface Given {
  visit: Visit;
  isResumed: boolean;
}

interface OutletParts {
  graph: Graph;
  late: LateRequests;
  beliefs: Beliefs;
  /** Holds each page's latest visit until it is given out. */
  shelf: { take(row: number): Given | undefined };
}

/** Decides when a visit leaves `revisit` for the rest of the run, and in what form. */
export class Outlet {
  /** While a later round may still ask for it, a spared page is not final. */
  isChoosing = true;
  /** The reached pages that are yet to be given out, if they are final. */
  readonly #toGive: PageList;
  readonly #redirectedTo = new KeyIndex();

  constructor(private readonly parts: OutletParts) {
    this.#toGive = new RowList(parts.graph.at);
  }

  /** Gives out the final ones of these reached pages, and of all that they lead to. */
  *give(pages: Iterable<Page>): Generator<Given, void> {
    this.#toGive.clear();
    for (const page of pages) this.#toGive.push(page);
    for (const page of this.#toGive) {
      const mayChange = page.state === 'spared' || page.outcome === 'duplicate' || this.parts.late.has(page);
      const given = page.isGiven || (mayChange && this.isChoosing) ? undefined : this.parts.shelf.take(page.row);
      if (!given) continue;
      page.isGiven = true;
      for (const link of this.parts.graph.linksOf(page)) {
        if (link.isReached) continue;
        link.isReached = true;
        this.#toGive.push(link);
      }
      if (!page.isSignal) yield { visit: this.#finalVisit(page, given.visit), isResumed: given.isResumed };
    }
  }

  #finalVisit(page: Page, visit: Visit): Visit {
    if (visit.outcome !== 'page') return visit;
    if (!this.#claimsLanding(page)) return asDuplicate(visit);
    if (page.state !== 'spared') return visit;
    const risk = formatPercent(this.parts.beliefs.riskOf(page));
    return { ...visit, reason: `nothing points to a change; the chance of one is estimated at ${risk}` };
  }

  /** Whether the page is the first to be given of those that end where it does. Each queue knows only its own. */
  #claimsLanding(page: Page): boolean {
    const { landing } = page;
    if (landing === undefined) return this.#redirectedTo.size === 0 || !this.#redirectedTo.has(page.copy.id);
    const owner = this.parts.graph.get(landing);
    const isOwned = owner?.isGiven && owner.outcome === 'page' && owner.landing === undefined;
    return !isOwned && this.#redirectedTo.addNew(landing);
  }
}
