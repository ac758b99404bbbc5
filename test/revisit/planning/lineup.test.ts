import fc from 'fast-check';
import { expect, it } from 'vitest';
import { runSteps } from '../../../src/revisit/breathing.js';
import { Lineup } from '../../../src/revisit/planning/lineup.js';
import { RowList } from '../../../src/revisit/storage/table.js';

const isWanted = ({ row }) => row % 3 > 0;
const scores = fc.array(fc.oneof(fc.nat(3), fc.float({ min: 0, max: 1e6, noNaN: true })), { size: 'medium' });

function lineupOf(scores) {
  const pages = new RowList((row) => ({ row, score: scores[row] }));
  for (const row of [...scores.keys()].reverse()) pages.push({ row });
  return { lineup: new Lineup(pages), wanted: [...pages].filter(isWanted) };
}

it('ranks pages as a stable sort would, and finds their ties', async () => {
  await fc.assert(
    fc.asyncProperty(scores, async (scores) => {
      const { lineup, wanted } = lineupOf(scores);
      const sorted = wanted.toSorted((a, b) => b.score - a.score);
      const line = await runSteps(lineup.ranked(isWanted, ({ score }) => score));
      expect([...line]).toEqual(sorted);
      expect([...line.first(3)]).toEqual(sorted.slice(0, 3));
      expect(line.totalScore).toBe(wanted.reduce((total, { score }) => total + score, 0));
      const ties = [...new Set(sorted.map(({ score }) => score))].map((tie) =>
        sorted.filter((page) => page.score === tie),
      );
      expect([...line.ties()].map((tie) => [...tie])).toEqual(ties);
      expect([...(await runSteps(lineup.inOrder(isWanted)))]).toEqual(wanted);
    }),
    { seed: 1 },
  );
});

it('can shuffle three pages into each of their six orders', async () => {
  const { lineup } = lineupOf([0, 0, 0, 0, 0]);
  const draws = [0, 0.4, 0.8].flatMap((first) => [0, 0.5].map((second) => [first, second]));
  const orders = [];
  for (const draw of draws) {
    const line = await runSteps(lineup.shuffled(isWanted, () => draw.shift()));
    orders.push([...line].map(({ row }) => row).join(''));
  }
  expect(orders.sort()).toEqual(['124', '142', '214', '241', '412', '421']);
});
