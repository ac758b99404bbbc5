import type { RuleEdits } from '../database/rule-sets.js';
import type { StagedRun } from '../database/staging/staged-run.js';

/** What every part of the guard goes by. */
export interface GuardTerms {
  staged: StagedRun;
  /** The start of the run. */
  now: number;
  /** What the user has changed in the rules since the last run. A record that an edit has dropped is no loss. */
  edits: RuleEdits;
  /** The user says that the site really is as this run found it. */
  accept: boolean;
}

/** Trouble that has lasted this long is no passing fault, so a run that finds it again believes it. */
export const CONFIRM_AFTER_MS = 3_600_000;
