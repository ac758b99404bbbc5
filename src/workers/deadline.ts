import { setTimeout } from 'node:timers/promises';

const DEADLINE = 10_000;

/** Rejects if `work` has not settled in time: a frozen Redis never answers, and BullMQ waits for one that is down. */
export async function withDeadline<Result>(work: Promise<Result>, ms: number = DEADLINE): Promise<Result> {
  const done = new AbortController();
  const late = setTimeout(ms, undefined, { signal: done.signal }).then(() =>
    Promise.reject(new Error('Connection timeout')),
  );
  try {
    return await Promise.race([work, late]);
  } finally {
    done.abort();
  }
}
