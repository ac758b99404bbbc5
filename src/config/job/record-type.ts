// The type of the records that a job's rules give. Nothing here exists at run time.

import type { JobConfig } from '../schema.js';
import type { Json } from './rules.js';

/** Takes what `as const` gives. Rules may nest without end, so the deepest are left to the check at run time. */
type Frozen<Value, Depth extends unknown[] = []> = Depth['length'] extends 6
  ? unknown
  : Value extends object
    ? { readonly [Key in keyof Value]: Frozen<Value[Key], [...Depth, 0]> }
    : Value;

/** A job's rules, as they may stand in a literal. */
export interface Rulebook {
  records: Frozen<NonNullable<JobConfig['records']>>;
  follow: Frozen<JobConfig['follow']>;
}

interface Converted {
  number: number;
  price: number;
  boolean: boolean;
  file: { url: string; path: string; bytes: number; sha256: string };
}

type DataSource = { json: string } | { js: string } | { jsonld: string } | { microdata: string } | `$${string}`;

/** Within data, a field may hold any JSON. In markup it is text. */
type Single<Rule, InData> = Rule extends { fields: infer Fields }
  ? FieldsOf<Fields, Rule extends DataSource | { attr: string } ? true : InData>
  : Rule extends { as: infer As }
    ? As extends keyof Converted
      ? Converted[As]
      : string
    : Rule extends { map: infer Table }
      ? Table[keyof Table]
      : Rule extends { match: string } | { matchAll: string } | { replace: object } | { split: string }
        ? string
        : Rule extends { first: readonly (infer Choice)[] }
          ? NonNullable<ValueOf<Choice, InData>>
          : Rule extends DataSource | { value: unknown }
            ? NonNullable<Json>
            : InData extends true
              ? NonNullable<Json>
              : string;

type Missing<Rule> = Rule extends { required: true } ? never : Rule extends { default: infer Default } ? Default : null;

type ValueOf<Rule, InData> = Rule extends { join: string }
  ? string | Missing<Rule>
  : Rule extends { all: true } | { matchAll: string } | { split: string }
    ? (Single<Rule, InData> | (Rule extends { as: string } | { map: object } ? null : never))[]
    : Single<Rule, InData> | Missing<Rule>;

type FieldsOf<Fields, InData> = { -readonly [Name in keyof Fields]: ValueOf<Fields[Name], InData> };

type IsData<Rule> = Rule extends { each: DataSource } | DataSource ? true : false;

type CarriedBy<Rule> = Rule extends { carry: infer Fields }
  ? { -readonly [Name in keyof Fields]?: ValueOf<Fields[Name], IsData<Rule>> | null }
  : object;

type Together<Union> = (Union extends unknown ? (one: Union) => void : never) extends (all: infer All) => void
  ? All
  : never;

type Carried<Follow> = Together<CarriedBy<Follow extends readonly (infer Rule)[] ? Rule : Follow> | object>;

type Omitted<Rule> = Rule extends { omit: infer Names }
  ? Names extends readonly (infer Name)[]
    ? Name
    : Names
  : never;

type Flat<Value> = { [Key in keyof Value]: Value[Key] } & {};

/** With several kinds of record, it is a union that `type` tells apart. */
export type RecordOf<Records, Follow = []> = string extends keyof Records
  ? Record<string, unknown> & { url: string }
  : {
      [Kind in keyof Records]: Records[Kind] extends { fields: infer Fields }
        ? Flat<
            Omit<{ url: string }, keyof Fields> &
              ([keyof Records] extends [Kind] ? unknown : { type: Kind }) &
              Omit<
                FieldsOf<Fields, IsData<Records[Kind]>> & Omit<Carried<Follow>, keyof Fields>,
                Omitted<Records[Kind]> & string
              >
          >
        : never;
    }[keyof Records];
