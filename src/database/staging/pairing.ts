// Sets a staged run against the known records. It is all SQL, so that a million records need no memory.
import { hasSeveralKinds, type Settings } from '../../job/plan.js';
import type { JobDatabase } from '../database.js';

/**
 * Fills these tables, and may be called again:
 * - `rows`: each distinct record that the run found, numbered in the order of the output. `record` is the known one
 *   that it pairs with, or null, and `isSame` says that it has not changed.
 * - `repeated`: the further places where one of those rows shows.
 * - `missing`: the known records that nothing pairs with.
 */
export function pairRecords({ sql }: JobDatabase, settings: Settings): void {
  // The records of a page in trouble are at most hollow ones, which must not replace the real ones.
  sql.exec(`
    DROP TABLE IF EXISTS work.rows; DROP TABLE IF EXISTS work.repeated; DROP TABLE IF EXISTS work.missing;
    CREATE TABLE work.rows (
      id INTEGER PRIMARY KEY, found INTEGER, kind TEXT, key TEXT, hasKey INTEGER, digest TEXT, record INTEGER,
      isSame INTEGER
    );
    INSERT INTO rows (found, kind, key, hasKey, digest, record, isSame)
    SELECT found, kind, key, hasKey, digest, record, record IS NOT NULL FROM (
      SELECT found.id AS found, found.kind, found.key, hasKey, found.digest, position, row, (
        SELECT id FROM records
        WHERE key = found.key AND kind = found.kind AND digest = found.digest AND removed_at IS NULL
      ) AS record
      FROM found JOIN visits ON visits.id = found.visit
      WHERE trouble IS NULL OR visits.records > 0
      ORDER BY position, visits.key, row LIMIT -1
    );
    CREATE INDEX work.rows_by_key ON rows (key, kind, digest)`);

  for (const [name, { unique }] of Object.entries(settings.records ?? {})) {
    if (!unique) continue;
    const kind = hasSeveralKinds(settings) ? name : '';
    sql.run(
      `DELETE FROM rows WHERE kind = ? AND hasKey AND key != '""'
       AND id NOT IN (SELECT min(id) FROM rows GROUP BY key, kind)`,
      kind,
    );
  }

  sql.exec(`
    CREATE TABLE work.repeated AS
    SELECT later.id, later.found, firsts.id AS first
    FROM (SELECT min(id) AS id, key, kind, digest FROM rows GROUP BY key, kind, digest HAVING count(*) > 1) AS firsts
    JOIN rows AS later USING (key, kind, digest) WHERE later.id > firsts.id;
    DELETE FROM rows WHERE id IN (SELECT id FROM repeated);

    CREATE TABLE work.missing (id INTEGER PRIMARY KEY, kind TEXT, key TEXT, digest TEXT, page TEXT);
    INSERT INTO missing SELECT id, kind, key, digest, page FROM records
    WHERE removed_at IS NULL AND id NOT IN (SELECT record FROM rows WHERE record IS NOT NULL)`);

  if (sql.get('SELECT 1 FROM records LIMIT 1') && sql.get('SELECT 1 FROM rows WHERE record IS NULL LIMIT 1')) {
    sql.exec(PAIR_IN_TURN);
  }
}

/**
 * Pairs the remaining rows of each key with that key's remaining records, in order. Records of pages that were in
 * trouble come after the others, since they may well be unchanged. Removed ones come last, and so come back.
 */
const PAIR_IN_TURN = `
  UPDATE rows SET record = pairs.record FROM (
    SELECT unpaired.id AS row, candidates.id AS record
    FROM (
      SELECT id, kind, key, row_number() OVER (PARTITION BY key, kind ORDER BY id) AS turn FROM rows WHERE record IS NULL
    ) AS unpaired
    JOIN (
      SELECT id, kind, key, row_number() OVER (
        PARTITION BY key, kind
        ORDER BY removed_at IS NOT NULL, page IN (SELECT key FROM visits WHERE trouble IS NOT NULL),
          (SELECT position FROM pages WHERE pages.key = page), row
      ) AS turn
      FROM records
      WHERE key IN (SELECT key FROM rows WHERE record IS NULL) AND (removed_at IS NOT NULL OR id IN (SELECT id FROM missing))
    ) AS candidates USING (key, kind, turn)
  ) AS pairs WHERE rows.id = pairs.row;
  DELETE FROM missing WHERE id IN (SELECT record FROM rows WHERE NOT isSame AND record IS NOT NULL)`;
