import { digest } from '../digest.js';
import { isOwnFile } from '../extract/rule-tree.js';
import { isBlank } from '../job/fingerprints.js';
import { carriedFields, hasSeveralKinds, kindOf, type Settings } from '../job/plan.js';
import type { ScrapedRecord } from '../job/request.js';
import type { JobDatabase } from './database.js';

export type IdentityRules = Pick<Settings, 'records' | 'follow' | 'ignored'>;

/** What the database knows a record by. */
export interface RecordFingerprint {
  /** Empty in a job with one kind of record. */
  kind: string;
  /** As JSON: the value of the `key` field, a list for several fields, or else the record's URL. */
  key: string;
  /** False when the URL has to stand in for the key. */
  hasKey: boolean;
  /** Differs exactly when the record has changed. */
  digest: string;
}

/** Says which records are the same one, and whether that one has changed. */
export class RecordIdentity {
  /** Stands for the settings that decide this. */
  readonly digest: string;
  readonly #hasKinds: boolean;
  readonly #onlyKind: string;
  readonly #notOwn: Set<string>;

  constructor(private readonly rules: IdentityRules) {
    const kinds = Object.entries(rules.records ?? {});
    this.#hasKinds = hasSeveralKinds(rules);
    this.#onlyKind = kinds[0]?.[0] ?? '';
    this.#notOwn = new Set(['url', ...(this.#hasKinds ? ['type'] : []), ...carriedFields(rules)]);
    this.digest = digest(
      JSON.stringify([kinds.map(([name, { key, fields }]) => [name, key, 'url' in fields]), rules.ignored]),
    );
  }

  of(record: ScrapedRecord): RecordFingerprint {
    const values = this.#keyValues(record);
    const hasKey = values.some((value) => value !== null);
    const key = !hasKey ? (record.url ?? null) : values.length === 1 ? values[0] : values;
    const fields = this.#comparedFields(record, hasKey).map((name) => [name, record[name]]);
    return {
      kind: this.#hasKinds ? String(record.type ?? '') : '',
      key: JSON.stringify(key),
      hasKey,
      digest: digest(canonicalJson(fields)),
    };
  }

  /** The fields in which two versions of a record differ, but for the ignored ones. */
  changedFields(before: ScrapedRecord, after: ScrapedRecord): string[] {
    const hasKey = this.#keyValues(after).some((value) => value !== null);
    const names = new Set([before, after].flatMap((record) => this.#comparedFields(record, hasKey)));
    return [...names].filter((name) => canonicalJson([before[name]]) !== canonicalJson([after[name]]));
  }

  /** The fields whose changes are logged, other than those of the key. */
  trackedFields(record: ScrapedRecord): string[] {
    const { key = [] } = kindOf(record, this.rules) ?? {};
    const compared = this.#comparedFields(record, false);
    return Object.keys(record).filter((name) => compared.includes(name) && !key.includes(name));
  }

  /** Rules without `each` make a record of any page. On an error page it lacks its key, or every value. */
  isHollow(record: ScrapedRecord): boolean {
    const values = this.#keyValues(record);
    if (values.length > 0 && values.every(isBlank)) return true;
    const fields = kindOf(record, this.rules)?.fields ?? {};
    for (const name in record) {
      const rule = Object.hasOwn(fields, name) ? fields[name] : undefined;
      const isConstant = rule?.value !== undefined && !isOwnFile(rule);
      const isFromPage = !this.#notOwn.has(name) && !isConstant && record[name] !== rule?.default;
      if (isFromPage && !isBlank(record[name])) return false;
    }
    return true;
  }

  #keyValues(record: ScrapedRecord): unknown[] {
    return (kindOf(record, this.rules)?.key ?? []).map((field) => record[field] ?? null);
  }

  /** A record with a key of its own has not changed when it moves to another page, so its URL is left out. */
  #comparedFields(record: ScrapedRecord, hasKey: boolean): string[] {
    const { key = [], fields = {} } = kindOf(record, this.rules) ?? {};
    const ignored = this.rules.ignored?.[this.#hasKinds ? String(record.type) : this.#onlyKind];
    const mayMove = hasKey && !('url' in fields) && !key.includes('url');
    return Object.keys(record)
      .filter((name) => record[name] !== undefined && !(mayMove && name === 'url') && !ignored?.includes(name))
      .sort();
  }
}

/** The order of an object's keys is no change. */
function canonicalJson(values: unknown[]): string {
  const json = JSON.stringify(values);
  if (!json.includes('{')) return json;
  return JSON.stringify(JSON.parse(json), (_name, value) =>
    value && typeof value === 'object' && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value,
  );
}

/** After an edit of `key` or `ignore`, works out the known records' keys and digests anew, so that the edit is no change. */
export function reidentify(database: JobDatabase, identity: RecordIdentity): void {
  if (database.fact('identity') === identity.digest) return;
  const { sql } = database;
  sql.transaction(() => {
    for (const { id, data } of sql.rows<{ data: string }>('SELECT id, data FROM records WHERE id > ? ORDER BY id')) {
      const { kind, key, digest } = identity.of(JSON.parse(data));
      sql.run('UPDATE records SET kind = ?, key = ?, digest = ? WHERE id = ?', kind, key, digest, id);
    }
    sql.exec('DELETE FROM unconfirmed; UPDATE repeats SET digest = (SELECT digest FROM records WHERE id = record)');
    database.setFact('identity', identity.digest);
  });
}
