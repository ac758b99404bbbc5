// Loaded by warm runs: keep heavy imports out of this file.

import { KeyIndex } from '../../collections/key-index.js';
import type { Rules } from '../../config/job/page-rules.js';

/** Lets through one record for each `key` of the kinds that say `unique`, over all the pages of a run. */
export class UniqueRecords {
  /** How many were left out. */
  repeats = 0;
  readonly #keys = new Map<string, string[]>();
  readonly #onlyKind: string | undefined;
  readonly #seen = new KeyIndex();

  constructor({ records = {} }: Pick<Rules, 'records'>) {
    const kinds = Object.entries(records);
    for (const [kind, { unique, key }] of kinds) if (unique && key) this.#keys.set(kind, key);
    this.#onlyKind = kinds.length === 1 ? kinds[0]?.[0] : undefined;
  }

  /** Keeps the records whose key has not been seen before, and those whose key has no value. */
  keep<Item extends Record<string, unknown>>(records: Item[]): Item[] {
    if (this.#keys.size === 0) return records;
    const kept = records.filter((record) => this.#isNew(record));
    this.repeats += records.length - kept.length;
    return kept;
  }

  #isNew(record: Record<string, unknown>): boolean {
    const kind = this.#onlyKind ?? String(record.type);
    const values = this.#keys.get(kind)?.map((name) => record[name] ?? '') ?? [];
    if (values.every((value) => value === '')) return true;
    return this.#seen.addNew(JSON.stringify([kind, values]));
  }
}
