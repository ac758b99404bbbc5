// Which of the last run's records a run lacks through trouble, and not because the site has dropped them.

import { KeyIndex } from '../../collections/key-index.js';
import { digest } from '../../digest.js';
import type { Visit } from '../../visit/outcome.js';
import type { Differences } from '../changes/change-feed.js';

export interface Losses {
  toFailures: number;
  /** To pages that answer without their record or their links, or with a redirect that is not followed. */
  toEmptiedPages: number;
  emptiedPages: number;
  /** The first few of those pages. */
  examples: string[];
  /** Records that the last run did not have. */
  added: number;
}

const EXAMPLES = 3;
/** A site with more dead ends than this has new ones all the time, and they say nothing. */
const MAX_DEAD_ENDS = 500;

const markOf = (url: string): string => digest(url).slice(0, 8);

export class LossFinder {
  readonly #failed = new KeyIndex();
  readonly #empty = new KeyIndex();
  /** Pages with one record and no link. */
  readonly #alone = new KeyIndex();
  /** Pages that gave neither a record nor a link, by their marks. Any of them may have been a listing. */
  readonly #deadEnds = new Map<string, { url: string; hasFailed: boolean }>();
  #manyFailed = false;

  /** For the next run to know the dead ends that are nothing new. Undefined when there are too many. */
  get deadEnds(): string[] | undefined {
    return this.#deadEnds.size > MAX_DEAD_ENDS ? undefined : [...this.#deadEnds.keys()];
  }

  add(visit: Visit): void {
    const { url, outcome } = visit;
    if (outcome === 'failed') this.#failed.add(url);
    if (outcome === 'duplicate' || outcome === 'skipped') this.#empty.add(url);
    if (outcome === 'failed' || (outcome === 'sitemap' && visit.warning)) this.#noteDeadEnd(url, outcome === 'failed');
    if (outcome !== 'page' || visit.isEnd) return;
    if (visit.records.length === 1 && visit.isLeaf) this.#alone.add(visit.finalUrl);
    if (visit.records.length > 0) return;
    for (const known of [url, visit.finalUrl]) this.#empty.add(known);
    if (visit.isLeaf) this.#noteDeadEnd(url, false);
  }

  /** `mayHaveMissed`: a limit or another route, and not trouble, may be why a page was not visited. */
  losses(
    { gone, replaced, added }: Differences,
    earlierDeadEnds: string[] | undefined,
    mayHaveMissed: boolean,
  ): Losses {
    const losses: Losses = { toFailures: 0, toEmptiedPages: 0, emptiedPages: 0, examples: [], added };
    const [failed, emptied] = [new KeyIndex(), new KeyIndex()];
    let [unvisited, hasLostLinks] = [0, false];
    for (const [, page, wasAlone] of gone) {
      hasLostLinks ||= !wasAlone && this.#alone.has(page);
      if (this.#failed.has(page)) {
        failed.add(page);
        losses.toFailures++;
      } else if (this.#empty.has(page)) {
        if (emptied.addNew(page) && emptied.size <= EXAMPLES) losses.examples.push(page);
        losses.toEmptiedPages++;
      } else unvisited++;
    }
    losses.emptiedPages = emptied.size;
    if (mayHaveMissed || unvisited === 0) return losses;

    // A listing's trouble hides the pages behind it. A page that had no record, or several, was one.
    const known = new Set(earlierDeadEnds);
    const listings = [...this.#deadEnds]
      .filter(([mark, { url }]) => !known.has(mark) && !failed.has(url) && !emptied.has(url))
      .map(([, deadEnd]) => deadEnd);
    if (this.#manyFailed || listings.some(({ hasFailed }) => hasFailed) || failed.size < losses.toFailures) {
      return { ...losses, toFailures: losses.toFailures + unvisited };
    }
    for (const [, page, wasAlone] of replaced) hasLostLinks ||= !wasAlone && this.#alone.has(page);
    const isHidden = hasLostLinks || (earlierDeadEnds && listings.length > 0) || emptied.size < losses.toEmptiedPages;
    return isHidden ? { ...losses, toEmptiedPages: losses.toEmptiedPages + unvisited } : losses;
  }

  #noteDeadEnd(url: string, hasFailed: boolean): void {
    if (this.#deadEnds.size <= MAX_DEAD_ENDS) this.#deadEnds.set(markOf(url), { url, hasFailed });
    else this.#manyFailed ||= hasFailed;
  }
}
