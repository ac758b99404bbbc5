// A job with no state, as on a machine that starts afresh each night, takes its last output for the last run.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Baseline, JobDatabase } from '../database/database.js';
import { Seed, type SeedTerms } from '../database/seed.js';
import { usualFields } from '../guard/collapse.js';
import { columnsOf, hasSeveralKinds, kindOf, ownColumnsOf, type Plan } from '../job/plan.js';
import type { ScrapedRecord } from '../job/request.js';
import { fileNameOf } from '../output/names.js';
import { isExact, recordsIn } from '../output/read.js';
import { RuleCheck } from './rule-check.js';

/** The output's own file, or with a date in its name the latest such file. */
export function findLastOutput({ output: template = '', name }: Plan, path: string): string | undefined {
  const isFile = (file: string): boolean => (statSync(file, { throwIfNoEntry: false })?.size ?? 0) > 0;
  if (path === '-' || !existsSync(dirname(path))) return undefined;
  const pattern = basename(template)
    .replace('{job}', () => fileNameOf(name))
    .replace(/[.*+?^$()|[\]\\]/g, '\\$&')
    .replaceAll('{date}', '\\d{4}-\\d\\d-\\d\\d')
    .replaceAll('{time}', '\\d{6}');
  const isDated = /\{(date|time)\}/.test(basename(template));
  const names = isDated
    ? readdirSync(dirname(path)).filter((other) => RegExp(`^${pattern}$`).test(other))
    : [basename(path)];
  return names
    .sort()
    .map((other) => join(dirname(path), other))
    .findLast(isFile);
}

/**
 * Fills the empty database from a file that holds its records exactly. Of any other format it gives only the figures
 * for the guard. A file that cannot be read, or that is not plainly this job's, is passed over.
 */
export async function adoptLastOutput(
  file: string,
  plan: Plan,
  database: JobDatabase,
  terms: SeedTerms,
): Promise<{ records: number; figuresOnly?: Baseline } | undefined> {
  const seed = isExact(file) ? new Seed(database, terms) : undefined;
  const fills = new RuleCheck(plan);
  const hosts = new Set(plan.origins.map((origin) => new URL(origin).host.replace(/^www\./, '')));
  let [records, onSite] = [0, 0];
  try {
    for await (const record of recordsIn(file)) {
      if (!fitsRules(record, plan)) return undefined;
      const page = String(record.url);
      records++;
      if (isOnSite(page, hosts)) onSite++;
      fills.addRecord(record, page);
      seed?.add({ record, page });
    }
  } catch {
    return undefined;
  }
  if (onSite === 0) return undefined;
  const fields = usualFields(fills.fields);
  if (!seed) return { records, figuresOnly: { records, fields, rules: terms.rules } };
  database.sql.transaction(() => seed.commit(fields));
  return { records };
}

/** It must have a URL, its key, and most of its kind's fields. A field may have been added to the rules since. */
function fitsRules(record: ScrapedRecord, plan: Plan): boolean {
  if (typeof record?.url !== 'string') return false;
  if (plan.extract || plan.transform) return true;
  const kind = kindOf(record, plan);
  if (!kind && hasSeveralKinds(plan)) return false;
  const fields = kind ? ownColumnsOf(kind) : columnsOf(plan);
  const present = fields.filter((name) => name in record);
  return present.length * 2 >= fields.length && (kind?.key ?? []).every((name) => name in record);
}

function isOnSite(url: string, hosts: Set<string>): boolean {
  const host = URL.parse(url)?.host.replace(/^www\./, '') ?? '';
  return hosts.has(host) || hosts.has(host.slice(host.indexOf('.') + 1));
}
