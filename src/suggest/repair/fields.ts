// Decides which fields are broken, as against merely changed, and finds new rules for those.
import { isDeepStrictEqual } from 'node:util';
import type { EachRule, FieldRule, Json } from '../../config/job/rules.js';
import { given } from '../../config/values.js';
import { isJsonObject } from '../../extract/data/json.js';
import { formatCount } from '../../text.js';
import { ruleText } from '../job-text.js';
import { speaksOfAnother } from '../names.js';
import { isBlank, readAt, type Sample, shareOf, spread } from '../sample.js';
import { type Candidate, isAmbiguous, isLike, searchField } from '../search.js';
import { byCost } from '../selectors.js';
import { namesAround } from '../spots.js';
import { recordedValue } from '../wanted.js';
import { gapsOf, withGapsFilled } from './gaps.js';
import type { Fields } from './last-good.js';
import { type Outcome, type Path, withoutSource } from './outcome.js';
import type { Pair } from './pairing.js';
import { Scopes } from './scopes.js';

export interface Setting {
  path: Path;
  /** What goes before a field's name in messages. */
  prefix: string;
  unit: 'page' | 'record';
  /** Pages on which a required field must stay empty. */
  listings?: Sample[];
}

const MAX_PAIRS = 60;
/** Filling a candidate's gaps takes a search of its own. */
const MAX_FILLED = 4;

export function agreement(agreed: number, total: number, unit: string): string {
  return `${formatCount(agreed)} of ${formatCount(total, unit)} agree`;
}

export function repairFields(fields: Record<string, FieldRule>, all: Pair[], setting: Setting, outcome: Outcome): void {
  for (const [field, rule] of Object.entries(fields)) {
    // A field that was added since the last good run has no examples.
    const pairs = spread(
      all.filter(({ old }) => Object.hasOwn(old, field)),
      MAX_PAIRS,
    );
    if (pairs.length === 0 || rule.value !== undefined) continue;
    (rule.fields ? repairGroup : repairField)(field, rule, pairs, setting, outcome);
  }
}

function repairField(field: string, written: FieldRule, pairs: Pair[], setting: Setting, outcome: Outcome): void {
  // A download is made after the extraction, which gives only its URL.
  const isFile = written.as === 'file';
  const rule: FieldRule = isFile ? { ...written, as: 'url' } : written;
  const asRead = (value: Json): Json =>
    !isFile ? value : Array.isArray(value) ? value.map(asRead) : isJsonObject(value) ? (value.url ?? null) : value;
  const olds = pairs.map(({ old }) => asRead(old[field] ?? null));
  const telling = [...olds.keys()].filter(
    (index) => !isBlank(olds[index]) && !isDeepStrictEqual(olds[index], rule.default),
  );
  const agreeing = (values: Json[]): number[] =>
    telling.filter((index) => isDeepStrictEqual(values[index], olds[index]));
  const now = pairs.map(({ place }) => readAt(place, rule));
  const before = agreeing(now).length;
  if (before >= 0.95 * telling.length) return;

  const givesValues =
    shareOf(
      telling,
      (index) => isLike(now[index] ?? null, olds[index] ?? null) && !isDeepStrictEqual(now[index], rule.default),
    ) >= 0.8;
  const isPrecise = isNamed(rule) && shareOf(spread(pairs, 5), ({ place }) => isAmbiguous(place, rule)) < 0.5;
  const isFigure = typeof olds[telling[0] as number] === 'number';
  const isConvincing = ({ values, spot }: Candidate): boolean => {
    const agreed = agreeing(values);
    const kinds = new Set(agreed.map((index) => JSON.stringify(olds[index]))).size;
    const isFilled = shareOf(telling, (index) => !isBlank(values[index])) >= 0.7;
    // A few values of a handful, such as ratings, agree by chance. Many different ones do not.
    const isEnough =
      agreed.length >= 0.6 * telling.length ||
      (isFilled && kinds >= 4 && kinds >= 0.6 * agreed.length && agreed.length >= 0.2 * telling.length);
    if (!isEnough || agreed.length < before + Math.max(1, 0.1 * telling.length)) return false;
    // In a sale, the price of the last run is still on the page, struck out.
    return (
      !givesValues ||
      (!speaksOfAnother(field, namesAround(spot)) && !(isPrecise && (isFigure || before >= telling.length / 2)))
    );
  };
  const isStray = ({ rule: found }: Candidate): boolean =>
    rule.required === true && (setting.listings ?? []).some((page) => !isBlank(page.read(found)));

  const reading = { ...rule.first?.[0], ...rule };
  const examples = pairs.map(({ place }, index) => ({
    place,
    wanted: recordedValue(field, olds[index] ?? null, reading),
  }));
  const search = (from: FieldRule['from']): Candidate | undefined => {
    const extra = given({ from, default: rule.default }) as FieldRule;
    const all = searchField(field, examples, [], extra);
    const alone = all.filter(isConvincing);
    const filled = (candidate: Candidate): Candidate => withGapsFilled(field, candidate, examples, olds, extra);
    // Where the pages are split between two layouts, no rule convinces alone.
    const found = (
      alone.length > 0
        ? alone.map((candidate, rank) => (rank < MAX_FILLED ? filled(candidate) : candidate))
        : all.slice(0, MAX_FILLED).map(filled).filter(isConvincing)
    ).sort(byCost);
    return found.find((candidate) => !isStray(candidate)) ?? found[0];
  };
  const isInPart = pairs.some(({ place }) => place.scope !== place.page.scope);
  const best =
    search(rule.from) ?? (isInPart && rule.from !== 'page' && setting.unit === 'page' ? search('page') : undefined);

  const name = setting.prefix + field;
  if (best) {
    const found = { ...best.rule, ...given({ required: rule.required, as: isFile ? 'file' : undefined }) };
    const evidence = agreement(best.agreed, pairs.length, setting.unit);
    outcome.fixes.push({ path: [...setting.path, field], name, before: written, rule: found, evidence });
    const gaps = gapsOf(best, olds);
    if (gaps.length > 0) {
      const reason = `it stays empty in ${formatCount(gaps.length)} of the ${formatCount(telling.length, setting.unit)} that had a value, such as ${pairs[gaps[0] as number]?.place.page.url}`;
      outcome.left.push({ name, reason, isPartly: true });
    }
  } else if (!givesValues && before < telling.length / 2) {
    outcome.left.push({
      name,
      reason: `its last good values are not on the ${formatCount(pairs.length, setting.unit)} read`,
    });
  } else if (!isPrecise && before === 0 && telling.length >= 5) {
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
function repairGroup(field: string, rule: FieldRule, pairs: Pair[], setting: Setting, outcome: Outcome): void {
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
    .map(({ place, old }) => ({
      place: from === 'page' ? place.page : place,
      olds: [old[field] ?? []].flat().filter(isJsonObject) as Fields[],
    }))
    .filter(({ olds }) => olds.length > 0);
  if (holders.length === 0) return;
  const scopes = new Scopes(
    holders,
    fields,
    holders.flatMap(({ olds }) => olds),
  );
  const path = [...setting.path, field];
  const name = setting.prefix + field;
  let each: EachRule | undefined = Object.keys(source).length > 0 ? source : undefined;
  if (each && shareOf(holders, ({ place }) => place.page.places(source, place.scope).length > 0) < 0.5) {
    each = scopes.find();
    if (!each) return void outcome.left.push({ name, reason: 'nothing was found that holds its last good values' });
    const evidence = agreement(scopes.pairs(each).length, scopes.expected, 'record');
    outcome.fixes.push({ path, name, before: rule, rule: { ...each, ...withoutSource(rule) }, evidence });
  }
  repairFields(fields, scopes.pairs(each), { path: [...path, 'fields'], prefix: `${name}.`, unit: 'record' }, outcome);
}
