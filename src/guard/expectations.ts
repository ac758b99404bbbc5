import { kindOf, type Settings } from '../job/plan.js';
import type { ScrapedRecord } from '../job/request.js';
import { formatCount, formatPercent } from '../text.js';
import { isFilled } from '../visit/outcome.js';

interface ExpectedField {
  name: string;
  least: number;
  filled: number;
  of: number;
}

/** Holds a run against the job's `expect`, to catch a redesign of the site before it replaces good data. */
export class ExpectationCheck {
  readonly #fields: ExpectedField[];

  constructor(private readonly settings: Settings) {
    this.#fields = Object.entries((settings.expect || undefined)?.fields ?? {}).map(([name, least]) => ({
      name,
      least,
      filled: 0,
      of: 0,
    }));
  }

  add(record: ScrapedRecord): void {
    for (const field of this.#fields) {
      // Where there are several kinds, a field is expected only of those that have it.
      if (!(field.name in record) && kindOf(record, this.settings)) continue;
      field.of++;
      if (isFilled(record[field.name])) field.filled++;
    }
  }

  missedFields(): string[] {
    return this.#tooEmpty().map(({ name }) => name);
  }

  missed(records: number): string[] {
    const least = (this.settings.expect || undefined)?.records ?? 0;
    const tooFew =
      records < least ? [`expected at least ${formatCount(least, 'record')}, got ${formatCount(records)}`] : [];
    const tooEmpty = this.#tooEmpty().map(
      ({ name, least, filled, of }) =>
        `expected ${name} in at least ${formatPercent(least)} of the records, got ${formatCount(filled)} of ${formatCount(of)}`,
    );
    return [...tooFew, ...tooEmpty];
  }

  #tooEmpty(): ExpectedField[] {
    return this.#fields.filter(({ least, filled, of }) => (of === 0 ? 0 : filled / of) < least);
  }
}
