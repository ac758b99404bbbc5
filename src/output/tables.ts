import type { Rules } from '../config/job/page-rules.js';
import { type FieldRule, type Json, makesList } from '../config/job/rules.js';
import { columnsOf, hasSeveralKinds, ownColumnsOf } from '../job/plan.js';

/** What decides the shape of a job's records. A function may give them any keys and types. */
export interface RecordSource extends Rules {
  extract?: unknown;
  transform?: unknown;
}

/** SQLite turns a value into its column's type where it can. A column with none keeps each value as it is. */
export type ColumnType = 'TEXT' | 'REAL' | 'INTEGER' | '';

export interface TablePlan {
  /** The columns that it starts with. */
  columns: string[];
  /** Also of columns that may come later. */
  types: Map<string, ColumnType>;
}

const COLUMN_TYPES: Record<NonNullable<FieldRule['as']>, ColumnType> = {
  number: 'REAL',
  price: 'REAL',
  boolean: 'INTEGER',
  text: 'TEXT',
  url: 'TEXT',
  date: 'TEXT',
  html: 'TEXT',
  markdown: 'TEXT',
  file: 'TEXT',
};

/** A table for each kind of record, by its name. */
export function planTables(job: RecordSource): Map<string, TablePlan> {
  const kinds = job.extract ? [] : Object.entries(job.records ?? {});
  if (job.extract || job.transform) {
    const names = kinds.length > 0 ? kinds.map(([name]) => name) : [job.extract ? 'records' : 'pages'];
    return new Map(names.map((name) => [name, { columns: ['url'], types: new Map([['url', 'TEXT']]) }]));
  }

  const carried = (job.follow ?? []).flatMap((rule) => Object.entries(rule.carry ?? {}));
  function plan(columns: string[], fields: Record<string, FieldRule> = {}): TablePlan {
    const rules = [...Object.entries(fields), ...carried];
    const types = new Map<string, ColumnType>(columns.map((name) => [name, 'TEXT']));
    for (const [name] of rules) {
      types.set(name, common(rules.flatMap(([other, rule]) => (other === name ? typeOf(rule) : []))));
    }
    return { columns, types };
  }
  if (kinds.length === 0) {
    const pages = plan(columnsOf(job));
    pages.types.set('status', 'INTEGER');
    return new Map([['pages', pages]]);
  }
  return new Map(
    kinds.map(([name, kind]) => {
      const columns = hasSeveralKinds(job) ? [...new Set(['url', ...ownColumnsOf(kind)])] : columnsOf(job);
      return [name, plan(columns, kind.fields)];
    }),
  );
}

function typeOf(rule: FieldRule): ColumnType {
  if (makesList(rule) || rule.fields) return 'TEXT';
  const constants = [...(rule.as ? [] : Object.values(rule.map ?? {})), rule.default ?? null];
  return common([typeRead(rule), ...constants.filter((value) => value !== null).map(typeOfConstant)]);
}

function typeRead({ as, first, map, value, json, js, jsonld, microdata }: FieldRule): ColumnType {
  if (as) return COLUMN_TYPES[as];
  if (first) return common(first.map(typeOf));
  // A text that is only a placeholder may stand for a value of any type.
  if (value !== undefined) return /^\{[^{}]+\}$/.test(String(value)) ? '' : typeOfConstant(value);
  const [mapped = null] = Object.values(map ?? {}).filter((listed) => listed !== null);
  if (mapped !== null) return typeOfConstant(mapped);
  return (json ?? js ?? jsonld ?? microdata) === undefined ? 'TEXT' : '';
}

function typeOfConstant(value: Json): ColumnType {
  return typeof value === 'number' ? 'REAL' : typeof value === 'boolean' ? 'INTEGER' : 'TEXT';
}

function common(types: ColumnType[]): ColumnType {
  return new Set(types).size === 1 ? (types[0] ?? '') : '';
}

/** Only what decides the columns, as plain data. Of the follow rules that is what they carry, and no URL or secret. */
export function shapeOf({ records, follow, markdown, extract, transform }: RecordSource): RecordSource {
  const carried = follow?.flatMap(({ carry }) => (carry ? [{ carry }] : []));
  return { records, follow: carried, markdown, extract: Boolean(extract), transform: Boolean(transform) };
}
