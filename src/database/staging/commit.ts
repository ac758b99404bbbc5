// Turns a staged run that has been paired and judged into the job's records. The caller holds the transaction.
import type { ChangeCounts } from '../../report/summary.js';
import type { JobDatabase } from '../database.js';
import type { RecordIdentity } from '../identity.js';
import { noteVolatileFields } from './volatile-fields.js';

export interface CommitTerms {
  /** The start of the run. */
  at: number;
  /** False for a run with a limit or other start URLs, which says nothing of the records that it lacks. */
  isWhole: boolean;
  identity: RecordIdentity;
  /** The ids of this run's rule set, and of the last comparable run's. A first run has no earlier one. */
  rules: number;
  earlierRules: number | undefined;
  confirm: number;
  keepUnchecked: number;
}

/** Expects the tables of `pairRecords`, and in `unchecked` the pages whose missing records are not to be removed. */
export function commitRecords(database: JobDatabase, terms: CommitTerms): ChangeCounts {
  const { sql } = database;
  const { at, rules, isWhole } = terms;
  // A new record gets its id before it is inserted, since its change and its repeats refer to it.
  const lastId = sql.count("SELECT seq AS count FROM job.sqlite_sequence WHERE name = 'records'");
  sql.run('UPDATE rows SET record = id + ? WHERE record IS NULL', lastId);
  proposeChanges(database, terms);
  noteVolatileFields(database, terms.identity, rules);
  if (terms.confirm > 1) awaitConfirmation(database, terms);
  else sql.exec('DELETE FROM unconfirmed');

  sql.run(
    `INSERT INTO changes (at, record, old_data, new_data, old_rules, new_rules)
     SELECT ?, record, iif(change = 'added', NULL, records.data), found.data, oldRules, ? FROM proposed
     LEFT JOIN records ON records.id = record LEFT JOIN found ON found.id = proposed.found
     WHERE NOT isWaiting ORDER BY proposed.id`,
    at,
    rules,
  );
  writeRecords(database, terms);
  writePages(database, terms);
  if (isWhole) database.setFact('uncheckedCutoff', at - terms.keepUnchecked);

  const count = (change: string): number =>
    sql.count('SELECT count(*) AS count FROM proposed WHERE change = ? AND NOT isWaiting', change);
  const unconfirmed = sql.count('SELECT count(*) AS count FROM proposed WHERE isWaiting');
  const unchecked = sql.count(
    'SELECT count(*) AS count FROM missing WHERE NOT ? OR page IN (SELECT page FROM unchecked)',
    Number(isWhole),
  );
  const counts = { added: count('added'), changed: count('changed'), removed: count('removed'), unchecked };
  return unconfirmed > 0 ? { ...counts, unconfirmed } : counts;
}

/** Lists in `proposed` what differs: additions and changes in the order of the output, and then removals. */
function proposeChanges({ sql }: JobDatabase, { isWhole, earlierRules }: CommitTerms): void {
  sql.exec(`CREATE TABLE work.proposed (
    id INTEGER PRIMARY KEY, change TEXT, record INTEGER, found INTEGER, kind TEXT, key TEXT, digest TEXT,
    oldRules INTEGER, isWaiting INTEGER DEFAULT 0
  )`);
  const insert = 'INSERT INTO proposed (change, record, found, kind, key, digest, oldRules)';
  sql.run(
    `${insert} SELECT iif(records.id IS NULL, 'added', 'changed'), record, found, rows.kind, rows.key, rows.digest,
       coalesce(records.rules, ?)
     FROM rows LEFT JOIN records ON records.id = record AND removed_at IS NULL WHERE NOT isSame ORDER BY rows.id`,
    earlierRules ?? null,
  );
  if (!isWhole) return;
  sql.exec(`${insert} SELECT 'removed', id, NULL, records.kind, records.key, records.digest, rules
    FROM missing JOIN records USING (id) LEFT JOIN pages ON pages.key = records.page
    WHERE records.page NOT IN (SELECT page FROM unchecked) ORDER BY position, row`);
}

/**
 * Lets a change wait until enough runs in a row have seen it. A copy from the cache is no new sighting. What a first
 * run or new rules bring cannot be a flap of the site, so it does not wait.
 */
function awaitConfirmation({ sql }: JobDatabase, { confirm, rules, isWhole }: CommitTerms): void {
  sql.run(
    `CREATE TABLE work.sighted AS
     SELECT proposed.id, proposed.kind, proposed.key, proposed.digest,
       coalesce(sightings + coalesce(wasAsked, 1), 1) AS sightings
     FROM proposed LEFT JOIN unconfirmed USING (key, kind, digest)
     LEFT JOIN found ON found.id = proposed.found LEFT JOIN visits ON visits.id = found.visit
     WHERE oldRules = ?`,
    rules,
  );
  sql.run('DELETE FROM sighted WHERE sightings >= ?', confirm);
  sql.run('DELETE FROM unconfirmed WHERE ? OR (key, kind) IN (SELECT key, kind FROM rows)', Number(isWhole));
  sql.exec(`INSERT OR REPLACE INTO unconfirmed SELECT kind, key, digest, sightings FROM sighted;
    UPDATE proposed SET isWaiting = 1 WHERE id IN (SELECT id FROM sighted)`);
}

function writeRecords({ sql }: JobDatabase, { at, rules, isWhole }: CommitTerms): void {
  // An ignored field or a move to another page is written too, though it is no change.
  sql.run(
    `INSERT INTO records (id, kind, key, digest, data, page, row, rules, first_seen, changed_at)
     SELECT record, rows.kind, rows.key, rows.digest, data, visits.key, row, ?, ?, ?
     FROM rows JOIN found ON found.id = rows.found JOIN visits ON visits.id = found.visit
     WHERE record NOT IN (SELECT record FROM proposed WHERE isWaiting)
     ON CONFLICT (id) DO UPDATE SET
       changed_at = iif(digest = excluded.digest AND removed_at IS NULL, changed_at, excluded.changed_at),
       digest = excluded.digest, data = excluded.data, page = excluded.page, row = excluded.row,
       rules = excluded.rules, removed_at = NULL, unchecked_since = NULL
     WHERE (data, page, row, rules) != (excluded.data, excluded.page, excluded.row, excluded.rules)
       OR removed_at IS NOT NULL OR unchecked_since IS NOT NULL`,
    ...[rules, at, at],
  );
  sql.exec(`UPDATE records SET page = visits.key, row = found.row, unchecked_since = NULL
    FROM proposed JOIN found ON found.id = proposed.found JOIN visits ON visits.id = found.visit
    WHERE records.id = proposed.record AND isWaiting AND change = 'changed'`);
  if (!isWhole) return;

  sql.run(
    `UPDATE records SET removed_at = ?, changed_at = ?, unchecked_since = NULL
     WHERE id IN (SELECT record FROM proposed WHERE change = 'removed' AND NOT isWaiting)`,
    ...[at, at],
  );
  // A record that other rules or code made may not fit the output's columns, so it counts as long expired.
  sql.run(
    `UPDATE records SET unchecked_since = iif(
       (SELECT digests ->> 'records' FROM rule_sets WHERE id = rules) = (SELECT digests ->> 'records' FROM rule_sets WHERE id = ?),
       min(coalesce(unchecked_since, ?), ?), ${Number.MIN_SAFE_INTEGER})
     WHERE id IN (SELECT id FROM missing WHERE page IN (SELECT page FROM unchecked))`,
    ...[rules, at, at],
  );
  sql.exec(`DELETE FROM repeats;
    INSERT INTO repeats SELECT record, found.digest, data, visits.key, row FROM repeated
    JOIN rows ON rows.id = repeated.first JOIN found ON found.id = repeated.found JOIN visits ON visits.id = found.visit`);
}

function writePages({ sql }: JobDatabase, { at, isWhole }: CommitTerms): void {
  const insert = `INSERT INTO pages SELECT key, url, position, parent, list, records, links,
    iif(list IS NULL, NULL, request), trouble, iif(trouble IS NULL, NULL, ?) FROM visits`;
  // A partial run knows only a part of the order and of the links between pages.
  if (!isWhole) return void sql.run(`${insert} WHERE true ON CONFLICT DO NOTHING`, at);

  const columns = 'url, position, parent, list, records, links, request, trouble, trouble_since';
  const excluded = columns.replace(/\w+/g, 'excluded.$&');
  sql.run(
    `${insert} WHERE trouble IS NULL AND outcome != 'skipped'
     ON CONFLICT DO UPDATE SET (${columns}) = (${excluded}) WHERE (${columns}) IS NOT (${excluded})`,
    at,
  );
  // A page in trouble keeps what it last gave, to be set against its next answer.
  sql.run(
    `${insert} WHERE trouble IS NOT NULL ON CONFLICT DO UPDATE SET trouble = excluded.trouble,
       trouble_since = iif(trouble = excluded.trouble, min(trouble_since, excluded.trouble_since), excluded.trouble_since),
       position = iif(excluded.parent = '', excluded.position, position)`,
    at,
  );

  // Pages that were not visited stay only on the way to a record that stays, or as the place of a removed one.
  sql.exec(`CREATE TABLE work.unvisited AS
    WITH RECURSIVE needed (key) AS (
      SELECT records.page FROM missing JOIN records USING (id) WHERE removed_at IS NULL
      UNION SELECT parent FROM pages JOIN needed USING (key) WHERE parent IS NOT NULL
    )
    SELECT key FROM pages WHERE key NOT IN (SELECT key FROM visits) AND key NOT IN needed`);
  if (!sql.get('SELECT 1 FROM unvisited LIMIT 1')) return;
  sql.exec(`
    DELETE FROM pages WHERE key IN unvisited AND key NOT IN (SELECT page FROM records WHERE removed_at IS NOT NULL);
    UPDATE pages SET (list, records, links, request, trouble, trouble_since) = (NULL, 0, 0, NULL, NULL, NULL)
    WHERE key IN unvisited AND (records > 0 OR links > 0 OR trouble IS NOT NULL)`);
}
