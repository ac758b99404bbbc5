import { createContext, Script } from 'node:vm';
import { codeOf, PageError } from '../errors.js';

const slot: { work?: (() => unknown) | undefined } = createContext({});
const callWork = new Script('work()');

/** Runs synchronous work and stops it at the deadline. Only `node:vm` can interrupt a regular expression. */
export function withinDeadline<Result>(milliseconds: number, work: () => Result): Result {
  slot.work = work;
  try {
    return callWork.runInContext(slot, { timeout: milliseconds, displayErrors: false }) as Result;
  } catch (cause) {
    if (codeOf(cause) !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw cause;
    throw new PageError(
      'extraction',
      `Extraction was stopped after ${milliseconds / 1000} s. ` +
        'Look for a match pattern that backtracks, such as (a+)+, or a selector that searches too much.',
      { cause },
    );
  } finally {
    slot.work = undefined;
  }
}
