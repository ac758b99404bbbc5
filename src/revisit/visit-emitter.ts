// Decides when a visit leaves `revisit` for the rest of the run. Two things must hold:
// 1. The visit is final: no later round can replace it.
// 2. The page is a root, or an emitted page links to it. So a page that only outdated links lead to is never emitted.
import { KeyIndex } from '../collections/key-index.js';
import type { JobRequest } from '../job/request.js';
import { formatPercent } from '../text.js';
import { asDuplicate, type Visit } from '../visit/outcome.js';
import type { PageRow } from './ids.js';
import type { ReadonlySite } from './site/site-graph.js';
import { EnumColumn } from './storage/columns.js';
import { isPlain } from './storage/plain.js';
import { RowList } from './storage/row-list.js';
import { SpillMap } from './storage/spill-map.js';

/** A visit as a `RunQueue` gives it. */
export interface QueuedVisit {
  visit: Visit;
  isResumed: boolean;
}

interface HeldVisit extends QueuedVisit {
  request: JobRequest;
}

/** A page only ever moves to the right. `linked`: the second condition above holds. */
type EmitState = 'unlinked' | 'linked' | 'emitted';

interface VisitEmitterParts {
  site: ReadonlySite;
  folder: string;
  /** Whether a late request for the page is waiting. */
  isQueuedAgain(page: PageRow): boolean;
  riskOf(page: PageRow): number;
}

export class VisitEmitter {
  /** Each page's latest visit, until it is emitted. */
  readonly #held: SpillMap<HeldVisit>;
  readonly #state = new EnumColumn<EmitState>('unlinked');
  /** The work list of `#emit`. It is a field only so that its memory is used again. */
  readonly #toEmit = new RowList();
  /** The ids of the pages that emitted redirects have ended on. */
  readonly #landings = new KeyIndex();
  #areRoundsOver = false;

  constructor(private readonly parts: VisitEmitterParts) {
    // An `extract` function may put dates, maps or bytes in a record.
    this.#held = new SpillMap(parts.folder, ({ visit }) => visit.outcome !== 'page' || isPlain(visit.records));
  }

  get heldCount(): number {
    return this.#held.size;
  }

  isHeld(page: PageRow): boolean {
    return this.#held.has(page);
  }

  held(page: PageRow): HeldVisit | undefined {
    return this.#held.get(page);
  }

  /** Takes a visit in place of the page's earlier one, and emits all that can now be emitted. */
  *accept(page: PageRow, visit: HeldVisit, isRoot: boolean): Generator<QueuedVisit, void> {
    this.#held.set(page, visit);
    if (isRoot && this.#state.get(page) === 'unlinked') this.#state.set(page, 'linked');
    if (this.#state.get(page) === 'linked') yield* this.#emit([page]);
  }

  /** Call after the last round, when every visit is final. */
  *flush(): Generator<QueuedVisit, void> {
    this.#areRoundsOver = true;
    yield* this.#emit(this.parts.site.pages.where((page) => this.#state.get(page) === 'linked'));
  }

  close(): void {
    this.#held.close();
  }

  /** Emits the final visits among these linked pages, and among all that those lead to. */
  *#emit(pages: Iterable<PageRow>): Generator<QueuedVisit, void> {
    const { links } = this.parts.site;
    this.#toEmit.clear();
    for (const page of pages) this.#toEmit.push(page);
    for (const page of this.#toEmit) {
      const held = this.#isFinal(page) ? this.#held.take(page) : undefined;
      if (!held) continue;
      this.#state.set(page, 'emitted');
      for (const link of links.from(page)) {
        if (this.#state.get(link) !== 'unlinked') continue;
        this.#state.set(link, 'linked');
        this.#toEmit.push(link);
      }
      if (!links.isDatesOnly(page)) yield { visit: this.#finalForm(page, held.visit), isResumed: held.isResumed };
    }
  }

  #isFinal(page: PageRow): boolean {
    if (this.#areRoundsOver) return true;
    const { visits } = this.parts.site;
    return visits.state(page) !== 'spared' && visits.outcome(page) !== 'duplicate' && !this.parts.isQueuedAgain(page);
  }

  #finalForm(page: PageRow, visit: Visit): Visit {
    if (visit.outcome !== 'page') return visit;
    if (!this.#claimLanding(page)) return asDuplicate(visit);
    if (this.parts.site.visits.state(page) !== 'spared') return visit;
    const risk = formatPercent(this.parts.riskOf(page));
    return { ...visit, reason: `nothing points to a change; the chance of one is estimated at ${risk}` };
  }

  /**
   * Returns false if an emitted page has already ended on the same URL. A queue finds such duplicates within its own
   * round, and this finds them across rounds.
   */
  #claimLanding(page: PageRow): boolean {
    const { site } = this.parts;
    const landing = site.visits.landing(page);
    if (landing === undefined) return this.#landings.size === 0 || !this.#landings.has(site.visits.copy(page).id);
    const target = site.find(landing);
    return !(target !== undefined && this.#wasEmittedDirectly(target)) && this.#landings.addNew(landing);
  }

  #wasEmittedDirectly(page: PageRow): boolean {
    const { visits } = this.parts.site;
    return this.#state.get(page) === 'emitted' && visits.outcome(page) === 'page' && visits.landing(page) === undefined;
  }
}
