// While a job's database is damaged or out of reach, a standby one remembers who has been told of that trouble.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { JobDatabase } from './database.js';
import { removeDatabase } from './open.js';

const fileIn = (folder: string): string => join(folder, 'standby.sqlite');

/** Undefined if this one cannot be had either. */
export function openStandby(folder: string): Promise<JobDatabase | undefined> {
  const file = fileIn(folder);
  return (existsSync(file) ? JobDatabase.open(file) : JobDatabase.create(file)).catch(() => undefined);
}

/** Moves its notes into the job's database, so that the same readers hear of the recovery. */
export async function absorbStandby(folder: string, database: JobDatabase): Promise<void> {
  if (!existsSync(fileIn(folder))) return;
  const standby = await openStandby(folder);
  const notes = standby?.sql.all<{ reader: string; record: number; note: string }>('SELECT * FROM reader_notes') ?? [];
  standby?.close();
  for (const { reader, record, note } of notes) {
    database.sql.run('INSERT OR IGNORE INTO reader_notes VALUES (?, ?, ?)', reader, record, note);
  }
  removeDatabase(fileIn(folder));
}
