import { setImmediate } from 'node:timers/promises';

/** A clock that moves only when told. With `skipSleeps`, a sleep moves it to the sleep's end at once. */
export function testClock({ start = Date.UTC(2030, 0, 1), skipSleeps = true } = {}) {
  let now = start;
  const sleepers = new Set();
  const sleeps = [];
  function advance(ms) {
    now += ms;
    for (const sleeper of sleepers) {
      if (sleeper.until > now) continue;
      sleepers.delete(sleeper);
      sleeper.resolve();
    }
  }
  return {
    now: () => now,
    advance,
    /** The length of every sleep so far. */
    sleeps,
    /** How many sleeps are waiting for `advance`. */
    waiting: () => sleepers.size,
    async sleep(ms, signal) {
      signal?.throwIfAborted();
      sleeps.push(ms);
      const until = now + ms;
      if (skipSleeps) {
        await setImmediate();
        return advance(Math.max(0, until - now));
      }
      await new Promise((resolve, reject) => {
        const sleeper = { until, resolve };
        sleepers.add(sleeper);
        signal?.addEventListener('abort', () => {
          sleepers.delete(sleeper);
          reject(signal.reason);
        });
      });
    },
  };
}
