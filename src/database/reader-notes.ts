import type { JobDatabase } from './database.js';

/** In place of a record's id, for a note on the job as a whole. */
export const THE_JOB = 0;

/** What one reader remembers of each record, beyond its cursor. */
export class ReaderNotes {
  constructor(
    private readonly database: JobDatabase,
    private readonly reader: string,
  ) {}

  get<Note>(record: number): Note | undefined {
    const query = 'SELECT note FROM reader_notes WHERE reader = ? AND record = ?';
    const row = this.database.sql.get<{ note: string }>(query, this.reader, record);
    return row && JSON.parse(row.note);
  }

  set(record: number, note: object | undefined): void {
    const {
      database: { sql },
      reader,
    } = this;
    if (note) sql.run('INSERT OR REPLACE INTO reader_notes VALUES (?, ?, ?)', reader, record, JSON.stringify(note));
    else sql.run('DELETE FROM reader_notes WHERE reader = ? AND record = ?', reader, record);
  }

  /** The same for each row of a table with the columns `record` and `note`. */
  setFrom(table: string): void {
    const {
      database: { sql },
      reader,
    } = this;
    sql.run(`DELETE FROM reader_notes WHERE reader = ? AND record IN (SELECT record FROM ${table})`, reader);
    sql.run(`INSERT INTO reader_notes SELECT ?, record, note FROM ${table} WHERE note IS NOT NULL`, reader);
  }
}
