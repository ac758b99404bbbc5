import { createContext, Script } from 'node:vm';
import { codeOf, PageError } from '../errors.js';
import { OVER_BUDGET, type StepBudget } from './budget.js';

const slot: { work?: (() => unknown) | undefined } = createContext({});
const callWork = new Script('work()');

/** Runs synchronous work and stops it at the deadline. Work that exceeds its budget starts again under the watchdog. */
export function withinDeadline<Result>(
  milliseconds: number,
  budget: StepBudget | undefined,
  work: (budget?: StepBudget) => Result,
): Result {
  try {
    if (budget) return work(budget);
  } catch (error) {
    if (error !== OVER_BUDGET) throw error;
  }
  return underWatchdog(milliseconds, work);
}

/** Only `node:vm` can interrupt a regular expression. */
function underWatchdog<Result>(milliseconds: number, work: () => Result): Result {
  slot.work = work;
  try {
    return callWork.runInContext(slot, { timeout: milliseconds, displayErrors: false }) as Result;
  } catch (cause) {
    if (codeOf(cause) !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw cause;
    const advice =
      'unless the page is just too large, look for a match pattern that backtracks, such as (a+)+, or a selector that searches too much';
    throw new PageError('extraction', `extraction was stopped after ${milliseconds / 1000} s; ${advice}`, { cause });
  } finally {
    slot.work = undefined;
  }
}
