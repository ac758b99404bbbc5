import type { Rules } from '../../config/job/page-rules.js';
import { type FieldRule, type Json, makesList, type RecordRule, readsAll, sourcesIn } from '../../config/job/rules.js';
import { matchesGlob } from '../../url.js';
import type { Extraction } from '../extraction.js';
import { alternativesOf, isOwnFile, namesTable, readsText } from '../rule-tree.js';
import type { PageSources } from '../sources.js';
import { isBlank } from './field-content.js';
import type { FieldReader } from './fields.js';

type Records = Extraction['records'];

export function kindsOn(url: string, { records = {} }: Rules): [string, RecordRule][] {
  return Object.entries(records).filter(([, { on }]) => on?.some((glob) => matchesGlob(glob, url)) ?? true);
}

export function recordsOf(type: string, rule: RecordRule, sources: PageSources, reader: FieldReader): Records {
  const { root } = sources;
  if (!root || (rule.each === undefined && !suitsBody(rule, sources))) return [];
  const columns = columnsByRule.get(rule) ?? columnsOf(rule);
  const byName = columns.some((column) => typeof column === 'string');
  const scopes = rule.each === undefined ? [root] : sources.findEach(rule.each, root);
  return scopes.flatMap((scope) => {
    if (columns.length > 0 && sources.isHeadingRow(scope, byName)) return [];
    const fields = reader.readRecord(rule.fields, scope, type);
    const isNothing = fields && scope === root && !isPage(sources) && isEmpty(fields, rule);
    return fields && !isNothing ? [{ type, fields }] : [];
  });
}

/** A file or a plain text gives a record only of the kinds that can read something in it. */
function suitsBody({ fields }: RecordRule, sources: PageSources): boolean {
  if (isPage(sources)) return true;
  const { bodyKind } = sources;
  const reads = (rule: FieldRule): boolean =>
    rule.header !== undefined ||
    isOwnFile(rule) ||
    (bodyKind === 'text' && readsText(rule)) ||
    (bodyKind === 'sheets' && (readsText(rule) || (readsAll(rule) && namesTable(rule)))) ||
    alternativesOf(rule).some(reads) ||
    (sourcesIn(rule).length === 0 && Object.values(rule.fields ?? {}).some(reads));
  return Object.values(fields).some(reads);
}

function isPage({ bodyKind }: PageSources): boolean {
  return bodyKind === 'html' || bodyKind === 'xml' || bodyKind === 'json';
}

/** Whether no field has found anything. Constants and defaults do not count. */
function isEmpty(values: Record<string, Json>, { fields }: RecordRule): boolean {
  return Object.entries(fields).every(([name, rule]) => {
    const value = values[name] ?? null;
    return isBlank(value) || value === rule.default || (rule.value !== undefined && rule.as !== 'file');
  });
}

const columnsByRule = new WeakMap<RecordRule, (string | number)[]>();

function columnsOf(rule: RecordRule): (string | number)[] {
  const columns = Object.values(rule.fields)
    .flatMap((field) => field.first ?? field)
    .flatMap(({ column }) => column ?? []);
  columnsByRule.set(rule, columns);
  return columns;
}

/**
 * Makes records from the carried fields of rows that have no link. They get the first kind of record that is meant for
 * other pages than this one.
 */
export function unlinkedRecords(rows: Record<string, Json>[], url: string, rules: Rules): Records {
  if (rows.length === 0) return [];
  const kinds = Object.entries(rules.records ?? { page: { fields: {} } });
  const here = new Set(kindsOn(url, rules).map(([type]) => type));
  const [type, rule] = kinds.find(([kind]) => !here.has(kind)) ?? kinds[0] ?? [];
  if (type === undefined || !rule) return [];
  const empty = Object.entries((rule as RecordRule).fields).map(([name, field]): [string, Json] => [
    name,
    field.default ?? (makesList(field) && field.join === undefined ? [] : null),
  ]);
  return rows.map((carried) => {
    const fields = { ...Object.fromEntries(empty), ...carried };
    for (const [name, value] of empty) fields[name] ??= value;
    return { type, fields };
  });
}
