import { existsSync } from 'node:fs';
import { hasSeveralKinds, kindOf, type Settings } from '../crawl/plan.js';
import type { ScrapedRecord, Visit } from '../crawl/task.js';
import { digest } from '../digest.js';
import { WarmcrawlError } from '../errors.js';
import { parseLine, readLines } from '../lines.js';
import { StagedFile } from '../output/staged-file.js';
import type { Change, ChangeCounts } from '../report/summary.js';

const HEADER = JSON.stringify({ version: 1 });

/** The digests of both runs are held in memory, so past this the feed gives up. */
export const MAX_RECORDS = 5_000_000;

/** A line of a snapshot. `isAlone`: its page had no other record and no links, so it can hide nothing else. */
type Row = [digest: string, page: string, isAlone: boolean, record: ScrapedRecord];

const digestIn = (line: string): string => line.slice(2, line.indexOf('"', 2));

/** Keeps a snapshot of a run's records and tells how they differ from the last one. */
export class ChangeFeed {
  readonly #snapshot: StagedFile;
  readonly #digests = new Set<string>();
  readonly #failedPages = new Set<string>();
  readonly #skippedPages = new Set<string>();
  readonly counts: ChangeCounts = { added: 0, changed: 0, removed: 0, unchecked: 0 };

  constructor(
    private readonly file: string,
    private readonly settings: Settings,
  ) {
    this.#snapshot = new StagedFile(file);
    this.#snapshot.write(`${HEADER}\n`);
  }

  get isOverLimit(): boolean {
    return this.#digests.size > MAX_RECORDS;
  }

  get hasEarlierRun(): boolean {
    return existsSync(this.file);
  }

  add(visit: Visit): void {
    if (this.isOverLimit) return;
    if (visit.outcome === 'failed') this.#failedPages.add(visit.url);
    if (visit.outcome === 'skipped') this.#skippedPages.add(visit.url);
    if (visit.outcome !== 'page') return;
    const isAlone = visit.isLeaf && visit.records.length === 1;
    for (const record of visit.records) {
      const json = JSON.stringify(record);
      const recordDigest = digest(json);
      if (this.#digests.has(recordDigest)) continue;
      this.#digests.add(recordDigest);
      this.#snapshot.write(`["${recordDigest}",${JSON.stringify(visit.finalUrl)},${isAlone},${json}]\n`);
    }
  }

  /** Call once, when the run has ended. Only the records that differ are ever parsed. */
  *changes(wasCutShort: boolean): Generator<Change, void> {
    this.#snapshot.flush();
    const unmatched = new Set(this.#digests);
    const missing = new Map<string, string[]>();
    for (const line of this.#lines(this.file)) {
      const row = unmatched.delete(digestIn(line)) ? undefined : parseLine<Row>(line);
      if (!row) continue;
      const { identity } = this.#keyOf(row);
      const lines = missing.get(identity) ?? [];
      missing.set(identity, lines);
      lines.push(line);
    }

    for (const line of unmatched.size > 0 ? this.#lines(this.#snapshot.stagingPath) : []) {
      if (!unmatched.has(digestIn(line))) continue;
      const row = JSON.parse(line) as Row;
      const { key, identity } = this.#keyOf(row);
      const earlier = missing.get(identity)?.pop();
      const before = earlier ? (JSON.parse(earlier) as Row)[3] : null;
      if (!before || !this.#hasOnlyMoved(before, row[3]))
        yield this.#counted({ change: before ? 'changed' : 'added', key, record: row[3], before });
    }
    yield* this.#removals([...missing.values()].flat(), wasCutShort);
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
        this.#snapshot.write(`${JSON.stringify(row)}\n`);
      } else {
        yield this.#counted({ change: 'removed', key: this.#keyOf(row).key, record: null, before });
      }
    }
  }

  /** One new item at the top of a list pushes others to the next page, and that changes nothing about them. */
  #hasOnlyMoved(before: ScrapedRecord, record: ScrapedRecord): boolean {
    const kind = kindOf(record, this.settings);
    if (kind && 'url' in kind.fields) return false;
    return JSON.stringify({ ...before, url: null }) === JSON.stringify({ ...record, url: null });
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

  *#lines(file: string): Generator<string, void> {
    if (!existsSync(file)) return;
    for (const { text, start } of readLines(file)) {
      if (start > 0) yield text;
      else if (text !== HEADER) {
        throw new WarmcrawlError(
          `${file} is damaged or from a newer warmcrawl. Upgrade, or delete it to start the change feed anew.`,
        );
      }
    }
  }
}
