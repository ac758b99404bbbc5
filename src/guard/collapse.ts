// Tells a collapsed run, such as one that met a maintenance page, from a site that has honestly changed. No I/O.
import type { Baseline } from '../database/database.js';
import type { RuleEdits } from '../database/rule-sets.js';
import type { FieldFill } from '../report/summary.js';
import { formatCount, formatPercent } from '../text.js';

export interface Collapse {
  reason: string;
  /** The pages answered and the rules did not fit them, as after a redesign. */
  mayBeRedesign: boolean;
  /** The fields that are empty in all records, as `kind.field`. */
  fields: string[];
}

export interface RunFigures {
  records: number;
  fields: Record<string, FieldFill>;
  /** The same without the records of spared pages, which cannot show what the site is like now. */
  unspared: Record<string, FieldFill>;
}

/** How many of the last run's records this one lacks through trouble, and not because the site has dropped them. */
export interface Losses {
  toFailures: number;
  toBlankPages: number;
  /** Those of which it cannot be told, since the job's state is new. */
  untraced: number;
  /** A partial run may lack records just because others have taken their place. */
  atMost: number;
  /** Some page that had records or links has answered with no content at all. */
  hasEmptyAnswer: boolean;
  edits: RuleEdits;
}

/** Fewer records may well all go at once. */
const LEAST_RECORDS = 10;
const NEARLY_ALL = 0.9;
const SHARE_TO_WARN_OF = 0.25;

/** The fields that nearly all records have. */
export function usualFields(fields: RunFigures['fields']): string[] {
  const usual = Object.entries(fields).filter(([, { filled, of }]) => of >= LEAST_RECORDS && filled >= of * NEARLY_ALL);
  return usual.map(([id]) => id);
}

export function findCollapse(last: Baseline, run: RunFigures, losses: Losses): Collapse | undefined {
  const { toFailures, toBlankPages, untraced, edits } = losses;
  const before = `the last run's ${formatCount(last.records, 'record')}`;
  const mayBeRedesign = toBlankPages + untraced >= toFailures;
  const noneLeft = { reason: `none of ${before} is left`, mayBeRedesign, fields: [] };
  if (last.records < LEAST_RECORDS) {
    const isEmptied = last.records > 0 && run.records === 0 && losses.hasEmptyAnswer;
    return isEmptied ? { ...noneLeft, reason: `${noneLeft.reason}, and the site's answer was empty` } : undefined;
  }

  const lost = Math.min(toFailures + toBlankPages + untraced, losses.atMost);
  if (run.records === 0 && (lost > 0 || !(edits.records || edits.links))) return noneLeft;
  if (lost >= last.records / 2) {
    const cause =
      untraced > toFailures + toBlankPages
        ? "are gone, and the job's state is too new to tell why"
        : `were lost to pages that ${mayBeRedesign ? 'answer without their record or their links' : 'failed'}`;
    const reason = `${formatCount(lost)} of ${before} (${formatPercent(lost / last.records)}) ${cause}`;
    return { reason, mayBeRedesign, fields: [] };
  }

  const fields = last.fields.filter((id) => {
    const { filled, of = 0 } = run.unspared[id] ?? {};
    const isEmpty = run.fields[id]?.filled === 0 || (filled === 0 && of >= LEAST_RECORDS);
    return isEmpty && !edits.field(fieldName(id));
  });
  if (fields.length === 0) return undefined;
  const reason = `${fields.join(', ')} ${fields.length > 1 ? 'are' : 'is'} empty in every record, and nearly all had ${fields.length > 1 ? 'them' : 'it'} last time`;
  return { reason, mayBeRedesign: true, fields };
}

export const fieldName = (id: string): string => id.slice(id.indexOf('.') + 1);

/** One night's short list cannot be told from a site that has shrunk, so a large loss is taken, but never in silence. */
export function describeLargeLoss(removed: number, before: number): string | undefined {
  if (removed <= before * SHARE_TO_WARN_OF) return undefined;
  return `${formatCount(removed)} of ${formatCount(before, 'record')} (${formatPercent(removed / before)}) ${removed > 1 ? 'are' : 'is'} gone at once. Check that the site has really dropped ${removed > 1 ? 'them' : 'it'}.`;
}
