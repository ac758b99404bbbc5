import { expect, test } from 'vitest';
import { formatTargets, median, ratioTarget } from '../../bench/results.js';

test('the median is the middle time, or halfway between the two', () => {
  const of = (...times) => median({ name: '', samples: times.map((ms) => ({ ms })) }, 'ms');
  expect([of(100, 9, 20), of(100, 9, 20, 30)]).toEqual([20, 25]);
});

test.each([
  [3, 'at least', 'holds'],
  [2.99, 'at least', 'MISSED'],
  [3, 'at most', 'holds'],
  [3.01, 'at most', 'MISSED'],
  [3, 'under', 'MISSED'],
  [Number.NaN, 'at most', 'not measured'],
])('%d against %s 3: %s', (measured, bound, verdict) => {
  expect(
    formatTargets([ratioTarget('Speed', measured, bound, 3)])
      .split(/ {2,}/)
      .at(-1),
  ).toBe(verdict);
});
