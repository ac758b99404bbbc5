// Finds the pages that answer, but without the records or the links that they had.
import { CONFIRM_AFTER_MS, type GuardTerms } from './terms.js';

/** A listing with fewer items may well lose them all in one night. */
const LEAST_ITEMS = 3;

/**
 * Joins a visit to the known page. The end of a list is judged in list-ends.ts, and a page that lost the race to its
 * usual URL has not changed. A page that was blank an hour ago is believed, unless its answer is wholly empty.
 */
const MAY_BE_BLANK = `
  known.key = visits.key AND visits.trouble IS NULL
  AND (outcome IN ('page', 'sitemap') OR (outcome = 'duplicate' AND visits.url != known.url))
  AND NOT coalesce(listEnd ->> 'isPastEnd', 0)
  AND NOT (known.trouble IS 'blank' AND known.trouble_since <= ? AND wasAsked AND NOT isEmpty)`;

/** Marks them among all visits, or looks only at the one with this `id`. */
export function markBlankPages({ staged, now, edits, accept }: GuardTerms, id?: number): void {
  if (accept) return;
  // A page with one record and one link is more likely an item that has lost a related item than a listing.
  staged.database.sql.run(
    `UPDATE visits SET trouble = 'blank' FROM pages AS known
     WHERE ${MAY_BE_BLANK} AND id BETWEEN ? AND ? AND (
       (? AND known.records > 0 AND visits.records = 0) OR
       (? AND visits.links = 0 AND known.records <= 1 AND visits.records <= 1 AND known.links > visits.records))`,
    ...[now - CONFIRM_AFTER_MS, id ?? 0, id ?? Number.MAX_SAFE_INTEGER, Number(!edits.records), Number(!edits.links)],
  );
}

/**
 * An error page in the site's own layout still has the links of its menu. Such a listing shows by having lost every
 * item that it led to, and gained none. Call this after the records have been paired.
 */
export function markEmptiedListings({ staged, now, edits, accept }: GuardTerms): void {
  if (accept || edits.links || edits.records) return;
  const { sql } = staged.database;
  sql.exec(`DROP TABLE IF EXISTS work.emptied;
    CREATE TABLE work.emptied AS SELECT parent AS key, count(*) AS lost FROM pages
    WHERE key IN (SELECT page FROM missing) AND key NOT IN (SELECT key FROM visits)
    GROUP BY parent HAVING lost >= ${LEAST_ITEMS}`);
  if (!sql.get('SELECT 1 FROM emptied LIMIT 1')) return;
  sql.run(
    `UPDATE visits SET trouble = 'blank' FROM pages AS known
     WHERE ${MAY_BE_BLANK} AND visits.records <= 1
       AND visits.key IN (SELECT key FROM emptied WHERE (key, lost) IN (
         SELECT parent, count(*) FROM pages WHERE records > 0 GROUP BY parent))
       AND visits.key NOT IN (SELECT parent FROM visits WHERE records > 0 AND parent IS NOT NULL)`,
    now - CONFIRM_AFTER_MS,
  );
}
