// Turns a draft into a job's text, and reads the sample pages with that text as a crawl would.

import type { Element } from 'domhandler';
import { parse } from 'yaml';
import type { Json } from '../config/job/rules.js';
import { check, jobSection } from '../config/schema.js';
import { isElement } from '../extract/html/tree.js';
import { printable } from '../text.js';
import { typeOf } from './data.js';
import { type Draft, keyOf, withRequired } from './draft.js';
import { itemsLike } from './item-sets.js';
import { ruleText, scalarText, valueText } from './job-text.js';
import { isLike } from './judge.js';
import { kindIn } from './names.js';
import { mainItemOf } from './propose.js';
import { isBlank, type Sample } from './sample.js';
import { ancestorsOf } from './selectors.js';

export interface Suggestion {
  /** The job's settings, not indented. */
  lines: string[];
  /** What the job gives on the pages that were checked. */
  records: Record<string, Json>[];
  coverage: ItemCount | undefined;
}

/** Of the items on the first page of a list: how many there seem to be, give a record, and give one with every field. */
export interface ItemCount {
  found: number;
  given: number;
  whole: number;
}

export const REVISIT_LINE = 'revisit: 14d # ask only for pages that may have changed, and for each at least this often';

export function finish(draft: Draft, start: string, render: boolean): Suggestion {
  const read = (lines: string[], pages = draft.pages): Record<string, Json>[] => {
    const { records, follow } = check(jobSection, parse(lines.join('\n')));
    return pages.flatMap((page) => page.extract({ records, follow }).records.map(({ fields }) => fields));
  };
  const isEmpty = (record: Record<string, Json>): boolean => Object.values(record).every(isBlank);
  // An advertisement or a spacer may look like an item.
  const hasGaps = draft.isList && read(linesOf(draft, start, render)).some(isEmpty);
  const whole = hasGaps ? { ...draft, fields: withRequired(draft.fields, Object.keys(draft.fields)[0]) } : draft;
  const records = read(linesOf(whole, start, render));
  const lines = linesOf(whole, start, render, keyOf(records, draft.isList));
  return {
    lines,
    records,
    coverage: draft.isList ? coverageOf(draft, read(lines, draft.pages.slice(0, 1))) : undefined,
  };
}

/** An item counts as missed if it looks like the others and has all their fields, but `each` does not match it. */
function coverageOf({ each = {}, fields, pages }: Draft, records: Record<string, Json>[]): ItemCount {
  const page = pages[0] as Sample;
  const members = page.find(each).flatMap(({ node }) => (node && isElement(node) ? [node] : []));
  const [matched, around] = [new Set(members), new Set(members.flatMap((member) => ancestorsOf(member)))];
  const whole = records.filter((record) => !Object.values(record).some(isBlank));
  const isMissed = (node: Element): boolean =>
    !around.has(node) &&
    ![node, ...ancestorsOf(node)].some((at) => matched.has(at)) &&
    Object.entries(fields).every(([name, rule]) => isLike(page.read(rule, { node }), whole[0]?.[name] ?? null));
  const middle = members[members.length >> 1];
  const missed = middle ? itemsLike(middle, page).filter(isMissed) : [];
  return { found: records.length + missed.length, given: records.length, whole: whole.length };
}

function linesOf(draft: Draft, start: string, render: boolean, key?: string[]): string[] {
  const { follow, each, fields, doubts } = draft;
  const remark = (doubt: string | undefined): string => (doubt ? ` # check: ${printable(doubt)}` : '');
  return [
    ...(draft.start
      ? ['start:', `  url: ${startText(draft.start.url)}`, `  with: ${valueText(draft.start.with)}`]
      : [`start: ${startText(start)}`]),
    ...(render ? ['render: true'] : []),
    REVISIT_LINE,
    ...(follow.length > 0 ? ['follow:', ...follow.map((rule) => `  - ${ruleText(rule)}`)] : ['follow: [] # no links']),
    'records:',
    `  ${kindOf(draft)}:`,
    ...(draft.on ? [`    on: ${scalarText(draft.on)}`] : []),
    ...(each ? [`    each: ${ruleText(each)}${remark(draft.listDoubt)}`] : []),
    ...(key ? [`    key: ${valueText(key.length > 1 ? key : key[0])} # identifies a record between runs`] : []),
    '    fields:',
    ...Object.entries(fields).map(
      ([field, rule]) => `      ${scalarText(field)}: ${ruleText(rule)}${remark(doubts.get(field))}`,
    ),
  ];
}

function startText(url: string): string {
  return /^[\w:/.?=&%~+-]+[\w/]$/.test(url) ? url : JSON.stringify(url);
}

function kindOf({ each, pages: [page], isList }: Draft): string {
  const type = page && !isList ? typeOf(mainItemOf(page)?.value ?? null) : undefined;
  return (
    kindIn(
      `${type ?? ''} ${Object.values(each ?? {})
        .join(' ')
        .replace(/(?:^| )article\b/, '')}`,
    ) ?? 'item'
  );
}
