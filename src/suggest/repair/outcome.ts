/** Where a setting stands within a job. */
export type JobPath = (string | number)[];

/** A rule in place of a broken one. */
export interface Fix {
  path: JobPath;
  name: string;
  before: object;
  rule: object;
  /** Such as "38 of 40 pages agree". */
  evidence: string;
}

export interface Outcome {
  fixes: Fix[];
  /** What looks broken and is left as it is, or, with `isPartly`, what its fix does not wholly mend. */
  left: { name: string; reason: string; isPartly?: true }[];
}

/** A rule's keys that say where to look, as opposed to what to do with the value. */
const WHERE = ['css', 'xpath', 'js', 'json', 'jsonld', 'microdata', 'og', 'column', 'article', 'attr', 'first', 'each'];

export function withoutSource<Rule extends object>(rule: Rule): Rule {
  return Object.fromEntries(Object.entries(rule).filter(([key]) => !WHERE.includes(key))) as Rule;
}
