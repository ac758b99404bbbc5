import { KeyIndex } from '../../collections/key-index.js';
import type { Plan } from '../../job/plan.js';
import { type JobRequest, requestKey, type ScrapedRecord } from '../../job/request.js';
import { canonicalUrl } from '../../url.js';
import type { Suspects, Visit } from '../../visit/outcome.js';
import type { JobDatabase } from '../database.js';
import type { RecordFingerprint, RecordIdentity } from '../identity.js';
import { type KnownPage, linkPosition, startPosition, type Trouble } from '../pages.js';

/** What one request gave in this run. */
export interface StagedVisit extends Omit<KnownPage, 'troubleSince'> {
  id: number;
  /** `unlinked`: nothing led to this page of a list, but it still shows records that the run lacks. */
  outcome: Visit['outcome'] | 'unlinked';
  /** 1 if the answer came from the site in this run, and not from the cache. */
  wasAsked: number;
  /** 1 if the answer had no content at all. */
  isEmpty: number;
  /** 1 if a counter or a cursor made the request. */
  isPaged: number;
  /** These three are JSON, of the visit's fields with the same names. */
  nextPages: string | null;
  listEnd: string | null;
  suspects: string | null;
}

const TABLES = `
  CREATE TABLE work.visits (
    id INTEGER PRIMARY KEY, key TEXT, url TEXT, outcome TEXT, ownPosition TEXT, position TEXT, parent TEXT, list TEXT,
    records INTEGER, links INTEGER, request TEXT, wasAsked INTEGER, isEmpty INTEGER, isPaged INTEGER,
    nextPages TEXT, listEnd TEXT, suspects TEXT, trouble TEXT
  );
  CREATE TABLE work.found (
    id INTEGER PRIMARY KEY, visit INTEGER, row REAL, kind TEXT, key TEXT, hasKey INTEGER, digest TEXT, data TEXT
  );`;

const INSERT_VISIT = `INSERT OR REPLACE INTO visits VALUES (?, ?, ?, ?, ?, ?, ?, NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`;
const INSERT_RECORD = 'INSERT INTO found (visit, row, kind, key, hasKey, digest, data) VALUES (?, ?, ?, ?, ?, ?, ?)';

const asJson = (value: unknown): string | null => (value === undefined ? null : JSON.stringify(value));

export const keyOf = (visit: Visit): string =>
  visit.placement ? requestKey(visit.placement.request) : canonicalUrl(visit.url);

/** A run's visits and records, in temporary tables until the run has been judged. */
export class StagedRun {
  /** Grows whenever the records change. */
  version = 0;
  /** A visit's id is its number here, plus 1. */
  readonly #keys = new KeyIndex();
  readonly #starts = new KeyIndex();
  readonly #unreadStarts: Iterator<JobRequest>;
  readonly #recordKeys = new KeyIndex();

  constructor(
    readonly database: JobDatabase,
    plan: Plan,
    readonly identity: RecordIdentity,
  ) {
    this.#unreadStarts = (function* () {
      yield* plan.starts;
      yield* plan.combinations ?? [];
    })();
    database.sql.exec(TABLES);
  }

  /** Adds visits many times faster while `crawl` runs. The transaction touches only temporary tables, so it locks nothing. */
  async during(crawl: () => Promise<void>): Promise<void> {
    this.database.sql.exec('BEGIN');
    await crawl().finally(() => this.database.sql.endTransaction());
  }

  has(key: string): boolean {
    return this.#keys.has(key);
  }

  visit(key: string): StagedVisit | undefined {
    return this.has(key) ? this.visitById(this.#keys.indexOf(key) + 1) : undefined;
  }

  visitById(id: number): StagedVisit | undefined {
    return this.database.sql.get('SELECT * FROM visits WHERE id = ?', id);
  }

  add(visit: Visit): void {
    const records = visit.outcome === 'page' ? visit.records : [];
    const id = this.#putVisit(visit);
    for (const [row, record] of records.entries()) this.#putRecord(id, row, record, this.identity.of(record));
  }

  /**
   * Lays a second answer of a page over its first, and gives the records that are new to the run. Rows may have slid
   * from page to page in between, so a record with a key is kept if either answer had it.
   */
  merge(visit: Visit, first: StagedVisit): ScrapedRecord[] {
    const { sql } = this.database;
    sql.exec('CREATE INDEX IF NOT EXISTS work.found_by_visit ON found (visit, key)');
    const earlier = sql.all<RecordFingerprint & { data: string }>(
      'SELECT * FROM found WHERE visit = ? ORDER BY row',
      first.id,
    );
    // The first answer's entry may have replaced a good copy, which the second's does not know of.
    this.#putVisit({ ...visit, suspects: first.suspects ? JSON.parse(first.suspects) : visit.suspects });
    const records = visit.outcome === 'page' ? visit.records : [];
    const isSame = (record: ScrapedRecord, row: number): boolean => JSON.stringify(record) === earlier[row]?.data;
    if (records.length === earlier.length && records.every(isSame)) return [];

    this.version++;
    const nameOf = ({ kind, key, hasKey, digest }: RecordFingerprint): string => (hasKey ? kind + key : digest);
    const wasHere = new Set(earlier.map(nameOf));
    const rows = records.map((record) => {
      const identity = this.identity.of(record);
      const wasElsewhere = !wasHere.has(nameOf(identity)) && this.#recordKeys.has(nameOf(identity));
      return { record, identity, wasElsewhere };
    });
    sql.run('DELETE FROM found WHERE visit = ? AND NOT (hasKey AND ?)', first.id, first.records);
    for (const { identity } of rows) {
      sql.run('DELETE FROM found WHERE visit = ? AND key = ? AND kind = ?', first.id, identity.key, identity.kind);
    }
    for (const [row, { record, identity, wasElsewhere }] of rows.entries()) {
      // Half a row further on, it stands behind any row of the first answer that has slid away from that place.
      if (!wasElsewhere || first.records === 0) this.#putRecord(first.id, row + 0.5, record, identity);
    }
    return rows.filter((row) => !row.wasElsewhere && !wasHere.has(nameOf(row.identity))).map(({ record }) => record);
  }

  /** Notes that a page of a list, which the run did not reach, is still there. */
  addUnlinked({ key, url, position, parent, list }: KnownPage): void {
    this.database.sql.run(
      `INSERT INTO visits (id, key, url, outcome, position, parent, list, records, links, wasAsked, trouble)
       VALUES (?, ?, ?, 'unlinked', ?, ?, ?, 0, 0, 1, 'blank')`,
      ...[this.#keys.add(key) + 1, key, url, position, parent, list],
    );
  }

  /** Marks a page as failed because of its second answer, whose cache entries these are. */
  distrust({ id }: StagedVisit, suspects: Suspects | undefined): void {
    this.database.sql.run("UPDATE visits SET trouble = 'failed', suspects = ? WHERE id = ?", asJson(suspects), id);
  }

  setTrouble(id: number, trouble: Trouble | null): void {
    this.database.sql.run('UPDATE visits SET trouble = ? WHERE id = ?', trouble, id);
  }

  #putVisit(visit: Visit): number {
    const { request, links = 0, nextPages, listEnd, isEmpty } = visit.placement ?? {};
    const page = visit.outcome === 'page' ? visit : undefined;
    const key = keyOf(visit);
    const id = this.#keys.add(key) + 1;
    const url = visit.finalUrl ?? visit.url;
    const isStart = request !== undefined && request.role !== 'link' && request.from === undefined;
    const start = isStart ? this.#startIndex(key) : -1;
    const position = start >= 0 ? startPosition(start) : linkPosition(url) + (page?.landing ? ` ${page.landing}` : '');
    const wasAsked = !page || page.source === 'network' || page.source === 'revalidated' || page.source === 'replay';
    this.database.sql.run(
      INSERT_VISIT,
      ...[id, key, url, visit.outcome, position, position, isStart ? '' : (request?.from ?? null)],
      page?.records.filter((record) => !this.identity.isHollow(record)).length ?? 0,
      // A checkpoint of an earlier release says only whether there were links.
      visit.outcome === 'duplicate' ? 0 : request ? links : Number(page?.isLeaf === false),
      ...[asJson(request), Number(wasAsked), Number(isEmpty === true), Number(request?.paging !== undefined)],
      ...[asJson(nextPages), asJson(listEnd), asJson(visit.suspects), visit.outcome === 'failed' ? 'failed' : null],
    );
    return id;
  }

  #putRecord(
    visit: number,
    row: number,
    record: ScrapedRecord,
    { kind, key, hasKey, digest }: RecordFingerprint,
  ): void {
    this.version++;
    if (hasKey) this.#recordKeys.add(kind + key);
    this.database.sql.run(INSERT_RECORD, visit, row, kind, key, Number(hasKey), digest, JSON.stringify(record));
  }

  /** `with` may make millions of start requests, so they are read only as far as needed. */
  #startIndex(key: string): number {
    while (!this.#starts.has(key)) {
      const { done, value } = this.#unreadStarts.next();
      if (done) break;
      this.#starts.add(requestKey(value));
    }
    return this.#starts.indexOf(key);
  }
}
