import { isDeepStrictEqual } from 'node:util';
import { KeyIndex } from '../../collections/key-index.js';
import { digest } from '../../digest.js';
import { parseLine } from '../../fs/lines.js';
import { hasSeveralKinds, kindOf, type Settings } from '../../job/plan.js';
import type { ScrapedRecord } from '../../job/request.js';
import type { Change, ChangeCounts } from '../../report/summary.js';
import type { Visit } from '../../visit/outcome.js';
import type { Route } from './route.js';
import { type Row, Snapshot } from './snapshot.js';

export interface Differences {
  gone: Iterable<Row>;
  replaced: Iterable<Row>;
  added: number;
}

/** The two runs' rows set against each other. Earlier rows that differ are numbered, and known by their place. */
interface Pairing {
  starts: number[];
  ends: number[];
  /** For each record of this run, by its number in `#digests`: SAME, NEW or the earlier row that it replaces. */
  earlier: Int32Array;
  /** The earlier rows that nothing replaces. */
  gone: number[];
}

const SAME = -2;
const NEW = -1;

/** Tells how a run's records differ from the last run's, in a few dozen bytes of memory for each. */
export class ChangeFeed {
  readonly #snapshot: Snapshot;
  readonly #digests = new KeyIndex();
  readonly #failedPages = new KeyIndex();
  readonly #skippedPages = new KeyIndex();
  #pairing: Pairing | undefined;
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

  /** `jsons`: the visit's records as JSON. */
  add(visit: Visit, jsons?: string[]): void {
    if (visit.outcome === 'failed') this.#failedPages.add(visit.url);
    if (visit.outcome === 'skipped') this.#skippedPages.add(visit.url);
    if (visit.outcome !== 'page') return;
    const isAlone = visit.isLeaf && visit.records.length === 1;
    for (const [at, record] of visit.records.entries()) {
      const json = jsons?.[at] ?? JSON.stringify(record);
      const recordDigest = digest(this.#isTiedToPage(record) ? json : json.replace(JSON.stringify(record.url), ''));
      if (this.#digests.addNew(recordDigest)) this.#snapshot.add(recordDigest, visit.finalUrl, isAlone, json);
    }
  }

  /** In place of `changes`, when only `counts` is wanted. */
  count(wasCutShort: boolean): void {
    if (this.hasEarlierRun) for (const _change of this.changes(wasCutShort));
    else this.counts.added = this.#digests.size;
  }

  /** The last run's rows that this run lacks or has changed, and how many it has added. Call when it has ended. */
  differences(): Differences {
    if (!this.hasEarlierRun || this.#snapshot.isUnchanged) return { gone: [], replaced: [], added: 0 };
    const { earlier, gone } = this.#pair();
    const added = earlier.reduce((count, row) => count + Number(row === NEW), 0);
    return { gone: this.#rows(gone), replaced: this.#rows(earlier.filter((row) => row >= 0)), added };
  }

  /** Call once, when the run has ended. Only the records that differ are ever parsed. */
  *changes(wasCutShort: boolean): Generator<Change, void> {
    if (this.#snapshot.isUnchanged) return;
    const { earlier, gone } = this.#pair();
    for (const { index, row } of this.#differingRows(earlier)) {
      const [before = null] =
        earlier[index] === NEW ? [] : [...this.#rows([earlier[index] as number])].map((old) => old[3]);
      if (!before || !this.#isSame(before, row[3])) {
        yield this.#counted({
          change: before ? 'changed' : 'added',
          key: this.#keyOf(row).key,
          record: row[3],
          before,
        });
      }
    }
    yield* this.#removals(gone, wasCutShort || this.isDetour);
  }

  /** Makes this run the one that the next is set against. */
  commit(): Promise<void> {
    return this.#snapshot.commit();
  }

  discard(): void {
    this.#snapshot.discard();
  }

  #pair(): Pairing {
    if (this.#pairing) return this.#pairing;
    const earlier = new Int32Array(this.#digests.size).fill(NEW);
    const [starts, ends]: [number[], number[]] = [[], []];
    // For each identity, a chain of its earlier rows in their order.
    const identities = new KeyIndex();
    const [first, last, next]: [number[], number[], number[]] = [[], [], []];
    for (const { digest, bytes, start, end } of this.#snapshot.earlierRows()) {
      const index = this.#digests.indexOf(digest);
      const row = earlier[index] === NEW ? undefined : parseLine<Row>(bytes);
      if (earlier[index] === NEW) earlier[index] = SAME;
      if (!row) continue;
      const [number, identity] = [starts.push(start) - 1, identities.add(this.#keyOf(row).identity)];
      ends.push(end);
      next.push(NEW);
      if (identity === first.length) first.push(number);
      else next[last[identity] as number] = number;
      last[identity] = number;
    }
    for (const { index, row } of starts.length > 0 ? this.#differingRows(earlier) : []) {
      const identity = identities.indexOf(this.#keyOf(row).identity);
      const number = first[identity] ?? NEW;
      earlier[index] = number;
      if (number !== NEW) first[identity] = next[number] as number;
    }
    const gone: number[] = [];
    for (const head of first)
      for (let number = head; number !== NEW; number = next[number] as number) gone.push(number);
    this.#pairing = { starts, ends, earlier, gone };
    return this.#pairing;
  }

  *#differingRows(earlier: Int32Array): Generator<{ index: number; row: Row }, void> {
    for (const { digest, bytes } of earlier.some((row) => row !== SAME) ? this.#snapshot.newRows() : []) {
      const index = this.#digests.indexOf(digest);
      if (earlier[index] !== SAME) yield { index, row: JSON.parse(bytes.toString()) as Row };
    }
  }

  *#rows(numbers: Iterable<number>): Generator<Row, void> {
    const { starts, ends } = this.#pair();
    for (const number of numbers) yield this.#snapshot.earlierRowAt(starts[number] as number, ends[number] as number);
  }

  *#removals(gone: number[], wasCutShort: boolean): Generator<Change, void> {
    const harmless = new KeyIndex();
    for (const [, page, isAlone] of this.#rows(this.#failedPages.size > 0 ? gone : [])) {
      if (isAlone && this.#failedPages.has(page)) harmless.add(page);
    }
    // A failed listing hides pages that we cannot name, so then no record can be called removed.
    const mayHideAny = wasCutShort || harmless.size < this.#failedPages.size;
    for (const row of this.#rows(gone)) {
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
