import { expect, it } from 'vitest';
import { BulkChange } from '../../../src/revisit/model/bulk-change.js';

function checked(counts, { pages, changed, expected = 0.001 }) {
  const bulk = new BulkChange(counts, 1);
  for (let page = 0; page < pages; page++) bulk.observe(expected, page < changed);
  return bulk;
}

function afterRuns(changedOf) {
  let counts = [];
  for (let run = 0; run < 20; run++) counts = checked(counts, { pages: 200, changed: changedOf(run) }).counts;
  return counts;
}

it('takes one surprise for a bulk change only on a site that often has them', () => {
  const [restless, calm] = [afterRuns((run) => (run % 3 === 0 ? 10 : 0)), afterRuns(() => 0)];
  const checks = { pages: 40, changed: 1, expected: 0.002 };
  expect([restless, calm].map((counts) => checked(counts, checks).estimate.isLikely)).toEqual([true, false]);
});

it('learns nothing from a run that checks no page', () => {
  const counts = afterRuns(() => 0);
  expect(new BulkChange(counts, 1).counts).toEqual(counts);
});

it('tells a higher pace of the busy pages from a change of all', () => {
  const bulk = checked([], { pages: 100, changed: 35, expected: 0.1 });
  for (let page = 0; page < 200; page++) bulk.observe(0.001, false);
  expect(bulk.estimate.isLikely).toBe(false);
  expect(bulk.estimate.pace.mean).toBeCloseTo(4, 0);
});
