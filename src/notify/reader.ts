// A receiver as a reader of the job's log. What it remembers is written together with its cursor.
import { ReaderNotes } from '../database/reader-notes.js';
import type { ChangeBatch, ChangeReader, Delivery } from '../database/readers.js';
import { RuleSets } from '../database/rule-sets.js';
import { reasonOf } from '../report/findings.js';
import { type Bulletin, messageId } from './bulletin.js';
import { findNews, type Ranges } from './news.js';
import type { Receiver } from './receivers.js';
import { noteAsTold, troubleToTell } from './trouble.js';

export function notifyReader(receiver: Receiver): ChangeReader {
  return {
    name: receiver.name,
    async take(delivery) {
      const { summary, batches, database, identity } = delivery;
      const notes = new ReaderNotes(database, receiver.name);
      const troubleNews = receiver.when.includes('trouble')
        ? troubleToTell(notes, summary, reasonOf(summary))
        : undefined;
      for (const batch of batches) {
        const { counts, news, saveRanges } = gatherNews(batch, delivery, receiver, notes);
        const trouble = batch === batches.at(-1) ? troubleNews : undefined;
        if (trouble || counts.added + counts.changed + counts.removed > 0) {
          const id = messageId(
            database.fact('id'),
            receiver.name,
            batch.after,
            batch.upTo,
            trouble?.state,
            trouble?.since,
          );
          await receiver.send({ id, job: summary.job, summary, trouble, counts, news, comparer: identity });
        }
        database.sql.transaction(() => {
          saveRanges();
          if (trouble) noteAsTold(notes, trouble);
          delivery.confirm(batch);
        });
      }
    },
  };
}

/** The news and the new ranges wait in a temporary table, since a run may change a million records. */
function gatherNews(
  { byRecord }: ChangeBatch,
  { database, identity }: Delivery,
  { when }: Receiver,
  notes: ReaderNotes,
): Pick<Bulletin, 'counts' | 'news'> & { saveRanges(): void } {
  const { sql } = database;
  const table = database.workTable();
  const ruleSets = new RuleSets(database);
  const terms = { when, identity, editsBetween: ruleSets.editsBetween.bind(ruleSets) };
  const counts = { added: 0, changed: 0, removed: 0 };
  sql.transaction(() => {
    sql.exec(`CREATE TABLE ${table} (id INTEGER PRIMARY KEY, record INTEGER, note TEXT, news TEXT, hasMatch INTEGER)`);
    for (const changes of byRecord) {
      const { record } = changes[0];
      const noted = notes.get<Ranges>(record);
      const { news, ranges } = findNews(changes, noted, terms);
      // Where a range is only the present value, the record's next change will show it.
      const values = changes.at(-1)?.change.record;
      const isNeeded = Object.entries(ranges).some(([field, [low, high]]) => low < high || values?.[field] !== low);
      if (!news && !noted && !isNeeded) continue;
      if (news) counts[news.change]++;
      sql.run(
        `INSERT INTO ${table} (record, note, news, hasMatch) VALUES (?, ?, ?, ?)`,
        record,
        isNeeded ? JSON.stringify(ranges) : null,
        news ? JSON.stringify(news) : null,
        news ? Number(news.matched.length > 0) : null,
      );
    }
  });
  return {
    counts,
    news: {
      *[Symbol.iterator]() {
        const query = `SELECT id, news FROM ${table} WHERE hasMatch = ? AND id > ? ORDER BY id`;
        for (const hasMatch of [1, 0])
          for (const { news } of sql.rows<{ news: string }>(query, hasMatch)) yield JSON.parse(news);
      },
    },
    saveRanges: () => notes.setFrom(table),
  };
}
