// The one search behind `suggest` and `repair`: for the rules that give known values, the most durable first.
import type { FieldRule, Json } from '../config/job/rules.js';
import { affinity, speaksOfAnother } from './names.js';
import { type Route, routesTo } from './routes.js';
import { isBlank, type Place, readAt, shareOf, spread } from './sample.js';
import { byCost } from './selectors.js';
import { namesAround, type Spot, spotsIn } from './spots.js';
import type { Wanted } from './wanted.js';

export interface Example {
  place: Place;
  wanted: Wanted;
}

export interface Candidate extends Route {
  /** Where it was found in an example. */
  spot: Spot;
  /** In how many examples it gives the known value. */
  agreed: number;
  /** What it gives in each example, and then in each of the other places. */
  values: Json[];
  /** Where each of `values` was read. */
  places: Place[];
}

interface Hit {
  spot: Spot;
  readings: Route[];
  cost: number;
}

/** Of a rule that gives none of the known values. */
export const DISAGREEMENT_COST = 40;

// These bound the work on a page of any size: each try is one pass over it.
const MAX_SEEN = 1000;
const MAX_HITS = 30;
const MAX_TRIES = 150;
const MAX_TRIES_A_HIT = 24;
const MAX_CANDIDATES = 16;
const MAX_CANDIDATES_A_HIT = 4;
const MAX_SEEDS = 4;
/** Some selectors take the square of a page's size. After this long, what has been found must do. */
const PATIENCE_MS = 2500;

/** The spots that hold the value, the likeliest first. */
export function hitsIn(field: string, { place, wanted }: Example): Hit[] {
  const hits: Hit[] = [];
  for (const spot of spotsIn(place)) {
    const readings = wanted.readings(spot, place.page).sort(byCost);
    if (!readings[0]) continue;
    const names = namesAround(spot);
    const cost = readings[0].cost - 2 * affinity(field, names) + (speaksOfAnother(field, names) ? 3 : 0);
    if (hits.push({ spot, readings, cost: cost + (spot.attr ? 0.5 : 0) + (spot.path?.length ?? 0) / 5 }) === MAX_SEEN)
      break;
  }
  return hits.sort(byCost).slice(0, MAX_HITS);
}

/** `others` are places like the examples whose values are not known. `extra` keys go into every rule. */
export function searchField(field: string, examples: Example[], others: Place[], extra: FieldRule = {}): Candidate[] {
  const found = new Map<string, Route & { spot: Spot }>();
  const seeds = examples.filter((example) => !example.wanted.isGivenBy(null) && !example.wanted.isGivenBy([]));
  let fruitful = 0;
  for (const seed of spread(seeds, 3 * MAX_SEEDS)) {
    const routes = routesThatGive(field, seed, extra);
    for (const route of routes) found.set(JSON.stringify(route.rule), route);
    if (routes.length > 0 && ++fruitful === MAX_SEEDS) break;
  }

  const places = [...examples.map(({ place }) => place), ...others];
  const candidates = [...found.values()].map((route): Candidate => {
    const values = places.map((place) => readAt(place, route.rule));
    const agreed = examples.filter(({ wanted }, index) => wanted.isGivenBy(values[index] ?? null)).length;
    const doubt = others.length > 0 ? doubtAbout(values) : 0;
    return {
      ...route,
      values,
      places,
      agreed,
      cost: route.cost + doubt + DISAGREEMENT_COST * (1 - agreed / examples.length),
    };
  });
  return withConsensus(candidates).sort(byCost);
}

function routesThatGive(field: string, example: Example, extra: FieldRule): (Route & { spot: Spot })[] {
  const { place, wanted } = example;
  const scope = extra.from === 'page' ? place.page.scope : place.scope;
  const tries = hitsIn(field, { place: { page: place.page, scope }, wanted }).flatMap(({ spot, readings }) => {
    const aside = speaksOfAnother(field, namesAround(spot)) ? 2 : 0;
    const routes = routesTo(spot, scope).flatMap((route) => {
      const said = Object.entries(route.rule)
        .map(([, text]) => `${text}`.replace(/\[[\w-]+=|:contains/g, ' '))
        .join(' ');
      // A key in a page's data may hold the value by chance, and nobody sees it there.
      const isUnsaid =
        spot.data && !spot.data.isStructured && scope.node && affinity(field, `${spot.path?.slice(-2)}`) === 0;
      const cost =
        route.cost - 2.5 * affinity(field, said) + (speaksOfAnother(field, said) ? 3 : aside) + (isUnsaid ? 3 : 0);
      return readings.map((reading) => ({
        rule: tidy({ ...route.rule, ...extra, ...reading.rule }),
        cost: cost + reading.cost,
        label: route.label,
        spot,
      }));
    });
    // The headline is the one text that a page is sure to have, in full.
    if (/^h[12]$/.test(spot.element?.name ?? '') && !spot.attr && affinity('title', field) > 0)
      for (const route of routes) route.cost -= 2;
    const sorted = routes.sort(byCost);
    // The dearest are kept too, since a position may be all that tells the element from its neighbours.
    return [
      ...new Set([
        ...sorted.slice(0, MAX_TRIES_A_HIT),
        ...sorted.filter(({ rule }) => rule.css?.includes(':nth')).slice(0, 3),
      ]),
    ];
  });

  const passed: typeof tries = [];
  const seen = new Set<string>();

  const began = performance.now();
  for (const route of tries.sort(byCost)) {
    if (performance.now() - began > PATIENCE_MS * (passed.length > 0 ? 1 : 3)) break;
    const { rule, spot } = route;
    const key = JSON.stringify(rule);
    if (seen.has(key) || passed.filter((other) => other.spot === spot).length >= MAX_CANDIDATES_A_HIT) continue;
    // Past the limit, only the surest kind is still worth a pass.
    if (seen.size >= MAX_TRIES && (passed.length > 0 || seen.size >= 2 * MAX_TRIES || !rule.css?.includes(':nth')))
      continue;
    seen.add(key);
    const value = readAt(place, rule);
    if (!wanted.isGivenBy(value) || (route.label && `${value}`.includes(route.label))) continue;

    if (passed.push({ ...route, cost: route.cost + (isAmbiguous(place, rule) ? 2.5 : 0) }) === MAX_CANDIDATES) break;
  }
  return passed;
}

/** Right only because the wanted element happens to come first. */
export function isAmbiguous(place: Place, rule: FieldRule): boolean {
  if (rule.all || (rule.css ?? rule.xpath) === undefined || rule.json !== undefined) return false;
  const values = readAt(place, { ...rule, all: true });
  return Array.isArray(values) && new Set(values.map((value) => JSON.stringify(value))).size > 1;
}

/** `as: url` and `as: date` read these attributes by themselves. */
function tidy(rule: FieldRule): FieldRule {
  const { attr, ...rest } = rule;
  const isImplied = rule.as === 'url' ? attr === 'href' || attr === 'src' : rule.as === 'date' && attr === 'datetime';
  return isImplied && rule.match === undefined ? rest : rule;
}

/** Whether a value could be the same field's as `model`. */
export function isLike(value: Json, model: Json): boolean {
  if (isBlank(value) || typeof value !== typeof model) return false;
  if (typeof value !== 'string' || typeof model !== 'string') return true;
  const isCode = (text: string): boolean => /^[\w./-]+$/.test(text) && (text.match(/\d/g)?.length ?? 0) >= 4;
  if (isCode(model))
    return /\d/.test(value) && !value.includes(' ') && Math.abs(value.length - model.length) <= model.length / 2;
  return value.length <= 20 * model.length + 100;
}

export function varies(values: Json[]): boolean {
  return new Set(values.filter((value) => !isBlank(value)).map((value) => JSON.stringify(value))).size > 1;
}

export function doubtAbout(values: Json[]): number {
  const [model = null, ...others] = values;
  const unlike = shareOf(others, (value) => !isLike(value, model));
  const isCutShort = others.some((value) => typeof value === 'string' && /(?:\.\.\.|…)$/.test(value));
  const isNeverList = Array.isArray(model) && values.every((value) => Array.isArray(value) && value.length < 2);
  return 16 * unlike + (varies(values) ? 0 : 8) + (isCutShort ? 6 : 0) + (isNeverList ? 1 : 0);
}

/** Where rules that agree on the examples part ways elsewhere, most of the page's spots are likelier right than one. */
function withConsensus(candidates: Candidate[]): Candidate[] {
  const voters = [...new Map(candidates.filter(({ values }) => varies(values)).map((it) => [it.spot, it])).values()];
  return candidates.map((candidate) => {
    const outvoted = shareOf(candidate.values, (value, index) => {
      const votes = voters
        .map(({ values }) => values[index])
        .filter((vote) => !isBlank(vote))
        .map((vote) => JSON.stringify(vote));
      const count = (vote: string): number => votes.filter((other) => other === vote).length;
      return (
        !isBlank(value) && !Array.isArray(value) && votes.some((vote) => count(vote) > count(JSON.stringify(value)))
      );
    });
    return { ...candidate, cost: candidate.cost + 3 * outvoted };
  });
}
