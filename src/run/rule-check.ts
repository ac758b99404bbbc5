import { cursorFields } from '../config/job/declared.js';
import { type FieldRule, makesList, sourceOf } from '../config/job/rules.js';
import { adviceOnBodies } from '../extract/body-advice.js';
import { CURSOR_ID, followId, rulesById } from '../extract/extraction.js';
import type { Plan } from '../job/plan.js';
import type { ScrapedRecord } from '../job/request.js';
import type { FieldFill } from '../report/summary.js';
import { formatCount } from '../text.js';
import { matchesGlob } from '../url.js';
import type { PageVisit } from '../visit/outcome.js';
import { isFilled } from '../visit/outcome.js';

type Fills = FieldFill & { unspared: FieldFill };

/** A kind of record or a follow rule, with the bodies that it was tried on. */
interface RuleTrial {
  on: string[] | undefined;
  each: FieldRule | undefined;
  bodies: Set<string>;
}

const MAX_FIELDS = 500;
const MAX_BODIES = 5;

/** How a job's rules fared over a whole run. */
export class RuleCheck {
  readonly #matched = new Set<string>();
  readonly #unreadable = new Map<string, { count: number; example: string }>();
  /** By kind of record, then by field. */
  readonly #fills = new Map<string, Map<string, Fills>>();
  readonly #kinds: string[];
  readonly #trials = new Map<string, RuleTrial>();
  /** By the id of a field whose column was missing, the headings of the first such table. */
  #headings: Record<string, string[]> = {};
  #dropped = 0;
  #droppedExample = '';
  readonly #blank = { count: 0, example: '' };

  constructor(private readonly plan: Plan) {
    this.#kinds = Object.keys(plan.records ?? { page: {} });
    const follows = (plan.follow ?? []).map((rule, index) => [followId(index), rule] as const);
    for (const [id, { on, each }] of [...Object.entries(plan.records ?? {}), ...follows]) {
      this.#trials.set(id, { on, each: each === undefined ? undefined : sourceOf(each), bodies: new Set() });
    }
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
    this.#addDiagnosis(visit);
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
    const rules = rulesById(this.plan);
    const ids = [...rules.keys()];
    const unmatched = ids.filter((id) => !this.#matched.has(id));
    const emptyKinds = Object.keys(this.plan.records ?? {}).filter((kind) => {
      const own = ids.filter((id) => id.startsWith(`${kind}.`));
      return own.length > 1 && own.every((id) => unmatched.includes(id));
    });
    return [
      ...emptyKinds.map((kind) => {
        const causes = ids.filter((id) => id.startsWith(`${kind}.`)).map((id) => this.#causeOf(id, rules));
        const advice = causes.find(Boolean) ?? 'Try its selectors with: warmcrawl get URL --select CSS';
        return `Nothing matched for the record ${kind} on any page. ${advice}`;
      }),
      ...unmatched
        .filter((id) => !emptyKinds.some((kind) => id.startsWith(`${kind}.`)))
        .map((id) => {
          const advice = this.#causeOf(id, rules) ?? 'Check its selector.';
          return `${id.startsWith('follow[') ? 'The rule' : 'The field'} ${id} never matched on any page. ${advice}`;
        }),
      ...[...this.#unreadable].map(
        ([id, { count, example }]) =>
          `${id} had ${formatCount(count, 'unreadable value')}, ${fateOf(rules.get(id))}, such as ${example.startsWith('on') ? 'one ' : ''}${example}. Check its as, map, match or locale.`,
      ),
      ...(cursorFields(this.plan)?.length && !this.#matched.has(CURSOR_ID)
        ? ['The cursor in with never found a next value. If the site has more pages, check its next.']
        : []),
      ...(this.#blank.count > 0 && emptyKinds.length === 0 && unmatched.length < ids.length
        ? [
            `No field has a value in ${formatCount(this.#blank.count, 'record')}, such as that of ${this.#blank.example}. To leave such pages out, give the record an each, or a field required: true.`,
          ]
        : []),
      ...(this.#dropped > 0
        ? [`Dropped ${formatCount(this.#dropped, 'record')} for lack of a required field.${this.#droppedExample}`]
        : []),
    ];
  }

  #addDiagnosis({ diagnosis: { body = 'HTML', headings, dropped } = {}, finalUrl }: PageVisit): void {
    for (const { on, bodies } of this.#trials.values()) {
      const isNew = !bodies.has(body) && (bodies.size < MAX_BODIES || !body.includes('/'));
      if (isNew && (on?.some((glob) => matchesGlob(glob, finalUrl)) ?? true)) bodies.add(body);
    }
    if (headings) this.#headings = { ...headings, ...this.#headings };
    if (dropped)
      this.#droppedExample ||= ` ${dropped.id} could not read ${JSON.stringify(dropped.sample)} on ${finalUrl}.`;
  }

  /** Why a rule never matched, if the cause is another than its selector. */
  #causeOf(id: string, rules: Map<string, FieldRule>): string | undefined {
    const headings = this.#headings[id]?.map((heading) => JSON.stringify(heading));
    if (headings) return `Its table has the headings ${headings.join(', ')}.`;
    const [group = '', field] = id.split('.');
    const trial = this.#trials.get(group);
    if (!trial) return undefined;
    if (trial.on && trial.bodies.size === 0) return `No page had a URL that matches its on (${trial.on.join(', ')}).`;
    const outermost = trial.each ?? rules.get(field === undefined ? group : `${group}.${field}`);
    return outermost && adviceOnBodies(outermost, [...trial.bodies].sort());
  }

  #byId(pick: (fills: Fills) => FieldFill): Record<string, FieldFill> {
    return Object.fromEntries(
      [...this.#fills].flatMap(([kind, fields]) =>
        [...fields].map(([name, fills]) => [`${kind}.${name}`, pick(fills)]),
      ),
    );
  }
}

/** What becomes of a value that the rule cannot read. */
function fateOf(rule: FieldRule = {}): string {
  if (rule.join !== undefined) return 'left out';
  return (rule.default ?? null) === null || makesList(rule) ? 'left null' : 'replaced by its default';
}
