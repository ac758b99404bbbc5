// How fields become Postgres columns, and values their cells. No I/O.
import { digest } from '../digest.js';
import type { ColumnType } from '../output/tables.js';

export type PostgresType = 'text' | 'double precision' | 'boolean' | 'jsonb';

/** Postgres cuts a longer name in silence, so two of them could become one. */
const LONGEST_NAME_BYTES = 63;

export const OWN_COLUMNS = ['first_seen', 'changed_at', 'removed_at', 'warmcrawl_id'];
const SYSTEM_COLUMNS = ['tableoid', 'xmin', 'cmin', 'xmax', 'cmax', 'ctid'];

/** For a column that has no value yet. */
export const DECLARED_TYPES: Record<ColumnType, PostgresType> = {
  TEXT: 'text',
  REAL: 'double precision',
  INTEGER: 'boolean',
  '': 'text',
};

/** Postgres stores neither a NUL nor half of a surrogate pair. */
const storable = (text: string): string => text.toWellFormed().replaceAll('\0', '\ufffd');

export function postgresName(wanted: string): string {
  const name = storable(wanted) || '_';
  if (Buffer.byteLength(name) <= LONGEST_NAME_BYTES) return name;
  const ending = `_${Buffer.from(digest(wanted), 'base64url').toString('hex').slice(0, 8)}`;
  const start = Buffer.alloc(LONGEST_NAME_BYTES - ending.length);
  return start.toString('utf8', 0, start.write(name)) + ending;
}

export function columnName(field: string): string {
  return postgresName(OWN_COLUMNS.includes(field) || SYSTEM_COLUMNS.includes(field) ? `${field}_2` : field);
}

/** The type of a column that holds this value as well as those of the type `known`. Text holds any. */
export function typeWith(known: string | undefined, value: unknown): string | undefined {
  if (value === null || value === undefined) return known;
  const type: PostgresType =
    typeof value === 'string'
      ? 'text'
      : typeof value === 'number'
        ? 'double precision'
        : typeof value === 'boolean'
          ? 'boolean'
          : 'jsonb';
  return known === undefined || known === type ? type : known === 'jsonb' ? known : 'text';
}

/** JSON that Postgres accepts. */
export function storableJson(value: unknown): string {
  return JSON.stringify(value, (_name, part) => {
    if (typeof part === 'string') return storable(part);
    if (!part || typeof part !== 'object' || Array.isArray(part)) return part;
    return Object.fromEntries(Object.entries(part).map(([name, inner]) => [storable(name), inner]));
  });
}
