import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { runSliced } from '../../../src/revisit/event-loop.js';
import { PageSorter } from '../../../src/revisit/storage/page-sorter.js';
import { RowList } from '../../../src/revisit/storage/row-list.js';

const isWanted = (row) => row % 3 > 0;
const scores = fc.array(fc.oneof(fc.nat(3), fc.float({ min: 0, max: 1e6, noNaN: true })), { size: 'medium' });

function sorterOf(scores) {
  const pages = new RowList();
  for (const row of [...scores.keys()].reverse()) pages.push(row);
  return { sorter: new PageSorter(pages), wanted: [...pages].filter(isWanted) };
}

it('ranks pages as a stable sort would, and finds their ties', async () => {
  await fc.assert(
    fc.asyncProperty(scores, async (scores) => {
      const { sorter, wanted } = sorterOf(scores);
      const sorted = wanted.toSorted((a, b) => scores[b] - scores[a]);
      const line = await runSliced(sorter.ranked(isWanted, (row) => scores[row]));
      expect([...line]).toEqual(sorted);
      expect([...line.first(3)]).toEqual(sorted.slice(0, 3));
      expect(line.totalScore).toBe(wanted.reduce((total, row) => total + scores[row], 0));
      const ties = [...new Set(sorted.map((row) => scores[row]))].map((tie) =>
        sorted.filter((row) => scores[row] === tie),
      );
      expect([...line.ties()].map((tie) => [...tie])).toEqual(ties);
      expect([...(await runSliced(sorter.inOrder(isWanted)))]).toEqual(wanted);
    }),
    { seed: 1 },
  );
});

it('can shuffle three pages into each of their six orders', async () => {
  const { sorter } = sorterOf([0, 0, 0, 0, 0]);
  const draws = [0, 0.4, 0.8].flatMap((first) => [0, 0.5].map((second) => [first, second]));
  const orders = [];
  for (const draw of draws) {
    const line = await runSliced(sorter.shuffled(isWanted, () => draw.shift()));
    orders.push([...line].join(''));
  }
  expect(orders.sort()).toEqual(['124', '142', '214', '241', '412', '421']);
});
