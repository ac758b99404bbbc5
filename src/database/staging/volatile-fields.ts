// Finds fields that change in nearly every record, such as a count of visitors, so that a run can suggest "ignore".
import type { JobDatabase } from '../database.js';
import type { RecordIdentity } from '../identity.js';

const NEARLY_ALL = 0.9;
const LEAST_RECORDS = 3;
const SAMPLE_SIZE = 200;

/** Call after the changes have been proposed, and before the records are written. */
export function noteVolatileFields(database: JobDatabase, identity: RecordIdentity, rules: number): void {
  const { sql } = database;
  const earlier = database.fact('volatileFields') ?? {};
  const changes = `proposed JOIN records ON records.id = record JOIN found ON found.id = proposed.found
    WHERE change = 'changed' AND oldRules = ?`;
  const changed = sql.count(`SELECT count(*) AS count FROM ${changes}`, rules);
  if (changed < LEAST_RECORDS && Object.keys(earlier).length === 0) return;
  const compared = sql.count(
    `SELECT count(*) AS count FROM rows JOIN found ON found.id = rows.found JOIN visits ON visits.id = visit
     WHERE wasAsked AND record NOT IN (SELECT record FROM proposed WHERE change = 'added')`,
  );
  // A run that came from the cache says nothing either way.
  if (compared === 0) return;

  const sample = sql.all<{ before: string; after: string }>(
    `SELECT records.data AS before, found.data AS after FROM ${changes} LIMIT ${SAMPLE_SIZE}`,
    rules,
  );
  const counts = new Map<string, number>();
  for (const { before, after } of sample) {
    for (const name of identity.changedFields(JSON.parse(before), JSON.parse(after))) {
      counts.set(name, (counts.get(name) ?? 0) + 1);
    }
  }
  const volatile = [...counts].filter(([, count]) => (count / sample.length) * changed >= compared * NEARLY_ALL);
  database.setFact('volatileFields', Object.fromEntries(volatile.map(([name]) => [name, (earlier[name] ?? 0) + 1])));
}
