import { within } from '../time-limit.js';

const DEADLINE = 10_000;

/** Rejects if `work` has not settled in time: a frozen Redis never answers, and BullMQ waits for one that is down. */
export function withDeadline<Result>(work: Promise<Result>, ms: number = DEADLINE): Promise<Result> {
  return within(ms, work, () => new Error('Connection timeout'));
}
