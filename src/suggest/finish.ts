// Turns a draft into a job's text, and reads the sample pages with that text as a crawl would.
import { parse } from 'yaml';
import type { Json } from '../config/job/rules.js';
import { check, jobSection } from '../config/schema.js';
import { printable } from '../text.js';
import { typeOf } from './data.js';
import { type Draft, keyOf } from './draft.js';
import { ruleText, scalarText, valueText } from './job-text.js';
import { kindIn } from './names.js';
import { mainItemOf } from './propose.js';
import { isBlank } from './sample.js';

export interface Suggestion {
  /** The job's settings, not indented. */
  lines: string[];
  /** What the job gives on the pages that were checked. */
  records: Record<string, Json>[];
}

export const REVISIT_LINE = 'revisit: 14d # ask only for pages that may have changed, and for each at least this often';

export function finish(draft: Draft, start: string, render: boolean): Suggestion {
  const read = (lines: string[]): Record<string, Json>[] => {
    const { records, follow } = check(jobSection, parse(lines.join('\n')));
    return draft.pages.flatMap((page) => page.extract({ records, follow }).records.map(({ fields }) => fields));
  };
  const [name, first] = Object.entries(draft.fields)[0] ?? [];
  const isEmpty = (record: Record<string, Json>): boolean => Object.values(record).every(isBlank);
  // An advertisement or a spacer may look like an item.
  const hasGaps = name !== undefined && draft.isList && read(linesOf(draft, start, render)).some(isEmpty);
  const whole = hasGaps ? { ...draft, fields: { ...draft.fields, [name]: { ...first, required: true } } } : draft;
  const records = read(linesOf(whole, start, render));
  return { lines: linesOf(whole, start, render, keyOf(records, draft.isList)), records };
}

function linesOf(draft: Draft, start: string, render: boolean, key?: string[]): string[] {
  const { follow, each, fields, doubts } = draft;
  const remark = (field: string): string =>
    doubts.has(field) ? ` # check: ${printable(doubts.get(field) ?? '')}` : '';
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
    ...(each ? [`    each: ${ruleText(each)}`] : []),
    ...(key ? [`    key: ${valueText(key.length > 1 ? key : key[0])} # identifies a record between runs`] : []),
    '    fields:',
    ...Object.entries(fields).map(([field, rule]) => `      ${scalarText(field)}: ${ruleText(rule)}${remark(field)}`),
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
