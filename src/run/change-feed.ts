import { existsSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { hasSeveralKinds, kindOf, type Settings } from '../crawl/plan.js';
import type { ScrapedRecord, Visit } from '../crawl/task.js';
import { digest } from '../digest.js';
import { fileError, WarmcrawlError } from '../errors.js';
import { parseLine, readLines } from '../lines.js';
import { StagedFile } from '../output/staged-file.js';
import type { Change, ChangeCounts } from '../report/summary.js';
import type { Route } from './route.js';

const VERSION = 1;

interface Header {
  version: number;
  route?: string | undefined;
}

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
  readonly hasEarlierRun: boolean;
  /** The run was sent off the job's usual route, so what it does not find may still be there. */
  readonly isDetour: boolean;

  constructor(
    private readonly file: string,
    private readonly settings: Settings,
    route: Route,
  ) {
    const earlier = readHeader(file);
    const usual = earlier?.route ?? route.id;
    this.hasEarlierRun = earlier !== undefined;
    this.isDetour = !route.isAsConfigured && usual !== route.id;
    const header: Header = { version: VERSION, route: this.isDetour ? usual : route.id };
    this.#snapshot = new StagedFile(file);
    this.#snapshot.write(`${JSON.stringify(header)}\n`);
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
      this.#snapshot.write(`["${recordDigest}",${JSON.stringify(visit.finalUrl)},${isAlone},${json}]\n`);
    }
  }

  /** In place of `changes`, when only `counts` is wanted. */
  count(wasCutShort: boolean): void {
    if (this.hasEarlierRun) for (const _change of this.changes(wasCutShort));
    else this.counts.added = this.#digests.size;
  }

  /** Call once, when the run has ended. Only the records that differ are ever parsed. */
  *changes(wasCutShort: boolean): Generator<Change, void> {
    this.#snapshot.flush();
    const unmatched = new Set(this.#digests);
    const missing = new Map<string, string[]>();
    for (const line of this.hasEarlierRun ? rowsIn(this.file) : []) {
      const row = unmatched.delete(digestIn(line)) ? undefined : parseLine<Row>(line);
      if (!row) continue;
      const { identity } = this.#keyOf(row);
      const lines = missing.get(identity) ?? [];
      missing.set(identity, lines);
      lines.push(line);
    }
    for (const lines of missing.values()) lines.reverse();

    for (const line of unmatched.size > 0 ? rowsIn(this.#snapshot.stagingPath) : []) {
      if (!unmatched.has(digestIn(line))) continue;
      const row = JSON.parse(line) as Row;
      const { key, identity } = this.#keyOf(row);
      const earlier = missing.get(identity)?.pop();
      const before = earlier ? (JSON.parse(earlier) as Row)[3] : null;
      if (!before || !this.#isSame(before, row[3]))
        yield this.#counted({ change: before ? 'changed' : 'added', key, record: row[3], before });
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
        this.#snapshot.write(`${JSON.stringify(row)}\n`);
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

function readHeader(file: string): Header | undefined {
  if (!existsSync(file)) return undefined;
  try {
    const [first] = readLines(file);
    const header = first && parseLine<Header>(first.text);
    if (header?.version === VERSION) return header;
  } catch (error) {
    throw fileError(`read ${file}`, error);
  }
  throw new WarmcrawlError(
    `${file} is damaged or from a newer warmcrawl. Upgrade, or delete it to start the change feed anew.`,
  );
}

function* rowsIn(file: string): Generator<string, void> {
  for (const { text, start } of readLines(file)) if (start > 0) yield text;
}
