import { expect, it } from 'vitest';
import { nightly, startStall } from '../support/nightly.js';

/** Gives the requests of the last of eight nights, on each of which every item's stock has changed. */
async function lastNightOf(more) {
  const stall = await startStall(100);
  const records = { item: { ...stall.job.records.item, ignore: ['stock'] } };
  const { run, night } = nightly({ ...stall.job, records, revisit: '1000d', ...more });
  await run();
  for (let nights = 0; nights < 8; nights++) {
    for (const item of stall.items.values()) item.stock++;
    stall.items.get(`i${nights}`).price++;
    stall.takePaths();
    const { changes } = await night();
    expect(changes.map(({ key }) => key)).toContain(`i${nights}`);
  }
  return stall.takePaths().length;
}

it('spares pages that change only in an ignored field', async () => {
  expect(await lastNightOf({})).toBeLessThan(50);
});

it('asks for them all if a transform could make another field of it', async () => {
  const transform = (record) => ({ ...record, isScarce: record.stock < 5 });
  expect(await lastNightOf({ transform })).toBeGreaterThan(90);
});
