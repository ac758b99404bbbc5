import type { JobDatabase } from '../database/database.js';
import type { RecordIdentity } from '../database/identity.js';
import { type ChangeBatch, type ChangeReader, ReaderCursor, startOfFamily } from '../database/readers.js';
import { messageOf } from '../errors.js';
import type { Summary } from '../report/summary.js';
import { CHANGES_FILES } from './changes-file.js';

/** Hands each of a run's readers the changes that it has not had. */
export class Deliveries {
  readonly #cursors = new Map<ChangeReader, ReaderCursor>();

  /** Call before the run's changes are logged, since a new reader starts from the run before. */
  constructor(
    private readonly database: JobDatabase,
    private readonly identity: RecordIdentity,
    readers: ChangeReader[],
  ) {
    for (const reader of readers) {
      const start = reader.name.startsWith(CHANGES_FILES) ? startOfFamily(database, CHANGES_FILES) : undefined;
      this.#cursors.set(reader, new ReaderCursor(database, reader.name, start));
    }
  }

  /** Notes for these readers that their changes are on the way. `give` does that too, for its own reader. */
  offer(readers: ChangeReader[]): void {
    for (const reader of readers) this.#cursors.get(reader)?.offer();
  }

  /** Gives the function that moves the reader's cursor. Until that is called, a later run gives it these changes again. */
  async give(reader: ChangeReader, summary: Summary): Promise<() => void> {
    const { database, identity } = this;
    const cursor = this.#cursors.get(reader) as ReaderCursor;
    const confirm = ({ upTo }: ChangeBatch): void => cursor.advance(upTo);
    try {
      await reader.take({ summary, batches: cursor.offer(), confirm, database, identity });
    } catch (error) {
      cursor.withdraw();
      throw error;
    }
    return () => cursor.advance();
  }

  /** Serves them all at once, so that one that is down holds up no other. Gives a warning for each that failed. */
  async giveAll(readers: ChangeReader[], summary: Summary): Promise<string[]> {
    const serve = async (reader: ChangeReader): Promise<void> => (await this.give(reader, summary))();
    return (await Promise.allSettled(readers.map(serve))).flatMap((result) =>
      result.status === 'rejected' ? `${messageOf(result.reason)} The next run reports these changes again.` : [],
    );
  }
}
