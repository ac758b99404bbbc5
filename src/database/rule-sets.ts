// Which version of a job's rules made a record. A difference that only an edit of the rules made is no news of the site.
import { placeholdersIn } from '../config/job/placeholders.js';
import type { FieldRule } from '../config/job/rules.js';
import { digest } from '../digest.js';
import { EXTRACTOR_VERSION } from '../extract/extraction.js';
import { textOfCode } from '../job/code.js';
import type { Settings } from '../job/plan.js';
import type { JobDatabase } from './database.js';

/** Digests of the parts of a job's rules. */
export interface RuleSet {
  /** Which links are followed. */
  links: string;
  /** Which records a page gives. */
  records: string;
  /** What bears on the value of every field. */
  values: string;
  /** By name, how each field is read. */
  fields: Record<string, string>;
}

/** What an edit of the rules may have altered. */
export interface RuleEdits {
  links: boolean;
  records: boolean;
  field(name: string): boolean;
}

const digestOf = (...parts: unknown[]): string => digest(JSON.stringify(parts));

export function ruleSetOf(settings: Settings): RuleSet {
  const { records = {}, follow, include, exclude, hosts, dropParams, http, version, render, acceptStatus } = settings;
  const code = [version, textOfCode(settings, 'extract'), textOfCode(settings, 'transform'), render || undefined];
  const required = (fields: Record<string, FieldRule>): FieldRule[] =>
    Object.values(fields).filter((field) => field.required);
  const kinds = Object.entries(records).map(([name, { fields, ...rule }]) => {
    const keyRules = rule.key?.map((field) => fields[field]);
    return [name, rule, keyRules, required(fields)];
  });

  const rulesByName = new Map<string, FieldRule[]>();
  const groups = [...(follow ?? []).map(({ carry }) => carry), ...Object.values(records).map(({ fields }) => fields)];
  for (const [name, rule] of groups.flatMap((fields) => Object.entries(fields ?? {}))) {
    rulesByName.set(name, [...(rulesByName.get(name) ?? []), rule]);
  }
  const fields = new Map<string, string>();
  for (const [name, rules] of rulesByName) {
    // A `value` such as "{brand} {model}" changes with the rules of the fields that it names.
    const named = placeholdersIn(JSON.stringify(rules)).flatMap((other) => fields.get(other) ?? []);
    fields.set(name, digestOf(rules, named));
  }
  const followed = follow?.map(({ carry: _carry, ...rule }) => rule);
  return {
    links: digestOf(followed, include, exclude, hosts, dropParams, http.robots, textOfCode(settings, 'extract')),
    records: digestOf(kinds, code, acceptStatus),
    values: digestOf(EXTRACTOR_VERSION, code, settings.locale, settings.markdown || undefined),
    fields: Object.fromEntries(fields),
  };
}

/** The rule sets that a job has had, by their ids. */
export class RuleSets {
  readonly #known = new Map<number, RuleSet | undefined>();

  constructor(private readonly database: JobDatabase) {}

  /** Adds the rule set if it is new. */
  idOf(rules: RuleSet): number {
    const { sql } = this.database;
    const digests = JSON.stringify(rules);
    const known = (): number => sql.count('SELECT id AS count FROM rule_sets WHERE digests = ?', digests);
    if (known() === 0) sql.run('INSERT INTO rule_sets (digests) VALUES (?)', digests);
    return known();
  }

  editsBetween(older: number, newer: number): RuleEdits {
    const [before, after] = [this.#get(older), this.#get(newer)];
    return {
      links: before?.links !== after?.links,
      records: before?.records !== after?.records,
      field: (name) => before?.values !== after?.values || before?.fields[name] !== after?.fields[name],
    };
  }

  #get(id: number): RuleSet | undefined {
    if (!this.#known.has(id)) {
      const row = this.database.sql.get<{ digests: string }>('SELECT digests FROM rule_sets WHERE id = ?', id);
      this.#known.set(id, row && JSON.parse(row.digests));
    }
    return this.#known.get(id);
  }
}
