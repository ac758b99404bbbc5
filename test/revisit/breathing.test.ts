import { expect, it, onTestFinished, vi } from 'vitest';
import { Graph } from '../../src/revisit/graph.js';
import { Pasts } from '../../src/revisit/pasts.js';
import { Beliefs } from '../../src/revisit/planning/beliefs.js';
import { ITEMS_PER_STEP } from '../../src/revisit/steps.js';
import { tempFolder } from '../support/folder.js';
import { simulatedNight } from './simulation.js';

const ITEMS = 6 * ITEMS_PER_STEP;

/** Each stands for a kind of work that is done for most pages. */
const WORK = {
  'reading the history': [Pasts, 'set'],
  'following links': [Graph, 'linksOf'],
  'setting deadlines': [Beliefs, 'chanceOfStaying'],
  'weighing risks': [Beliefs, 'riskOf'],
  'comparing with the history, and writing it': [Pasts, 'get'],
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
    expect(most, name).toBeLessThanOrEqual(2 * ITEMS_PER_STEP);
  }
});
