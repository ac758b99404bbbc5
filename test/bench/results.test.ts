import { expect, test } from 'vitest';
import { median } from '../../bench/results.js';

test('the median is the middle time, or halfway between the two', () => {
  const of = (...times) => median({ name: '', samples: times.map((ms) => ({ ms })) }, 'ms');
  expect([of(100, 9, 20), of(100, 9, 20, 30)]).toEqual([20, 25]);
});
