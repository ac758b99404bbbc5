import type { ReadonlyHistory } from '../history/history-table.js';
import type { PageHistory } from '../history/state.js';
import type { PageRow } from '../ids.js';
import { type Coverage, coverageOf } from '../signals/coverage.js';
import { detectSignals, type Signal } from '../signals/signals.js';
import type { DiffableSite } from '../site/site-graph.js';
import type { Sliced } from '../slices.js';
import { InternedColumn } from '../storage/columns.js';
import type { TempFile } from '../storage/temp-file.js';

/** How a page differs from its history. Put nothing in it that is unique to a page: equal diffs are stored once. */
export interface PageDiff {
  /** The records of its latest visit are not the ones that it gave when it was last asked for. */
  hasOtherRecords: boolean;
  /** As in its history. */
  wasEmptied: boolean;
  hasLeftHubs: boolean;
  hasLeftSitemaps: boolean;
  /** All that have fired, whether or not they are trusted. */
  signals: readonly Signal[];
  coverage: Coverage;
}

/** A cache of each page's diff. Every round reads them all, and the texts behind them are slow to read. */
export class PageDiffs {
  readonly #diffs: InternedColumn<PageDiff | undefined>;

  constructor(
    private readonly site: DiffableSite,
    private readonly history: ReadonlyHistory,
    tempFile: TempFile,
  ) {
    this.#diffs = new InternedColumn(tempFile, undefined);
  }

  /** As of the last `refresh`. Undefined for a page without a history. */
  get(page: PageRow): PageDiff | undefined {
    return this.#diffs.get(page);
  }

  *refresh(): Sliced {
    yield* this.site.forEachDirty((page) => {
      const last = this.history.get(page);
      if (last) this.#diffs.set(page, this.#diff(page, last));
    });
  }

  #diff(page: PageRow, last: PageHistory): PageDiff {
    const { visits } = this.site;
    const clues = this.site.clues(page);
    return {
      hasOtherRecords: visits.copy(page).content !== last.content,
      wasEmptied: last.wasEmptied,
      hasLeftHubs: last.clues.hubs > 0 && clues.hubs === 0,
      hasLeftSitemaps: last.clues.date !== null && clues.date === null,
      signals: detectSignals(last, clues),
      coverage: coverageOf(visits.kinds(page), last.clues, clues),
    };
  }
}
