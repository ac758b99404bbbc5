import type { KeyIndex } from '../../collections/key-index.js';
import type { PageRow } from '../ids.js';
import type { StoredClues } from '../signals/clues.js';
import { JsonColumn } from '../storage/columns.js';
import { NumberColumn } from '../storage/number-column.js';
import type { TempFile } from '../storage/temp-file.js';
import type { PageHistory, RateEvidence } from './state.js';

/** The parts of a history that are seldom read. A tuple is quicker to parse than an object. */
type ColdParts = [id: string, content: string, wasEmptied: boolean, clues: StoredClues];

export type ReadonlyHistory = Omit<HistoryTable, 'set' | 'setEvidence'>;

/** Every page's history, by row. It is loaded before the first round. After that only `ChangeModel` writes to it. */
export class HistoryTable {
  readonly #cold: JsonColumn<ColdParts | undefined>;
  readonly #askedAt = new NumberColumn();
  readonly #blankSince = new NumberColumn();
  readonly #bulkRisk = new NumberColumn('rough');
  readonly #quiet = new NumberColumn('rough');
  readonly #changes = new NumberColumn('rough');
  readonly #changeTime = new NumberColumn('rough');

  constructor(
    private readonly ids: KeyIndex,
    tempFile: TempFile,
  ) {
    this.#cold = new JsonColumn(tempFile, undefined);
  }

  has(page: PageRow): boolean {
    return this.#cold.has(page);
  }

  /** Reads from the temporary file. The four methods below are quick, and give zeros for a page without a history. */
  get(page: PageRow): PageHistory | undefined {
    const cold = this.#cold.get(page);
    if (!cold) return undefined;
    const [id, content, wasEmptied, clues] = cold;
    const [askedAt, bulkRisk, evidence] = [this.askedAt(page), this.bulkRisk(page), this.evidence(page)];
    return { id, askedAt, content, wasEmptied, blankSince: this.blankSince(page), bulkRisk, clues, evidence };
  }

  askedAt(page: PageRow): number {
    return this.#askedAt.get(page);
  }

  blankSince(page: PageRow): number {
    return this.#blankSince.get(page);
  }

  bulkRisk(page: PageRow): number {
    return this.#bulkRisk.get(page);
  }

  evidence(page: PageRow): RateEvidence {
    return { quiet: this.#quiet.get(page), changes: this.#changes.get(page), changeTime: this.#changeTime.get(page) };
  }

  set({ id, askedAt, content, wasEmptied, blankSince, bulkRisk, clues, evidence }: PageHistory): void {
    const page = this.ids.add(id);
    this.#cold.set(page, [id, content, wasEmptied, clues]);
    this.#askedAt.set(page, askedAt);
    this.#blankSince.set(page, blankSince);
    this.#bulkRisk.set(page, bulkRisk);
    this.setEvidence(page, evidence);
  }

  setEvidence(page: PageRow, { quiet, changes, changeTime }: RateEvidence): void {
    this.#quiet.set(page, quiet);
    this.#changes.set(page, changes);
    this.#changeTime.set(page, changeTime);
  }
}
