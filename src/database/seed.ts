// Fills an empty database with records from elsewhere: an earlier release's snapshot, or the job's last output.
import type { ScrapedRecord } from '../job/request.js';
import { canonicalUrl } from '../url.js';
import { type JobDatabase, WHOLE } from './database.js';
import type { RecordIdentity } from './identity.js';
import { linkPosition } from './pages.js';

export interface SeedRecord {
  record: ScrapedRecord;
  /** The URL of the page that gave it. */
  page: string;
  /** Whether that page is known to have given more than this record: other records, or links. */
  gaveMore?: boolean;
}

export interface SeedTerms {
  identity: RecordIdentity;
  /** The rule set that the records are taken to have been made with. */
  rules: number;
  /** When they were seen. */
  at: number;
}

/** The guard takes a page with a record and this many links for a listing. */
const LINKS_OF_A_LISTING = 2;

/** The records enter the log as additions, which no reader gets, since its cursor starts after them. */
export class Seed {
  #count = 0;

  constructor(
    private readonly database: JobDatabase,
    private readonly terms: SeedTerms,
  ) {
    database.sql.exec(`CREATE TABLE work.seeds (
      id INTEGER PRIMARY KEY, kind TEXT, key TEXT, digest TEXT, data TEXT, page TEXT, url TEXT, position TEXT,
      gaveMore INTEGER
    )`);
  }

  add({ record, page, gaveMore = false }: SeedRecord): void {
    const { kind, key, digest } = this.terms.identity.of(record);
    this.database.sql.run(
      'INSERT INTO seeds VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)',
      ...[++this.#count, kind, key, digest, JSON.stringify(record)],
      ...[URL.canParse(page) ? canonicalUrl(page) : page, page, linkPosition(page), Number(gaveMore)],
    );
  }

  /** Call within a transaction. `fields` are those that nearly all of the records have. */
  commit(fields: string[]): void {
    const { database } = this;
    const { identity, rules, at } = this.terms;
    database.sql.run(
      `INSERT INTO records (id, kind, key, digest, data, page, row, rules, first_seen, changed_at)
       SELECT min(id), kind, key, digest, data, page, id, ?, ?, ? FROM seeds GROUP BY key, kind, digest`,
      ...[rules, at, at],
    );
    database.sql.exec(`
      INSERT INTO changes (at, record, new_data, new_rules) SELECT first_seen, id, data, rules FROM records ORDER BY id;
      INSERT INTO pages (key, url, position, records, links)
      SELECT page, url, position, count(*), iif(count(*) = 1 AND gaveMore, ${LINKS_OF_A_LISTING}, 0) FROM seeds GROUP BY page`);
    database.setFact('identity', identity.digest);
    database.setFact('baselines', { [WHOLE]: { records: this.#count, fields, rules } });
  }
}
