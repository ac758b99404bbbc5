import { PageError } from '../../errors.js';
import { withinDeadline } from '../../extract/deadline.js';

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

const DEADLINE_SECONDS = 60;

/** Stops a search that runs away, as the job's own pattern may on a text that it has never met, and names its rule. */
export function searchInTime(name: string, outcome: Outcome, search: () => void, seconds = DEADLINE_SECONDS): void {
  try {
    withinDeadline(seconds * 1000, undefined, search);
  } catch (error) {
    if (!(error instanceof PageError)) throw error;
    outcome.left.push({ name, reason: `the search for it was stopped after ${seconds} s` });
  }
}

/** A rule's keys that say where to look, as opposed to what to do with the value. */
const WHERE = ['css', 'xpath', 'js', 'json', 'jsonld', 'microdata', 'og', 'column', 'article', 'attr', 'first', 'each'];

export function withoutSource<Rule extends object>(rule: Rule): Rule {
  return Object.fromEntries(Object.entries(rule).filter(([key]) => !WHERE.includes(key))) as Rule;
}
