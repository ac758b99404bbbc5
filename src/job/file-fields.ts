// Where a job's rules put files in its records. Every job asks, so keep heavy imports out of this file.

import type { Rules } from '../config/job/page-rules.js';
import type { FieldRule } from '../config/job/rules.js';
import { ConfigError } from '../errors.js';
import { everyRuleIn, isOwnFile } from '../extract/rule-tree.js';

type FieldRules = Record<string, FieldRule>;
type Replace = (url: string) => Promise<unknown>;

export function hasFileFields(rules: Rules): boolean {
  return everyRuleIn(rules).some(({ as }) => as === 'file');
}

export function hasOwnFileField(rules: Rules): boolean {
  return everyRuleIn(rules).some(isOwnFile);
}

export function refuseFilesOnWorkers(rules: Rules): void {
  if (!hasFileFields(rules)) return;
  throw new ConfigError(
    'A job with "as: file" cannot run on workers, since its files would land on their disks. ' +
      'Run it without --distributed, or use "as: url".',
  );
}

/** The rules of the fields in a record of this type, carried ones included. */
export function fieldsOf(type: unknown, { records = {}, follow = [] }: Rules): FieldRules {
  const kinds = Object.values(records);
  const own = kinds.length > 1 ? records[String(type)] : kinds[0];
  const carried = follow.flatMap(({ carry = {} }) => Object.entries(carry).filter(([, rule]) => givesFiles(rule)));
  return { ...Object.fromEntries(carried), ...own?.fields };
}

/** A copy of `record` with each file's URL replaced. A list leaves out those that are replaced by null. */
export async function replaceFiles<Item extends object>(
  record: Item,
  fields: FieldRules,
  replace: Replace,
): Promise<Item> {
  const entries = Object.entries(record).map(async ([name, value]) => {
    const rule = Object.hasOwn(fields, name) ? fields[name] : undefined;
    return [name, rule && givesFiles(rule) ? await replaceIn(value, rule, replace) : value];
  });
  return Object.fromEntries(await Promise.all(entries));
}

async function replaceIn(value: unknown, rule: FieldRule, replace: Replace): Promise<unknown> {
  if (Array.isArray(value)) {
    const items = await Promise.all(value.map((item) => replaceIn(item, rule, replace)));
    return items.filter((item, at) => item !== null || value[at] === null);
  }
  const rules = withAlternatives(rule);
  if (typeof value === 'string') {
    return rules.some(({ as }) => as === 'file') && /^https?:\/\//i.test(value) ? replace(value) : value;
  }
  if (!value || typeof value !== 'object') return value;
  return replaceFiles(value, Object.assign({}, ...rules.map(({ fields }) => fields)), replace);
}

function givesFiles(rule: FieldRule): boolean {
  return withAlternatives(rule).some(({ as, fields = {} }) => as === 'file' || Object.values(fields).some(givesFiles));
}

function withAlternatives(rule: FieldRule): FieldRule[] {
  return [rule, ...(rule.first ?? []).flatMap(withAlternatives)];
}
