import type { Tiers } from '../cache/tiers.js';
import type { Clock } from '../clock.js';
import type { Settings } from '../job/plan.js';
import { isFilled, type Suspects, type Visit } from '../visit/outcome.js';
import { forgetGoodCopy, invalidatePage } from './invalidate.js';

/** A field that this many pages lack, while others have it, is simply optional. */
const MAX_SUSPECTS_OF_A_FIELD = 1000;

/** Collects the cache entries that may be wrong if the run turns out bad, and deals with them once it is judged. */
export class SuspectPages {
  readonly #replaced = new Set<string>();
  /** Of pages that gave no record, or less than before. */
  readonly #general: string[] = [];
  /** Of pages whose records lack a field, for as long as that field could turn out to be the trouble. */
  readonly #byField = new Map<string, string[]>();
  readonly #optionalFields = new Set<string>();

  constructor(
    private readonly settings: Settings,
    private readonly cache: { open(): Promise<Tiers>; clock: Clock },
    private readonly isEverFilled: (field: string) => boolean,
  ) {}

  add(visit: Visit): void {
    const { suspects } = visit;
    if (!suspects) return;
    for (const key of suspects.replaced ?? []) this.#replaced.add(key);
    const records = visit.outcome === 'page' ? visit.records : [];
    if (records.length === 0 || suspects.replaced) return void this.#general.push(...suspects.keys);

    const expected = (this.settings.expect || undefined)?.fields ?? {};
    const lacking = records.flatMap((record) => Object.keys(record).filter((name) => !isFilled(record[name])));
    for (const name of new Set(lacking)) {
      if (this.#optionalFields.has(name)) continue;
      const keys = this.#byField.get(name) ?? [];
      this.#byField.set(name, keys);
      keys.push(...suspects.keys);
      if (keys.length > MAX_SUSPECTS_OF_A_FIELD && !(name in expected) && this.isEverFilled(name)) {
        this.#optionalFields.add(name);
        this.#byField.delete(name);
      }
    }
  }

  /** After a bad run: the next one asks for every suspect page again. */
  async invalidateAll(lackingFields: string[]): Promise<void> {
    await this.#invalidate([...this.#general, ...lackingFields.flatMap((name) => this.#byField.get(name) ?? [])]);
  }

  /** After a good run: only the `distrusted` pages are asked for again, and the others' good copies go. */
  async acceptAllBut(distrusted: Iterable<Suspects>): Promise<void> {
    await this.#invalidate(Array.from(distrusted, ({ keys }) => keys).flat());
    // What workers have set aside expires by itself.
    if (this.#replaced.size === 0 || this.settings.distributed) return;
    const tiers = await this.cache.open();
    await Promise.all([...this.#replaced].map((key) => forgetGoodCopy(tiers, key)));
  }

  async #invalidate(keys: string[]): Promise<void> {
    if (keys.length === 0) return;
    const tiers = await this.cache.open();
    for (const key of new Set(keys)) await invalidatePage(tiers, key, this.cache.clock, this.#replaced.delete(key));
    await tiers.flush();
  }
}
