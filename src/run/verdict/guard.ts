// Tells a collapsed run, such as one that met a maintenance page, from a site that has honestly changed. No I/O.
import type { FieldFill } from '../../report/summary.js';
import { formatCount, formatPercent } from '../../text.js';
import type { Losses } from './losses.js';

/** The last good run with the same rules and limits. */
export interface Baseline {
  /** A digest of those rules and limits. */
  terms: string;
  records: number;
  /** The fields that nearly all records had. */
  fields: string[];
  /** Marks of the pages that failed or gave nothing at all. */
  deadEnds?: string[] | undefined;
}

export interface Collapse {
  reason: string;
  /** The pages answered and the rules did not fit them, as after a redesign. */
  mayBeRedesign: boolean;
  /** The fields that are empty in all records. */
  fields: string[];
}

interface Run {
  records: number;
  fields: Record<string, FieldFill>;
}

/** Fewer records may well all go at once. */
const LEAST_RECORDS = 10;
const NEARLY_ALL = 0.9;

export function baselineOf({ records, fields }: Run, terms: string, deadEnds: string[] | undefined): Baseline {
  const usual = Object.entries(fields).filter(([, { filled, of }]) => of >= LEAST_RECORDS && filled >= of * NEARLY_ALL);
  return { terms, records, fields: usual.map(([id]) => id), deadEnds };
}

/** `unspared` leaves out the records of spared pages, which cannot show what the site is like now. */
export function findCollapse(
  last: Baseline | undefined,
  run: Run & { unspared: Run['fields'] },
  losses: Losses,
): Collapse | undefined {
  if (!last || last.records < LEAST_RECORDS) return undefined;
  const before = `the last run's ${formatCount(last.records, 'record')}`;
  const mayBeRedesign = losses.toEmptiedPages >= losses.toFailures;
  if (run.records === 0) return { reason: `none of ${before} is left`, mayBeRedesign, fields: [] };

  // The feed still carries the records of pages that failed in an accepted run, and those are no new loss.
  const lost = Math.min(losses.toFailures + losses.toEmptiedPages, last.records - (run.records - losses.added));
  if (lost >= last.records / 2) {
    const cause = mayBeRedesign ? 'answer without their record or their links' : 'failed';
    const reason = `${formatCount(lost)} of ${before} (${formatPercent(lost / last.records)}) were lost to pages that ${cause}`;
    return { reason, mayBeRedesign, fields: [] };
  }

  const fields = last.fields.filter((id) => {
    const { filled, of = 0 } = run.unspared[id] ?? {};
    return run.fields[id]?.filled === 0 || (filled === 0 && of >= LEAST_RECORDS);
  });
  if (fields.length === 0) return undefined;
  const reason = `${fields.join(', ')} ${fields.length > 1 ? 'are' : 'is'} empty in every record, and nearly all had ${fields.length > 1 ? 'them' : 'it'} last time`;
  return { reason, mayBeRedesign: true, fields };
}
