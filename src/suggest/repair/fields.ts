// Decides which fields are broken, as against merely changed, and finds new rules for those.
import { isDeepStrictEqual } from 'node:util';
import type { EachRule, FieldRule, Json } from '../../config/job/rules.js';
import { given } from '../../config/values.js';
import { isJsonObject } from '../../extract/data/json.js';
import { formatCount, printable } from '../../text.js';
import { snippetsBeside } from '../beside.js';
import { ruleText } from '../job-text.js';
import { isLike } from '../judge.js';
import { namesOtherValue } from '../names.js';
import { isSameWording, recordedValue } from '../recorded.js';
import { isBlank, readAt, type Sample, shareOf, spread } from '../sample.js';
import { type Candidate, isAmbiguous, searchField } from '../search.js';
import { byCost } from '../selectors.js';
import { namesAround } from '../snippets.js';
import { gapsOf, withGapsFilled } from './gaps.js';
import { findIntruder } from './intruders.js';
import type { RecordFields } from './last-good.js';
import { type JobPath, type Outcome, searchInTime, withoutSource } from './outcome.js';
import type { PairedRecord } from './pairing.js';
import { Scopes } from './scopes.js';

export interface RepairTarget {
  path: JobPath;
  /** What goes before a field's name in messages. */
  prefix: string;
  unit: 'page' | 'record';
  /** Pages on which a required field must stay empty. */
  listings?: Sample[];
}

const MAX_PAIRS = 60;
/** Filling a candidate's gaps takes a search of its own. */
const MAX_FILLED = 4;
/** A rule that still gives this share of the last good values is not broken. */
const SOUND_SHARE = 0.95;

export function agreement(agreed: number, total: number, unit: string): string {
  return `${formatCount(agreed)} of ${formatCount(total, unit)} agree`;
}

export function repairFields(
  fields: Record<string, FieldRule>,
  all: PairedRecord[],
  target: RepairTarget,
  outcome: Outcome,
): void {
  for (const [field, rule] of Object.entries(fields)) {
    // A field that was added since the last good run has no examples.
    const pairs = spread(
      all.filter(({ old }) => Object.hasOwn(old, field)),
      MAX_PAIRS,
    );
    if (pairs.length === 0 || rule.value !== undefined) continue;
    const repair = rule.fields ? repairGroup : repairField;
    searchInTime(target.prefix + field, outcome, () => repair(field, rule, pairs, target, outcome));
  }
}

function repairField(
  field: string,
  written: FieldRule,
  pairs: PairedRecord[],
  target: RepairTarget,
  outcome: Outcome,
): void {
  // A download is made after the extraction, which gives only its URL.
  const isFile = written.as === 'file';
  const rule: FieldRule = isFile ? { ...written, as: 'url' } : written;
  const asRead = (value: Json): Json =>
    !isFile ? value : Array.isArray(value) ? value.map(asRead) : isJsonObject(value) ? (value.url ?? null) : value;
  const oldValues = pairs.map(({ old }) => asRead(old[field] ?? null));
  const informative = [...oldValues.keys()].filter(
    (index) => !isBlank(oldValues[index]) && !isDeepStrictEqual(oldValues[index], rule.default),
  );
  const agreeing = (values: Json[]): number[] =>
    informative.filter((index) => isSameWording(values[index], oldValues[index]));
  const now = pairs.map(({ context }) => readAt(context, rule));
  const before = agreeing(now).length;
  const changed = pairs
    .map(({ context }, index) => ({ context, old: oldValues[index] ?? null, now: now[index] ?? null }))
    .filter((value, index) => informative.includes(index) && !isSameWording(value.now, value.old));
  const intruder = findIntruder(
    changed,
    informative.map((index) => oldValues[index] ?? null),
    rule,
  );
  if (before >= SOUND_SHARE * informative.length && !intruder) return;

  const givesValues =
    !intruder &&
    shareOf(
      informative,
      (index) => isLike(now[index] ?? null, oldValues[index] ?? null) && !isDeepStrictEqual(now[index], rule.default),
    ) >= 0.8;
  const isPrecise = isNamed(rule) && shareOf(spread(pairs, 5), ({ context }) => isAmbiguous(context, rule)) < 0.5;
  const isFigure = typeof oldValues[informative[0] as number] === 'number';
  const isConvincing = ({ values, snippet }: Candidate): boolean => {
    const agreed = agreeing(values);
    const kinds = new Set(agreed.map((index) => JSON.stringify(oldValues[index]))).size;
    const isFilled = shareOf(informative, (index) => !isBlank(values[index])) >= 0.7;
    // Values from a small set, such as ratings, agree by chance. Many different values do not.
    const isEnough =
      agreed.length >= 0.6 * informative.length ||
      (isFilled && kinds >= 4 && kinds >= 0.6 * agreed.length && agreed.length >= 0.2 * informative.length);
    // A new rule must do better than the old one by a tenth of the records, or by one if that reads something else.
    if (!isEnough || agreed.length < before + Math.max(1, intruder ? 0 : 0.1 * informative.length)) return false;
    // In a sale, the price of the last run is still on the page, struck out.
    if (intruder && isFigure && namesOtherValue(field, namesAround(snippet))) return false;
    return (
      !givesValues ||
      (!namesOtherValue(field, namesAround(snippet)) && !(isPrecise && (isFigure || before >= informative.length / 2)))
    );
  };
  const isStray = ({ rule: found }: Candidate): boolean =>
    rule.required === true && (target.listings ?? []).some((page) => !isBlank(page.read(found)));

  const reading = { ...rule.first?.[0], ...rule };
  const members = pairs.map(({ context }) => context);
  const search = (from: FieldRule['from'], isSame: typeof isSameWording, isBeside = false): Candidate | undefined => {
    const examples = pairs.map(({ context }, index) => ({
      context,
      wanted: recordedValue(field, oldValues[index] ?? null, reading, isSame),
      ...(isBeside && { beside: snippetsBeside(context, members) }),
    }));
    const extra = given({ from, default: rule.default }) as FieldRule;
    const all = searchField(field, examples, [], extra);
    const alone = all.filter(isConvincing);
    const filled = (candidate: Candidate): Candidate => withGapsFilled(field, candidate, examples, oldValues, extra);
    // Where the pages are split between two layouts, no single rule is enough, so fallbacks are added first.
    const found = (
      alone.length > 0
        ? alone.map((candidate, rank) => (rank < MAX_FILLED ? filled(candidate) : candidate))
        : all.slice(0, MAX_FILLED).map(filled).filter(isConvincing)
    ).sort(byCost);
    return found.find((candidate) => !isStray(candidate)) ?? found[0];
  };
  const isInPart = pairs.some(({ context }) => context.scope !== context.page.scope);
  const searchBy = (isSame: typeof isSameWording): Candidate | undefined =>
    search(rule.from, isSame) ??
    (!isInPart || rule.from === 'page'
      ? undefined
      : target.unit === 'page'
        ? search('page', isSame)
        : search(undefined, isSame, true));
  const exact = searchBy(isDeepStrictEqual);
  const best = exact ?? searchBy(isSameWording);

  const name = target.prefix + field;
  if (best) {
    const found = { ...best.rule, ...given({ required: rule.required, as: isFile ? 'file' : undefined }) };
    const evidence = agreement(best.agreed, pairs.length, target.unit) + (exact ? '' : ', except in punctuation');
    outcome.fixes.push({ path: [...target.path, field], name, before: written, rule: found, evidence });
    const gaps = gapsOf(best, oldValues);
    if (gaps.length > 0) {
      const reason = `it stays empty in ${formatCount(gaps.length)} of the ${formatCount(informative.length, target.unit)} that had a value, such as ${pairs[gaps[0] as number]?.context.page.url}`;
      outcome.left.push({ name, reason, isPartly: true });
    }
  } else if (intruder) {
    const [now, old] = [intruder.now, intruder.old].map((value) => printable(JSON.stringify(value).slice(0, 60)));
    const reason = `it seems to read something else now, such as ${now} in place of ${old} on ${intruder.context.page.url}`;
    outcome.left.push({ name, reason });
  } else if (!givesValues && before < informative.length / 2) {
    outcome.left.push({
      name,
      reason: `its last good values are not on the ${formatCount(pairs.length, target.unit)} read`,
    });
  } else if (!isPrecise && before === 0 && informative.length >= 5) {
    outcome.left.push({
      name,
      reason: `${ruleText(written)} gives other values everywhere, and the old ones are gone. Check that it reads the right thing`,
    });
  }
}

/** Picks by a name or a label, and not by a tag or a position that anything could take. */
function isNamed({ css, xpath, column }: FieldRule): boolean {
  if (css === undefined) return typeof column !== 'number' && !/\[\d+\]/.test(xpath ?? '');
  return /[.#[]|:i?contains|^h1$/.test(css) && !/:(?:nth|first|last|eq)/.test(css);
}

/** A field of nested fields is a record within the record. */
function repairGroup(
  field: string,
  rule: FieldRule,
  pairs: PairedRecord[],
  target: RepairTarget,
  outcome: Outcome,
): void {
  const {
    fields = {},
    all: _all,
    from,
    default: _default,
    required: _required,
    locale: _locale,
    sort: _sort,
    ...source
  } = rule;
  const holders = pairs
    .map(({ context, old }) => ({
      context: from === 'page' ? context.page : context,
      oldRecords: [old[field] ?? []].flat().filter(isJsonObject) as RecordFields[],
    }))
    .filter(({ oldRecords }) => oldRecords.length > 0);
  if (holders.length === 0) return;
  const scopes = new Scopes(
    holders,
    fields,
    holders.flatMap(({ oldRecords }) => oldRecords),
  );
  const path = [...target.path, field];
  const name = target.prefix + field;
  let each: EachRule | undefined = Object.keys(source).length > 0 ? source : undefined;
  if (each && shareOf(holders, ({ context }) => context.page.contexts(source, context.scope).length > 0) < 0.5) {
    each = scopes.find();
    if (!each) return void outcome.left.push({ name, reason: 'nothing was found that holds its last good values' });
    const evidence = agreement(scopes.pairs(each).length, scopes.expected, 'record');
    outcome.fixes.push({ path, name, before: rule, rule: { ...each, ...withoutSource(rule) }, evidence });
  }
  repairFields(fields, scopes.pairs(each), { path: [...path, 'fields'], prefix: `${name}.`, unit: 'record' }, outcome);
}
