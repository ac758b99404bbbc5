import { isDeepStrictEqual } from 'node:util';
import { hasSeveralKinds, kindOf, type Settings } from '../crawl/plan.js';
import type { ScrapedRecord, Visit } from '../crawl/task.js';
import { digest } from '../digest.js';
import { parseLine } from '../lines.js';
import type { Change, ChangeCounts } from '../report/summary.js';
import type { Route } from './route.js';
import { type Row, Snapshot } from './snapshot.js';

/** The digests of both runs are held in memory, so past this the feed gives up. */
export const MAX_RECORDS = 5_000_000;

/** Tells how a run's records differ from the last run's. */
export class ChangeFeed {
  readonly #snapshot: Snapshot;
  readonly #digests = new Set<string>();
  readonly #failedPages = new Set<string>();
  readonly #skippedPages = new Set<string>();
  readonly counts: ChangeCounts = { added: 0, changed: 0, removed: 0, unchecked: 0 };
  readonly hasEarlierRun: boolean;
  /** The run was sent off the job's usual route, so what it does not find may still be there. */
  readonly isDetour: boolean;

  constructor(
    file: string,
    private readonly settings: Settings,
    route: Route,
  ) {
    const isDetourFrom = (usual = route.id): boolean => !route.isAsConfigured && usual !== route.id;
    this.#snapshot = new Snapshot(file, (earlier) => (isDetourFrom(earlier?.route) && earlier?.route) || route.id);
    this.hasEarlierRun = this.#snapshot.earlier !== undefined;
    this.isDetour = isDetourFrom(this.#snapshot.earlier?.route);
  }

  get isOverLimit(): boolean {
    return this.#digests.size > MAX_RECORDS;
  }

  add(visit: Visit): void {
    if (this.isOverLimit) return;
    if (visit.outcome === 'failed') this.#failedPages.add(visit.url);
    if (visit.outcome === 'skipped') this.#skippedPages.add(visit.url);
    if (visit.outcome !== 'page') return;
    const isAlone = visit.isLeaf && visit.records.length === 1;
    for (const record of visit.records) {
      const json = JSON.stringify(record);
      const recordDigest = digest(this.#isTiedToPage(record) ? json : json.replace(JSON.stringify(record.url), ''));
      if (this.#digests.has(recordDigest)) continue;
      this.#digests.add(recordDigest);
      this.#snapshot.add(recordDigest, visit.finalUrl, isAlone, json);
    }
  }

  /** In place of `changes`, when only `counts` is wanted. */
  count(wasCutShort: boolean): void {
    if (this.hasEarlierRun) for (const _change of this.changes(wasCutShort));
    else this.counts.added = this.#digests.size;
  }

  /** Call once, when the run has ended. Only the records that differ are ever parsed. */
  *changes(wasCutShort: boolean): Generator<Change, void> {
    if (this.#snapshot.isUnchanged) return;
    const unmatched = new Set(this.#digests);
    const missing = new Map<string, string[]>();
    for (const { digest, bytes } of this.#snapshot.earlierRows()) {
      const row = unmatched.delete(digest) ? undefined : parseLine<Row>(bytes);
      if (!row) continue;
      const { identity } = this.#keyOf(row);
      const lines = missing.get(identity) ?? [];
      missing.set(identity, lines);
      lines.push(bytes.toString());
    }
    for (const lines of missing.values()) lines.reverse();

    for (const { digest, bytes } of unmatched.size > 0 ? this.#snapshot.newRows() : []) {
      if (!unmatched.has(digest)) continue;
      const row = JSON.parse(bytes.toString()) as Row;
      const { key, identity } = this.#keyOf(row);
      const earlier = missing.get(identity)?.pop();
      const before = earlier ? (JSON.parse(earlier) as Row)[3] : null;
      if (!before || !this.#isSame(before, row[3])) {
        yield this.#counted({ change: before ? 'changed' : 'added', key, record: row[3], before });
      }
    }
    yield* this.#removals(
      [...missing.values()].flatMap((lines) => lines.reverse()),
      wasCutShort || this.isDetour,
    );
  }

  /** Makes this run the one that the next is set against. */
  commit(): Promise<void> {
    return this.#snapshot.commit();
  }

  discard(): void {
    this.#snapshot.discard();
  }

  *#removals(lines: string[], wasCutShort: boolean): Generator<Change, void> {
    const rows = lines.map((line) => JSON.parse(line) as Row);
    const harmless = new Set(rows.filter(([, , isAlone]) => isAlone).map(([, page]) => page));
    // A failed listing hides pages that we cannot name, so then no record can be called removed.
    const mayHideAny = wasCutShort || [...this.#failedPages].some((page) => !harmless.has(page));
    for (const row of rows) {
      const [, page, , before] = row;
      if (mayHideAny || this.#failedPages.has(page) || this.#skippedPages.has(page)) {
        this.counts.unchecked++;
        this.#snapshot.carryOver(row);
      } else {
        yield this.#counted({ change: 'removed', key: this.#keyOf(row).key, record: null, before });
      }
    }
  }

  /** A record with a key of its own is the same one when it moves to the next page, or shows on two. */
  #isTiedToPage(record: ScrapedRecord): boolean {
    const { key = [], fields = {} } = kindOf(record, this.settings) ?? {};
    return 'url' in fields || key.includes('url') || key.every((field) => (record[field] ?? null) === null);
  }

  /** Digests also differ when the config's fields were put in another order, or its key was changed. */
  #isSame(before: ScrapedRecord, record: ScrapedRecord): boolean {
    return isDeepStrictEqual(this.#isTiedToPage(record) ? before : { ...before, url: record.url }, record);
  }

  #counted(change: Change): Change {
    this.counts[change.change]++;
    return change;
  }

  /** Without `key`, a record is known by its URL. Records that share an identity are paired off in turn. */
  #keyOf([, , , record]: Row): { key: unknown; identity: string } {
    const values = (kindOf(record, this.settings)?.key ?? []).map((field) => record[field] ?? null);
    const key = values.every((value) => value === null) ? record.url : values.length === 1 ? values[0] : values;
    const type = hasSeveralKinds(this.settings) ? record.type : null;
    return { key, identity: JSON.stringify([type, key]) };
  }
}
