import { cursorFields } from '../config/job/declared.js';
import { CURSOR_ID, fieldIds } from '../extract/extraction.js';
import type { Plan } from '../job/plan.js';
import type { ScrapedRecord } from '../job/request.js';
import type { FieldFill } from '../report/summary.js';
import { formatCount } from '../text.js';
import type { PageVisit } from '../visit/outcome.js';
import { isFilled } from '../visit/outcome.js';

type Fills = FieldFill & { unspared: FieldFill };

const MAX_FIELDS = 500;

/** How a job's rules fared over a whole run. */
export class RuleCheck {
  readonly #matched = new Set<string>();
  readonly #unreadable = new Map<string, { count: number; example: string }>();
  /** By kind of record, then by field. */
  readonly #fills = new Map<string, Map<string, Fills>>();
  readonly #kinds: string[];
  #dropped = 0;
  readonly #blank = { count: 0, example: '' };

  constructor(private readonly plan: Plan) {
    this.#kinds = Object.keys(plan.records ?? { page: {} });
  }

  /** By `kind.field`. */
  get fields(): Record<string, FieldFill> {
    return this.#byId(({ filled, of }) => ({ filled, of }));
  }

  get unsparedFields(): Record<string, FieldFill> {
    return this.#byId(({ unspared }) => unspared);
  }

  get unreadable(): Record<string, number> {
    return Object.fromEntries([...this.#unreadable].map(([id, { count }]) => [id, count]));
  }

  readonly isEverFilled = (name: string): boolean =>
    [...this.#fills.values()].every((fills) => fills.get(name)?.filled !== 0);

  add(visit: PageVisit): void {
    for (const id of visit.matched) this.#matched.add(id);
    for (const [id, count] of Object.entries(visit.unreadable)) {
      const text = visit.samples?.[id];
      const example = `${text === undefined ? '' : `${JSON.stringify(text)} `}on ${visit.finalUrl}`;
      const known = this.#unreadable.get(id) ?? { count: 0, example };
      this.#unreadable.set(id, { ...known, count: known.count + count });
    }
    this.#dropped += visit.dropped;
    for (const record of visit.records) this.addRecord(record, visit.finalUrl, visit.source === 'spared');
  }

  addRecord(record: ScrapedRecord, page: string, isSpared = false): void {
    const hasTypes = this.#kinds.length > 1;
    const kind = hasTypes ? String(record.type ?? 'record') : (this.#kinds[0] ?? 'page');
    const fills = this.#fills.get(kind) ?? new Map<string, Fills>();
    this.#fills.set(kind, fills);
    let isBlank = this.plan.records !== undefined;
    for (const name in record) {
      if (name === 'url' || (hasTypes && name === 'type')) continue;
      // A function may use values as keys, which would make this grow with the run.
      const fill = fills.get(name) ?? { filled: 0, of: 0, unspared: { filled: 0, of: 0 } };
      if (fills.size < MAX_FIELDS) fills.set(name, fill);
      const filled = Number(isFilled(record[name]));
      fill.of++;
      fill.filled += filled;
      isBlank &&= filled === 0;
      if (isSpared) continue;
      fill.unspared.of++;
      fill.unspared.filled += filled;
    }
    if (isBlank && this.#blank.count++ === 0) this.#blank.example = page;
  }

  /** What the rules got wrong on the whole, which shows only once every page has been seen. */
  verdicts(): string[] {
    const ids = fieldIds(this.plan);
    const unmatched = ids.filter((id) => !this.#matched.has(id));
    const emptyKinds = Object.keys(this.plan.records ?? {}).filter((kind) => {
      const own = ids.filter((id) => id.startsWith(`${kind}.`));
      return own.length > 1 && own.every((id) => unmatched.includes(id));
    });
    return [
      ...emptyKinds.map(
        (kind) =>
          `Nothing matched for the record ${kind} on any page. Try its selectors with: warmcrawl get URL --select CSS`,
      ),
      ...unmatched
        .filter((id) => !emptyKinds.some((kind) => id.startsWith(`${kind}.`)))
        .map(
          (id) =>
            `${id.startsWith('follow[') ? 'The rule' : 'The field'} ${id} never matched on any page. Check its selector.`,
        ),
      ...[...this.#unreadable].map(
        ([id, { count, example }]) =>
          `${id} had ${formatCount(count, 'unreadable value')}, left null, such as ${example.startsWith('on') ? 'one ' : ''}${example}. Check its as, map, match or locale.`,
      ),
      ...(cursorFields(this.plan)?.length && !this.#matched.has(CURSOR_ID)
        ? ['The cursor in with never found a next value. If the site has more pages, check its next.']
        : []),
      ...(this.#blank.count > 0 && emptyKinds.length === 0 && unmatched.length < ids.length
        ? [
            `No field has a value in ${formatCount(this.#blank.count, 'record')}, such as that of ${this.#blank.example}. To leave such pages out, give the record an each, or a field required: true.`,
          ]
        : []),
      ...(this.#dropped > 0 ? [`Dropped ${formatCount(this.#dropped, 'record')} for lack of a required field.`] : []),
    ];
  }

  #byId(pick: (fills: Fills) => FieldFill): Record<string, FieldFill> {
    return Object.fromEntries(
      [...this.#fills].flatMap(([kind, fields]) =>
        [...fields].map(([name, fills]) => [`${kind}.${name}`, pick(fills)]),
      ),
    );
  }
}
