// The guard stands between a crawl and its commit. A record is removed because the site says so twice, and never
// because one answer lacked it. For a run that has ended:
//
// 1. Mark the pages in trouble: those that failed, are blank, or ended a list too early.
// 2. Pair the run's records with the known ones, and find the cause for each one that is missing.
// 3. Ask again for the pages that speak for those records, and for their neighbours. Then go back to 1.
// 4. Hold the whole run back if it has collapsed.
import type { Baseline } from '../database/database.js';
import { arrangeLists } from '../database/staging/lists.js';
import { pairRecords } from '../database/staging/pairing.js';
import type { StagedVisit } from '../database/staging/staged-run.js';
import type { Settings } from '../job/plan.js';
import type { Limit } from '../job/request.js';
import { formatCount } from '../text.js';
import type { Suspects } from '../visit/outcome.js';
import { type Cause, explainAbsences } from './absences.js';
import { markBlankPages, markEmptiedListings } from './blank-pages.js';
import { type Collapse, findCollapse, type RunFigures } from './collapse.js';
import { type FalseEnd, markFalseEnds, saveListEnds } from './list-ends.js';
import { Recheck, type RecheckParts } from './recheck.js';
import { neighboursOf, requestsOf, requestsToConfirm, requestsToRecheck } from './recheck-choice.js';
import type { GuardTerms } from './terms.js';

const EXAMPLES = 3;

export class Guard {
  /** The lists that have failed by ending early. */
  falseEnds: FalseEnd[] = [];
  #pairedVersion = -1;

  constructor(
    private readonly terms: GuardTerms,
    private readonly settings: Settings,
  ) {}

  /** Step 1, and the pairing of step 2. */
  compare(): void {
    markBlankPages(this.terms);
    this.#pair();
  }

  /**
   * Steps 2 and 3. Without `parts` the site cannot be asked, as offline, and its first answers count. Gives the
   * limits that were met on the way, or undefined if the run was stopped.
   */
  async weighAbsences(parts: RecheckParts | undefined): Promise<Limit[] | undefined> {
    const { terms } = this;
    const recheck = parts && new Recheck(terms, parts);
    for (;;) {
      this.falseEnds = markFalseEnds(terms);
      markEmptiedListings(terms);
      explainAbsences(terms);
      if (!recheck) break;

      recheck.add(requestsOf(this.falseEnds.map(({ visit }) => visit)));
      recheck.add(requestsToRecheck(terms));
      recheck.add(requestsToConfirm(terms));
      // Rows have slid on these pages, so those that are still missing may have slid further.
      for (const id of this.#count('removed', 'untraced') > 0 ? recheck.fruitful : []) {
        recheck.add(requestsOf(neighboursOf(terms, terms.staged.visitById(id) as StagedVisit)));
      }
      if (recheck.isIdle) break;
      if (!(await recheck.run())) return undefined;
      this.#pair();
    }
    // A blank page that no missing record hangs on has simply changed.
    terms.staged.database.sql.exec(`UPDATE visits SET trouble = NULL
      WHERE trouble = 'blank' AND id NOT IN (SELECT witness FROM absences WHERE witness IS NOT NULL)`);
    return [...(recheck?.limits ?? [])];
  }

  /**
   * Step 4. `last` is what the run is set against. A partial run has not looked everywhere, and knows less. Where
   * the last records themselves are not known, the caller says how many are `untraced`.
   */
  findCollapse(
    last: Baseline,
    run: RunFigures,
    { isWhole, untraced = this.#count('untraced') }: { isWhole: boolean; untraced?: number | undefined },
  ): Collapse | undefined {
    const { staged, edits } = this.terms;
    const { sql } = staged.database;
    const elsewhere = isWhole ? this.#count('elsewhere') : 0;
    const hasFailures = sql.get("SELECT 1 FROM visits WHERE trouble = 'failed' LIMIT 1") !== undefined;
    const added = sql.count('SELECT count(*) AS count FROM rows WHERE record IS NULL');
    return findCollapse(last, run, {
      toFailures: this.#count('failed') + (hasFailures ? elsewhere : 0),
      toBlankPages: this.#count('blank') + (hasFailures ? 0 : elsewhere),
      untraced: isWhole && !edits.records && !edits.links ? untraced : 0,
      atMost: isWhole ? Infinity : last.records - (run.records - added),
      hasEmptyAnswer: sql.get("SELECT 1 FROM visits WHERE trouble = 'blank' AND isEmpty LIMIT 1") !== undefined,
      edits,
    });
  }

  /** Names the blank pages, if there are any. */
  describeBlankPages(): string | undefined {
    const { sql } = this.terms.staged.database;
    const count = sql.count("SELECT count(*) AS count FROM visits WHERE trouble = 'blank'");
    if (count === 0) return undefined;
    const examples = sql.all<{ url: string }>(
      `SELECT coalesce(request ->> 'url', url) AS url FROM visits WHERE trouble = 'blank' ORDER BY position LIMIT ${EXAMPLES}`,
    );
    const pages = `${formatCount(count, 'page')} stopped giving ${count > 1 ? 'their' : 'its'} records`;
    const urls = examples.map(({ url }) => url).join(', ');
    return `${pages}${count > EXAMPLES ? ', such as' : ':'} ${urls}. They count as removed only if a run an hour or more later finds the same.`;
  }

  /** The cache entries of the answers that the guard has not believed. */
  *distrusted(): Generator<Suspects, void> {
    const visits = this.terms.staged.database.sql.rows<{ suspects: string }>(
      'SELECT id, suspects FROM visits WHERE trouble IS NOT NULL AND suspects IS NOT NULL AND id > ? ORDER BY id',
    );
    for (const { suspects } of visits) yield JSON.parse(suspects);
  }

  /** Call within the commit of a whole run. */
  remember(): void {
    saveListEnds(this.terms);
  }

  #pair(): void {
    const { staged } = this.terms;
    arrangeLists(staged);
    if (staged.version !== this.#pairedVersion) pairRecords(staged.database, this.settings);
    this.#pairedVersion = staged.version;
  }

  /** How many records that the last run had found are now missing for these causes. */
  #count(...causes: Cause[]): number {
    return this.terms.staged.database.sql.count(
      'SELECT sum(lost) AS count FROM absences WHERE cause IN (SELECT value FROM json_each(?))',
      JSON.stringify(causes),
    );
  }
}
