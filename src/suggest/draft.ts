// A job in the making: the rules for a few pages, and what is doubtful about them.

import { isDeepStrictEqual } from 'node:util';
import type { Element } from 'domhandler';
import type { FollowRule } from '../config/job/follow.js';
import type { EachRule, FieldRule, Json } from '../config/job/rules.js';
import { formatCount } from '../text.js';
import type { PagedStart } from './api-paging.js';
import { firstOf } from './fallbacks.js';
import { commonAncestor } from './groups.js';
import { ruleText } from './job-text.js';
import { doubtAbout, isLike, isUnread, varies } from './judge.js';
import { isIdentifier, isMoney } from './names.js';
import { withSalePrices } from './sales.js';
import { isBlank, type ReadContext, readAt, type Sample, shareOf } from './sample.js';
import type { Candidate } from './search.js';
import { COST } from './selectors.js';
import { fold, type Snippet } from './snippets.js';

export interface Draft {
  /** In place of the URL, for an API that is paged by a parameter. */
  start?: PagedStart;
  follow: FollowRule[];
  each?: EachRule | undefined;
  on?: string;
  fields: Record<string, FieldRule>;
  /** The pages that give records, that of the example first. */
  pages: Sample[];
  /** Whether a page gives several. */
  isList: boolean;
  /** By field. */
  doubts: Map<string, string>;
  notes: string[];
  /** Why the list may not be the one that was meant. */
  listDoubt?: string | undefined;
}

const MAX_FALLBACKS = 2;
/** A rule that costs less than this much more than the best one is as likely to be right. */
const RIVAL_MARGIN = 0.5;

export function withRequired(fields: Draft['fields'], name: string | undefined): Draft['fields'] {
  return name ? { ...fields, [name]: { ...fields[name], required: true } } : fields;
}

/** The best candidate, with fallbacks for the pages on which it finds nothing. */
export function ruleFrom(field: string, candidates: [Candidate, ...Candidate[]]): { rule: FieldRule; values: Json[] } {
  const [best] = candidates;
  const chosen = [best];
  let { values } = best;
  const isSafe = ({ rule, cost }: Candidate, limit: number): boolean =>
    cost < limit && !rule.all && !rule.css?.includes(':nth');
  for (const other of candidates.slice(1)) {
    if (chosen.length > MAX_FALLBACKS) break;
    const fillsGaps =
      values.some((value, index) => isBlank(value) && isLike(other.values[index] ?? null, values[0] ?? null)) &&
      other.rule.as === best.rule.as;
    const agrees = values.every(
      (value, index) => isBlank(value) || isBlank(other.values[index]) || value === other.values[index],
    );
    // With no page to check on, the markup may well be one of several layouts.
    const mayFillGaps =
      values.length === 1 &&
      !chosen.some((it) => overlap(it.snippet, other.snippet) || endOf(it) === endOf(other)) &&
      !isEverywhere(best) &&
      isSafe(other, Math.min(best.cost + 3.5, COST.name + 1));
    if (!mayFillGaps && !(fillsGaps && agrees && isSafe(other, best.cost + 16))) continue;
    const isEnough = fillsGaps && values.every((value, index) => isBlank(value) || value === other.values[index]);
    chosen.splice(isEnough ? 0 : chosen.length, Infinity, other);
    values = values.map((value, index) => (isBlank(value) ? (other.values[index] ?? null) : value));
  }
  const rules = chosen.map(({ rule }) => rule);
  const rule = firstOf(withSalePrices(field, best, rules));
  const paid = rule === best.rule ? values : best.contexts.map((context) => readAt(context, rule));
  // If the user typed the higher of two amounts, the rule must not switch to the sale price.
  return paid[0] === values[0] ? { rule, values: paid } : { rule: firstOf(rules), values };
}

/** The last step of a selector. Two that share it would break together, so one is no fallback for the other. */
function endOf({ rule }: Candidate): string {
  return (
    rule.css?.replace(/:not\(:has\(\w+\)\)/, '').match(/(?:(?:"[^"]*"|\S)+ \+ )?(?:"[^"]*"|\S)+$/)?.[0] ??
    JSON.stringify(rule)
  );
}

function isEverywhere({ rule, snippet }: Candidate): boolean {
  return (
    /^h[12]$/.test(snippet.element?.name ?? '') ||
    rule.og !== undefined ||
    snippet.data?.isStructured === true ||
    rule.all === true
  );
}

/** Whether one snippet contains the other, so that a page would have both or neither. */
function overlap(one: Snippet, other: Snippet): boolean {
  if (!one.element || !other.element) return one === other;
  return [one.element, other.element].includes(commonAncestor([one.element, other.element]) as Element);
}

/** Why the rule may give wrong values. `values` are the example's and then the others'. */
export function doubtOf(
  field: string,
  candidates: [Candidate, ...Candidate[]],
  values: Json[],
  unit: 'item' | 'page',
): string | undefined {
  const [best] = candidates;
  const [model = null, ...others] = values;
  const among = `of ${formatCount(others.length, `other ${unit}`)}`;
  const blank = others.filter((value) => (unit === 'item' ? value === null : isBlank(value))).length;
  const unread = best.contexts.filter(
    (context, index) => isBlank(values[index]) && isUnread(context, best.rule),
  ).length;
  const unlike = others.filter((value) => !isBlank(value) && !isLike(value, model)).length;
  const differs = (value: Json, index: number): boolean => {
    const own = values[index];
    const isFormerPrice = isMoney(field) && own !== best.values[index] && Number(value) > Number(own);
    return !isBlank(value) && !isBlank(own) && !isFormerPrice && fold(`${value}`) !== fold(`${own}`);
  };
  const rival = candidates.find(
    ({ rule, cost, values: theirs }) =>
      cost < best.cost + RIVAL_MARGIN &&
      rule.as === best.rule.as &&
      varies(theirs) &&
      shareOf(theirs, differs) > (unit === 'item' ? 0.1 : 0),
  );
  const otherOrder = candidates.find(
    ({ rule, values: theirs }) =>
      rule.format !== undefined &&
      isDeepStrictEqual({ ...rule, format: best.rule.format }, best.rule) &&
      theirs.some(differs) &&
      theirs.every((value, index) => !isBlank(value) || isBlank(values[index])),
  );
  if (otherOrder) return `the dates may as well be ${otherOrder.rule.format}, since none of them settles the order`;
  if (unread > 0) return `unreadable in ${unread} ${among}`;
  // In a list, an empty cell is no surprise, and neither are a few items that lack an element.
  if (blank > (unit === 'item' ? others.length / 3 : 0)) return `empty in ${blank} ${among}`;
  if (unlike > 0) return `unlike the example in ${unlike} ${among}`;
  if (rival) return `${ruleText(rival.rule)} fits the example as well, but differs elsewhere`;
  // A rule that has read a whole list is right today, whatever a redesign may do to it.
  if (unit === 'item') return undefined;
  if (others.length > 0 && !varies(values)) return 'the same in every page that was checked';
  const all =
    others.length === 0 && !best.rule.all ? readAt(best.contexts[0] as ReadContext, { ...best.rule, all: true }) : [];
  const count = Array.isArray(all) ? new Set(all).size : 0;
  if (count > 3) return `the first of ${count} such values on the page, where no list of items was found`;
  if (best.rule.css?.includes(':nth')) return 'found only by its position, which a redesign will move';
  const cost = best.cost - (others.length > 0 ? doubtAbout(best.values) : 0);
  return cost >= COST.position + 1 && best.rule.css
    ? 'found only by names that a redesign is likely to change'
    : undefined;
}

/** The field or fields that tell these records apart. */
export function keyOf(records: Record<string, Json>[], isList: boolean): string[] | undefined {
  const names = Object.keys(records[0] ?? {}).filter((name) =>
    records.every((record) => !isBlank(record[name]) && typeof record[name] !== 'object'),
  );
  const distinct = [...new Map(records.map((record) => [JSON.stringify(record), record])).values()];
  const isUnique = (key: string[]): boolean =>
    new Set(distinct.map((record) => JSON.stringify(key.map((name) => record[name])))).size === distinct.length;
  // With only one record, a name such as `shop_id` is not trusted: it may be the same in all of them.
  const identifiers = names.filter((name) =>
    isIdentifier(records.length > 1 ? name : name.replace(/^(?!product|item).*_id$/, '')),
  );
  if (!isList) return [identifiers.find((name) => isUnique([name])) ?? 'url'];

  // Numbers change between runs, so they make no key, unless they are a year, a date or a season.
  const labels = names.filter(
    (name) =>
      !isMoney(name) && name !== 'image' && (typeof records[0]?.[name] === 'string' || /year|date|season/.test(name)),
  );
  const singles = [...identifiers, ...labels.filter((name) => /^(?:link|url)$/.test(name)), ...labels].map((name) => [
    name,
  ]);
  return [...singles, ...labels.flatMap((name, index) => labels.slice(index + 1).map((other) => [name, other]))].find(
    isUnique,
  );
}
