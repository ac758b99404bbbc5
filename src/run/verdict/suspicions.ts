import { doubtPage, forgetGoodCopy } from '../../cache/pages/doubt.js';
import type { Plan } from '../../job/plan.js';
import type { Resources } from '../../resources/resources.js';
import type { Visit } from '../../visit/outcome.js';
import { isFilled } from '../../visit/suspects.js';

/** Collects the cache entries that a run's visits put under suspicion, and settles them once the run is judged. */
export class Suspicions {
  readonly #replaced = new Set<string>();
  /** Of pages that gave no record, or less than before. */
  readonly #general: string[] = [];
  /** Of pages whose records lack a field, for as long as that field could turn out to be the trouble. */
  readonly #byField = new Map<string, string[]>();
  readonly #cleared = new Set<string>();

  constructor(
    private readonly resources: Resources,
    private readonly plan: Plan,
    /** The names of the fields that some record has filled. */
    private readonly isEverFilled: (name: string) => boolean,
  ) {}

  add(visit: Visit): void {
    const { suspects } = visit;
    if (!suspects) return;
    for (const key of suspects.replaced ?? []) this.#replaced.add(key);
    const records = visit.outcome === 'page' ? visit.records : [];
    if (records.length === 0 || suspects.replaced) return void this.#general.push(...suspects.keys);

    const expected = (this.plan.expect || undefined)?.fields ?? {};
    for (const name of new Set(
      records.flatMap((record) => Object.keys(record).filter((key) => !isFilled(record[key]))),
    )) {
      if (this.#cleared.has(name)) continue;
      const keys = this.#byField.get(name) ?? [];
      this.#byField.set(name, keys);
      keys.push(...suspects.keys);
      if (keys.length > 1000 && !(name in expected) && this.isEverFilled(name)) {
        this.#cleared.add(name);
        this.#byField.delete(name);
      }
    }
  }

  /** After a bad run: its suspect pages are to be asked for again, and their good copies come back. */
  async doubt(lackingFields: string[]): Promise<void> {
    const keys = new Set([...this.#general, ...lackingFields.flatMap((name) => this.#byField.get(name) ?? [])]);
    if (keys.size === 0) return;
    const { tiers } = await this.resources.cacheFor(this.plan);
    for (const key of keys) await doubtPage(tiers, key, this.resources.clock, this.#replaced.has(key));
    await tiers.flush();
  }

  /** After a good one. What workers set aside expires by itself. */
  async dismiss(): Promise<void> {
    if (this.#replaced.size === 0 || this.plan.distributed) return;
    const { tiers } = await this.resources.cacheFor(this.plan);
    await Promise.all([...this.#replaced].map((key) => forgetGoodCopy(tiers, key)));
  }
}
