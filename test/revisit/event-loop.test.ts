import { expect, it, onTestFinished, vi } from 'vitest';
import { HistoryTable } from '../../src/revisit/history/history-table.js';
import { ChangeModel } from '../../src/revisit/model/change-model.js';
import { LinkGraph } from '../../src/revisit/site/link-graph.js';
import { ITEMS_PER_SLICE } from '../../src/revisit/slices.js';
import { tempFolder } from '../support/folder.js';
import { simulatedNight } from './simulation.js';

const ITEMS = 6 * ITEMS_PER_SLICE;

/** Each stands for a kind of work that is done for most pages. */
const WORK = {
  'reading the history': [HistoryTable, 'set'],
  'following links': [LinkGraph, 'from'],
  'setting deadlines': [ChangeModel, 'chanceOfStaying'],
  'weighing risks': [ChangeModel, 'riskOf'],
  'comparing with the history, and writing it': [HistoryTable, 'get'],
};

/** Counts each kind of work, and keeps the most that was done between two turns of the event loop. */
function watchTurns() {
  const counts = Object.entries(WORK).map(([name, [{ prototype }, method]]) => {
    const spy = vi.spyOn(prototype, method);
    onTestFinished(() => spy.mockRestore());
    return { name, spy, total: 0, most: 0 };
  });
  const turn = () => {
    for (const count of counts) {
      count.total += count.spy.mock.calls.length;
      count.most = Math.max(count.most, count.spy.mock.calls.length);
      count.spy.mockClear();
    }
    immediate = setImmediate(turn);
  };
  let immediate = setImmediate(turn);
  onTestFinished(() => clearImmediate(immediate));
  return counts;
}

async function runNight(night) {
  const queue = simulatedNight({ items: ITEMS, ...night });
  for await (const _given of queue.visits());
  await queue.remember();
  await queue.close();
}

it('gives the event loop turns all through a night, from reading its history to writing it', async () => {
  const folder = tempFolder();
  await runNight({ folder, night: 0 });
  const counts = watchTurns();
  await runNight({ folder, night: 1, changedOn: (item) => Number(item % 50 === 0) });
  for (const { name, total, most } of counts) {
    expect(total, name).toBeGreaterThan(ITEMS / 2);
    expect(most, name).toBeLessThanOrEqual(2 * ITEMS_PER_SLICE);
  }
});
