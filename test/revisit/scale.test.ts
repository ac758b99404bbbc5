import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, it } from 'vitest';
import { BATCH_SIZE } from '../../src/revisit/round.js';
import { tempFolder } from '../support/folder.js';
import { simulatedNight } from './simulation.js';

const ITEMS = 60_000;
const BYTES_PER_PAGE = 120;
/** Whatever the run's size: the temporary files' buffers, one batch's rows, and compiled code. */
const FIXED_BYTES = 6_500_000;

setFlagsFromString('--expose-gc');
const collect = runInNewContext('gc');

async function bytesHeld() {
  // Buffers are freed only after the collection that finds them.
  for (let round = 0; round < 2; round++) await setImmediate(collect());
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

async function measure(night) {
  const before = await bytesHeld();
  const result = { mostBytes: 0, given: 0, changed: 0, batches: [] };
  const weigh = async () => {
    result.mostBytes = Math.max(result.mostBytes, (await bytesHeld()) - before);
  };
  const queue = simulatedNight({ items: ITEMS, ...night, onRound: (size) => result.batches.push(size) });
  for await (const { visit } of queue.visits()) {
    result.changed += visit.records[0]?.version ?? 0;
    if (++result.given % 10_000 === 0) await weigh();
  }
  await queue.remember();
  await weigh();
  await queue.close();
  return result;
}

it('holds a large site in 120 bytes a page, on its first night and on one that asks for most of it', async () => {
  const folder = tempFolder();
  const pages = 1 + ITEMS / 100 + ITEMS;
  const first = await measure({ folder, night: 0 });
  expect(first.given).toBe(pages);
  expect(first.mostBytes).toBeLessThan(FIXED_BYTES + BYTES_PER_PAGE * pages);

  const second = await measure({ folder, night: 1, changedOn: (item) => Number(item % 10 > 0) });
  expect(second).toMatchObject({ given: pages, changed: 0.9 * ITEMS });
  expect(Math.max(...second.batches)).toBe(BATCH_SIZE);
  expect(second.mostBytes).toBeLessThan(FIXED_BYTES + BYTES_PER_PAGE * pages);
  expect(readFileSync(join(folder, 'revisit.jsonl'), 'utf8').split('\n').length).toBeGreaterThan(pages);
}, 120_000);
