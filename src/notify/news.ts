// Decides whether a record's changes are news to one receiver. No I/O.
import type { Condition, When } from '../config/job/notify.js';
import type { RecordIdentity } from '../database/identity.js';
import { netChange, type RecordChanges } from '../database/log.js';
import type { RuleEdits } from '../database/rule-sets.js';
import type { Change } from '../report/summary.js';

/** By field, the lowest and the highest value since the receiver was last told of the record. */
export type Ranges = Record<string, [low: number, high: number]>;

/** A condition that has fired. */
export interface FiredCondition extends Condition {
  /** The value that it set the new one against. */
  from: unknown;
}

export interface News extends Change {
  matched: FiredCondition[];
}

export interface NewsTerms {
  when: When;
  identity: RecordIdentity;
  editsBetween(older: number, newer: number): RuleEdits;
}

type Values = Change['record'];

/** Lets 10% of 0.3 be reached although binary fractions fall a little short of it. */
const ROUNDING = 1e-9;

/** `noted` are the ranges that the last call for this record gave. */
export function findNews(
  changes: RecordChanges,
  noted: Ranges | undefined,
  { when, identity, editsBetween }: NewsTerms,
): { news: News | undefined; ranges: Ranges } {
  const conditions = when.filter((rule) => typeof rule !== 'string');
  const measured = conditions.filter(({ falls, rises }) => (falls ?? rises) !== undefined).map(({ field }) => field);
  // What the first run found, and what only new rules made, counts as known to the receiver all along.
  let known = changes[0].change.before;
  let ranges = widened(noted ?? {}, known, measured);
  let last = changes[0].change;
  for (const { change, oldRules, newRules } of changes) {
    const { before, record } = change;
    const edits = oldRules === null ? undefined : editsBetween(oldRules, newRules);
    if (before && record) {
      const edited = identity.changedFields(before, record).filter((field) => edits?.records || edits?.field(field));
      known &&= { ...known, ...Object.fromEntries(edited.map((field) => [field, record[field]])) };
      for (const field of edited) delete ranges[field];
    } else if (!edits || edits.records || edits.links) {
      [known, ranges] = [record, {}];
    }
    ranges = widened(ranges, record, measured);
    last = change;
  }

  const { record } = last;
  const net = netChange(known, last, identity);
  const changed = known && record ? identity.changedFields(known, record) : [];
  const matched = conditions.flatMap((condition) => {
    const hasChanged = changed.includes(condition.field);
    return matchOf(condition, known?.[condition.field], record?.[condition.field], hasChanged, ranges) ?? [];
  });
  if (matched.length === 0 && !(net && when.includes(net.change))) return { news: undefined, ranges };
  return { news: { ...(net ?? last), matched }, ranges: widened({}, record, measured) };
}

function matchOf(
  condition: Condition,
  before: unknown,
  now: unknown,
  hasChanged: boolean,
  ranges: Ranges,
): FiredCondition | undefined {
  const { field, falls, rises, below, above, becomes } = condition;
  const number = numberIn(now);
  const [low = number, high = number] = Object.hasOwn(ranges, field) ? (ranges[field] ?? []) : [];
  const matchIf = (hasFired: boolean, from: unknown): FiredCondition | undefined =>
    hasFired ? { ...condition, from: from ?? null } : undefined;
  const comesToHold = (holds: (value: unknown) => boolean): FiredCondition | undefined =>
    matchIf(holds(now) && !holds(before), before);

  if (falls !== undefined) return matchIf(reaches(high - number, falls, high), high);
  if (rises !== undefined) return matchIf(reaches(number - low, rises, low), low);
  if (below !== undefined) return comesToHold((value) => numberIn(value) < below);
  if (above !== undefined) return comesToHold((value) => numberIn(value) > above);
  if (becomes !== undefined) return comesToHold((value) => [value].flat().some((part) => isSameText(part, becomes)));
  return matchIf(hasChanged, before);
}

function reaches(move: number, least: number | string, from: number): boolean {
  const amount = typeof least === 'number' ? least : (Number.parseFloat(least) / 100) * Math.abs(from);
  return move > 0 && move >= amount * (1 - ROUNDING);
}

function widened(ranges: Ranges, values: Values, fields: string[]): Ranges {
  const entries = fields.flatMap((field) => {
    const seen = [...(Object.hasOwn(ranges, field) ? (ranges[field] ?? []) : []), numberIn(values?.[field])];
    const numbers = seen.filter((value) => !Number.isNaN(value));
    return numbers.length > 0 ? [[field, [Math.min(...numbers), Math.max(...numbers)]]] : [];
  });
  return Object.fromEntries(entries);
}

/** An API may give a number as text. Any other value is NaN, with which every comparison is false. */
export function numberIn(value: unknown): number {
  if (typeof value === 'number') return value;
  return typeof value === 'string' && /^-?\d+(\.\d+)?$/.test(value) ? Number(value) : Number.NaN;
}

function isSameText(value: unknown, wanted: string | number | boolean): boolean {
  const plain = (text: unknown): string => String(text).trim().toLowerCase();
  return value !== null && value !== undefined && plain(value) === plain(wanted);
}
