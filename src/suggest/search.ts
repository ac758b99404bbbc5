// The search behind `suggest` and `repair`. It finds the rules that give known values, the most durable first.
import type { FieldRule, Json } from '../config/job/rules.js';
import { optionsBeside } from './beside.js';
import { doubtAbout, spoilsCodes, varies } from './judge.js';
import { affinity, namesOtherValue } from './names.js';
import { inLine } from './patterns.js';
import { optionsFor, type RuleOption } from './rule-options.js';
import { isBlank, type ReadContext, readAt, shareOf, spread } from './sample.js';
import { ancestorsOf, byCost, cheapestOfEach } from './selectors.js';
import { namesAround, type Snippet, snippetsIn } from './snippets.js';
import type { Wanted } from './wanted.js';

export interface Example {
  context: ReadContext;
  wanted: Wanted;
  /** Snippets outside the context, to search in place of its own. */
  beside?: Snippet[];
}

export interface Candidate extends RuleOption {
  /** Where it was found in an example. */
  snippet: Snippet;
  /** In how many examples it gives the known value. */
  agreed: number;
  /** What it gives in each example, and then in each of the other contexts. */
  values: Json[];
  /** Where each of `values` was read. */
  contexts: ReadContext[];
}

type FoundOption = RuleOption & { snippet: Snippet };

export interface ValueHit {
  snippet: Snippet;
  readings: RuleOption[];
  cost: number;
}

/** The cost added to a rule that gives none of the known values. */
export const DISAGREEMENT_COST = 40;

/** Where an item shows the value by itself, a longer text that holds it too is a poor source. */
const NEEDLESS_CUT_COST = 8;
/** For a rule that may be right by luck: it has the example's own words, or takes the first of several values. */
const LUCK_COST = 2.5;
const SPOILED_CODE_COST = 4;

// These bound the work on a page of any size: each try is one pass over it.
const MAX_SEEN = 1000;
const MAX_HITS = 30;
const MAX_TRIES = 150;
const MAX_TRIES_A_HIT = 24;
const MAX_CANDIDATES = 16;
const MAX_CANDIDATES_A_HIT = 4;
const MAX_SEEDS = 4;
/** A try on one item of a list is cheap, so this many times more are made. */
const ITEM_FACTOR = 5;
/** Some selectors take quadratic time. After this long, the search stops with what it has found. */
const TIME_LIMIT_MS = 2500;

/** The snippets that hold the value, the likeliest first. */
export function hitsIn(field: string, { context, wanted, beside }: Example): ValueHit[] {
  const hits: ValueHit[] = [];
  for (const snippet of beside ?? snippetsIn(context)) {
    const readings = wanted
      .readings(snippet, context.page)
      .flatMap((reading) => (snippet.line ? inLine(reading, snippet.line) : reading))
      .sort(byCost);
    if (!readings[0]) continue;
    const names = namesAround(snippet);
    const byName = (namesOtherValue(field, names) ? 3 : 0) - 2 * affinity(field, names);
    const byDepth = (snippet.attr ? 0.5 : 0) + (snippet.path?.length ?? 0) / 5;
    if (hits.push({ snippet, readings, cost: readings[0].cost + byName + byDepth }) === MAX_SEEN) break;
  }
  return hits.sort(byCost).slice(0, MAX_HITS);
}

/** `others` are contexts like the examples, whose values are not known. The keys of `extra` go into every rule. */
export function searchField(
  field: string,
  examples: Example[],
  others: ReadContext[],
  extra: FieldRule = {},
): Candidate[] {
  const found = new Map<string, FoundOption>();
  const seeds = examples.filter((example) => !example.wanted.isGivenBy(null) && !example.wanted.isGivenBy([]));
  let fruitful = 0;
  for (const seed of spread(seeds, 3 * MAX_SEEDS)) {
    const options = optionsThatGive(field, seed, extra, others);
    for (const option of options) found.set(JSON.stringify(option.rule), option);
    if (options.length > 0 && ++fruitful === MAX_SEEDS) break;
  }

  const contexts = [...examples.map(({ context }) => context), ...others];
  const judged = (option: FoundOption): Candidate => {
    const values = contexts.map((context) => readAt(context, option.rule));
    const agreed = examples.filter(({ wanted }, index) => wanted.isGivenBy(values[index] ?? null)).length;
    const doubt =
      others.length > 0 ? doubtAbout(values) + (spoilsCodes(option.rule, contexts, values) ? SPOILED_CODE_COST : 0) : 0;
    const risk = option.needsCheck && contexts.length === 1 ? LUCK_COST : 0;
    const cost = option.cost + doubt + risk + DISAGREEMENT_COST * (1 - agreed / examples.length);
    const candidate = { ...option, values, contexts, agreed, cost };
    const { orEnd, rule } = option;
    if (!orEnd || !values.some(isBlank)) return candidate;
    // Some items lack the text that ends the example's value, such as "and others", so it is made optional.
    const lenient = judged({ ...option, rule: { ...rule, match: orEnd.match }, orEnd: undefined });
    lenient.cost += orEnd.cost * (shareOf(values, isBlank) - shareOf(lenient.values, isBlank));
    return lenient.cost < cost ? lenient : candidate;
  };
  return withConsensus([...found.values()].map(judged)).sort(byCost);
}

/** The rules that may give the example's value, the cheapest first. */
function optionsToTry(field: string, example: Example, extra: FieldRule, isItem: boolean): FoundOption[] {
  const { context, beside } = example;
  const scope = extra.from === 'page' ? context.page.scope : context.scope;
  const factor = isItem ? ITEM_FACTOR : 1;
  const hits = hitsIn(field, { ...example, context: { page: context.page, scope } });
  const isWhole = ({ readings }: ValueHit): boolean =>
    readings.some(({ rule, cost }) => rule.match === undefined && cost < 2);
  const isShownWhole = isItem && hits.some((hit) => !hit.snippet.attr && !hit.snippet.textNode && isWhole(hit));
  // Where it must be cut out, the innermost element has the least other text.
  const around = new Set<unknown>(
    hits.flatMap(({ snippet: { element, attr } }) => (element && !attr ? ancestorsOf(element) : [])),
  );
  const tries = hits.flatMap((hit) => {
    const { snippet, readings } = hit;
    const cutCost = isWhole(hit) ? 0 : isShownWhole ? NEEDLESS_CUT_COST : isItem && around.has(snippet.element) ? 1 : 0;
    const otherValueCost = namesOtherValue(field, namesAround(snippet)) ? 2 : 0;
    const options = (beside ? optionsBeside(snippet, context) : optionsFor(snippet, scope)).flatMap((option) => {
      const said = Object.entries(option.rule)
        .map(([, text]) => `${text}`.replace(/\[href\$=.*?\]|\[[\w-]+=|:contains/g, ' '))
        .join(' ');
      // Embedded JSON may hold the value by chance, so a key that does not name the field costs more.
      const isUnnamedKey =
        snippet.data && !snippet.data.isStructured && scope.node && affinity(field, `${snippet.path?.slice(-2)}`) === 0;
      const cost =
        option.cost -
        2.5 * affinity(field, said) +
        (namesOtherValue(field, said) ? 3 : otherValueCost) +
        (isUnnamedKey ? 3 : 0);
      return readings.map((reading) => ({
        rule: tidy({ ...option.rule, ...extra, ...reading.rule }),
        cost: cost + reading.cost + cutCost,
        orEnd: reading.orEnd,
        needsCheck: reading.needsCheck,
        label: option.label,
        snippet,
      }));
    });
    // The headline is the one text that a page is sure to have, in full.
    if (/^h[12]$/.test(snippet.element?.name ?? '') && !snippet.attr && affinity('title', field) > 0)
      for (const option of options) option.cost -= 2;
    const sorted = options.sort(byCost);
    // Some positional selectors are kept despite their cost, since nothing else may tell the element from its
    // neighbours.
    return [
      ...new Set([
        ...sorted.slice(0, factor * MAX_TRIES_A_HIT),
        ...sorted.filter(({ rule }) => rule.css?.includes(':nth')).slice(0, factor * 3),
      ]),
    ];
  });
  return tries.sort(byCost);
}

function optionsThatGive(field: string, example: Example, extra: FieldRule, others: ReadContext[]): FoundOption[] {
  const { context, wanted } = example;
  const isItem = context.scope !== context.page.scope && others.length > 0;
  const factor = isItem ? ITEM_FACTOR : 1;
  const tries = optionsToTry(field, example, extra, isItem);
  const passed: FoundOption[] = [];
  const seen = new Set<string>();
  const probes = isItem ? spread(others, 12) : [];
  const counts = new Map<Snippet, Map<string, number>>();

  const began = performance.now();
  for (const option of tries) {
    if (performance.now() - began > TIME_LIMIT_MS * (passed.length > 0 ? 1 : 3)) break;
    const { rule, snippet } = option;
    const key = JSON.stringify(rule);
    const alike = counts.getOrInsert(snippet, new Map());
    if (seen.has(key) || (probes.length === 0 && alike.values().some((count) => count === MAX_CANDIDATES_A_HIT)))
      continue;
    // Past the limit, only positional selectors are tried, since they are the likeliest to match.
    if (
      seen.size >= factor * MAX_TRIES &&
      (passed.length > 0 || seen.size >= 2 * factor * MAX_TRIES || !rule.css?.includes(':nth'))
    )
      continue;
    seen.add(key);
    const value = readAt(context, rule);
    if (!wanted.isGivenBy(value) || (option.label && `${value}`.includes(option.label))) continue;
    // Only a few rules with the same results are kept, to leave room for one with better results.
    const outcome = JSON.stringify(probes.map((probe) => readAt(probe, rule)));
    const count = (alike.get(outcome) ?? 0) + 1;
    if (count > MAX_CANDIDATES_A_HIT) continue;
    alike.set(outcome, count);
    passed.push({ ...option, cost: option.cost + (isAmbiguous(context, rule) ? LUCK_COST : 0) });
    if (passed.length === (isItem ? 3 : 1) * MAX_CANDIDATES) break;
  }
  return passed;
}

/** Whether the rule matches several values, and is right only because the wanted one comes first. */
export function isAmbiguous(context: ReadContext, rule: FieldRule): boolean {
  if (rule.all || (rule.css ?? rule.xpath) === undefined || rule.json !== undefined) return false;
  const values = readAt(context, { ...rule, all: true });
  return Array.isArray(values) && new Set(values.map((value) => JSON.stringify(value))).size > 1;
}

/** `as: url` and `as: date` read these attributes by themselves. */
function tidy(rule: FieldRule): FieldRule {
  const { attr, ...rest } = rule;
  const isImplied = rule.as === 'url' ? attr === 'href' || attr === 'src' : rule.as === 'date' && attr === 'datetime';
  return isImplied && rule.match === undefined ? rest : rule;
}

/** Where rules agree on the examples but differ elsewhere, those in the minority cost more. */
function withConsensus(candidates: Candidate[]): Candidate[] {
  const varied = candidates.filter(({ values }) => varies(values));
  const voters = cheapestOfEach(varied, ({ snippet }) => snippet);
  const winners = (candidates[0]?.values ?? []).map((_, index) => {
    const votes = voters.map(({ values }) => values[index]).filter((vote) => !isBlank(vote));
    const groups = Map.groupBy(votes, String);
    const most = Math.max(0, ...groups.values().map(({ length }) => length));
    return (value: Json): boolean => (groups.get(String(value))?.length ?? 0) === most;
  });
  return candidates.map((candidate) => {
    const outvoted = shareOf(
      candidate.values,
      (value, index) => !isBlank(value) && !Array.isArray(value) && !winners[index]?.(value),
    );
    return { ...candidate, cost: candidate.cost + 3 * outvoted };
  });
}
