// Says of each known record that a run lacks whether the site has dropped it, or the run could not look for it.
import { type KnownPage, knownPage } from '../database/pages.js';
import type { StagedVisit } from '../database/staging/staged-run.js';
import type { GuardTerms } from './terms.js';

/**
 * - `failed`, `blank`: their page, or the one that led to it, was in that trouble. They are unchecked.
 * - `elsewhere`: they may have moved to some other page that was in trouble. They are unchecked too.
 * - `removed`: the site has dropped them, if a recheck agrees.
 * - `untraced`: the same, but nothing is known of how they used to be reached, so trouble cannot be ruled out.
 */
export type Cause = 'failed' | 'blank' | 'elsewhere' | 'removed' | 'untraced';

/** The records that are missing from one known page. */
export interface Absence {
  page: string;
  /** How many of them the last run still found. */
  lost: number;
  /**
   * The id of the visit that speaks for them: that of their page, or else of the nearest page on the way to it. Null
   * if their start URL has left the job, or the way is not known.
   */
  witness: number | null;
  cause: Cause;
}

type Witness = StagedVisit | 'dropped' | 'unknown';

/** Fills the tables `absences` and `unchecked` from the `missing` records. It may be called again. */
export function explainAbsences(terms: GuardTerms): void {
  const { staged } = terms;
  const { sql } = staged.database;
  sql.exec(`DROP TABLE IF EXISTS work.absences; DROP TABLE IF EXISTS work.unchecked;
    CREATE TABLE work.absences (id INTEGER PRIMARY KEY, page TEXT, lost INTEGER, witness INTEGER, cause TEXT);
    INSERT INTO absences (page, lost)
    SELECT missing.page, sum(unchecked_since IS NULL) FROM missing JOIN records USING (id) GROUP BY missing.page`);

  if (sql.get('SELECT 1 FROM absences LIMIT 1')) {
    const witnesses = new Witnesses(terms);
    sql.transaction(() => {
      for (const { id, page } of sql.rows<Absence>('SELECT id, page FROM absences WHERE id > ? ORDER BY id')) {
        const witness = witnesses.of(page);
        const witnessId = typeof witness === 'string' ? null : witness.id;
        sql.run('UPDATE absences SET witness = ?, cause = ? WHERE id = ?', witnessId, causeOf(witness, terms), id);
      }
    });
    allowForMoves(terms);
  }
  sql.exec("CREATE TABLE work.unchecked AS SELECT page FROM absences WHERE cause IN ('failed', 'blank', 'elsewhere')");
}

function causeOf(witness: Witness, { staged }: GuardTerms): Cause {
  if (witness === 'dropped') return 'removed';
  if (witness === 'unknown') return 'untraced';
  if (witness.trouble) return witness.trouble;
  if (witness.outcome === 'skipped') return 'blank';
  const isUnprovenEnd =
    witness.listEnd && !staged.database.sql.get("SELECT 1 FROM list_ends WHERE list = ? ->> 'list'", witness.listEnd);
  return isUnprovenEnd ? 'untraced' : 'removed';
}

/** Records move from page to page, so trouble on one page can hide those that another has held. */
function allowForMoves({ staged, edits }: GuardTerms): void {
  const { sql } = staged.database;
  // Only a page that gave one record and no links, or nothing at all, is sure to hide no other.
  const hasFailedListing = sql.get(
    `SELECT 1 FROM visits LEFT JOIN pages AS known USING (key) WHERE visits.trouble = 'failed'
     AND (known.key IS NULL OR known.records > 1 OR known.links > 0 OR coalesce(visits.list, known.list) IS NOT NULL OR isPaged)
     LIMIT 1`,
  );
  // A 404 of the record's own page needs no other page's word, and neither does an edit of the rules.
  sql.run(
    `UPDATE absences SET cause = 'elsewhere' WHERE cause IN ('removed', 'untraced')
     AND NOT EXISTS (
       SELECT 1 FROM visits JOIN pages AS known USING (key)
       WHERE id = witness AND key = page AND (? OR (outcome = 'broken' AND known.records <= 1)))
     AND (? OR (SELECT list FROM pages WHERE key = (SELECT key FROM visits WHERE id = witness)) IN (
       SELECT pages.list FROM pages JOIN visits USING (key)
       WHERE visits.trouble = 'blank' AND visits.id IN (SELECT witness FROM absences)))`,
    ...[Number(edits.records), Number(hasFailedListing !== undefined)],
  );
  // The records behind a blank listing cannot be named when the way to them is not known.
  sql.exec(`UPDATE absences SET cause = 'elsewhere' WHERE cause = 'untraced' AND EXISTS (
    SELECT 1 FROM visits JOIN pages AS known USING (key)
    WHERE visits.trouble = 'blank' AND (known.records > 1 OR known.links > 0))`);
}

class Witnesses {
  /** By the keys of the pages that have led to others, which many records share. */
  readonly #ofListings = new Map<string, Witness>();

  constructor(private readonly terms: GuardTerms) {}

  /** Walks from the page towards its start URL, up to the first page that this run has visited. */
  of(key: string): Witness {
    const passed = new Set<string>();
    let witness: Witness | undefined;
    for (let at = key; witness === undefined;) {
      passed.add(at);
      const page = knownPage(this.terms.staged.database, at);
      const { parent = null } = page ?? {};
      witness = this.#visitOf(at, page);
      if (witness) break;
      // Parents stem from different runs, so they may form a circle.
      if (parent === null || passed.has(parent)) witness = 'unknown';
      else if (parent === '') witness = 'dropped';
      else [witness, at] = [this.#ofListings.get(parent), parent];
    }
    passed.delete(key);
    for (const listing of passed) this.#ofListings.set(listing, witness);
    return witness;
  }

  /** Another request may have reached the page first, and a page that was taken over is known only by its URL. */
  #visitOf(key: string, page: KnownPage | undefined): StagedVisit | undefined {
    const { staged } = this.terms;
    const visit = staged.visit(key);
    const isElsewhere = visit ? visit.outcome === 'duplicate' && !visit.trouble : page?.parent === null;
    if (!page || !isElsewhere) return visit;
    const { sql } = staged.database;
    sql.run('CREATE INDEX IF NOT EXISTS work.visits_by_url ON visits (url)');
    const sameUrl = "SELECT * FROM visits WHERE url = ? AND outcome != 'duplicate' ORDER BY trouble IS NULL LIMIT 1";
    return sql.get<StagedVisit>(sameUrl, visit?.url ?? page.url) ?? visit;
  }
}
