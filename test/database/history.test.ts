import { existsSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { runCommand } from '../support/command.js';
import { parseLines, readLines, tempFolder } from '../support/folder.js';
import { DAY, nightly, startStall, valuesOf } from '../support/nightly.js';
import { testScraper } from '../support/scraper.js';

const told = (changes) => changes.map(({ change, key }) => `${change} ${key}`);

async function startNights(more = {}, count = 12) {
  const stall = await startStall(count);
  const runs = nightly({ ...stall.job, ...more }, { config: { http: { retries: 0 } } });
  await runs.run();
  const reader = () => testScraper({ state: runs.state }, { clock: runs.clock });
  async function nightsAt(prices, moreOfJob) {
    const results = [];
    for (const price of prices) {
      stall.items.get('i0').price = price;
      results.push(await runs.night(moreOfJob));
    }
    return results;
  }
  return { ...stall, ...runs, reader, nightsAt };
}

describe('history and export', () => {
  it('know every past value, and make no request', async () => {
    const { items, state, reader, nightsAt, takePaths } = await startNights();
    const [first] = await nightsAt([9]);
    items.delete('i1');
    const [, last] = await nightsAt([9, 7]);
    takePaths();

    const scraper = await reader();
    const past = await scraper.history('shop', { key: 'i0' });
    expect(past.map(({ at, record }) => [at.slice(0, 10), record.price])).toEqual([
      ['2030-01-01', 10],
      ['2030-01-02', 9],
      ['2030-01-04', 7],
    ]);
    expect(told(await scraper.history('shop', { since: '36h' }))).toEqual(['removed i1', 'changed i0']);
    const output = join(state, 'then.jsonl');
    for (const [at, records] of [
      ['2030-01-02T12:00Z', first.records],
      [undefined, last.records],
      ['2029-01-01', []],
    ]) {
      await scraper.export('shop', { output, at });
      expect(readLines(output)).toEqual(records);
    }
    expect(takePaths()).toEqual([]);
  });

  it('are commands, which need no config', async () => {
    const { state, nightsAt } = await startNights();
    await nightsAt([9]);
    const cwd = tempFolder();
    const command = (...args) => runCommand([...args, '--state', state], { cwd });
    expect((await command('history', '--key', 'i0')).stdout).toMatch(
      /added +i0.*\n2030-01-02 00:00 UTC +changed +i0 +price 10 → 9/,
    );
    expect(parseLines((await command('history', 'shop', '--json')).stdout)).toHaveLength(13);
    await command('export', '--at', '2030-01-01T12:00Z', '-o', 'then.csv');
    expect(readFileSync(join(cwd, 'then.csv'), 'utf8')).toContain(',i0,10,1');
    expect(await command('history', '--since', 'lately')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('7d'),
    });
  });

  it('keepHistory deletes old changes, and a reader that is further behind still gets its net change', async () => {
    const { items, state, run, reader, nightsAt } = await startNights();
    const taken = [];
    const deliver = async (_summary, changes) => void taken.push(...changes);
    await run({}, { deliver });
    items.delete('i1');
    await nightsAt([9, 8, 7, 6, 5], { keepHistory: '36h' });

    const scraper = await reader();
    expect((await scraper.history('shop')).map(({ record }) => record.price)).toEqual([6, 5]);
    await expect(scraper.export('shop', { output: join(state, 'a.csv'), at: '4d' })).rejects.toThrow(
      'keepHistory has deleted',
    );
    await run({}, { deliver });
    expect(taken).toMatchObject([
      { key: 'i1', change: 'removed' },
      { before: { price: 10 }, record: { price: 5 } },
    ]);
  });
});

describe('readers', () => {
  it('each get the net change since they last took any, whatever ran in between', async () => {
    const { items, night, nightsAt } = await startNights();
    items.get('i1').price = 1;
    await nightsAt([9], { changes: undefined });
    items.delete('i2');
    const [{ changes }] = await nightsAt([10]);
    expect(told(changes)).toEqual(['changed i1', 'removed i2']);
    expect((await night()).changes).toEqual([]);
  });

  it('a file with a date in its name is added to on the same day', async () => {
    const { items, state, run, night } = await startNights();
    const daily = { changes: join(state, '{date}.jsonl'), cache: { ttl: 0 } };
    items.get('i0').price = 9;
    await night(daily);
    items.get('i1').price = 9;
    await run(daily);
    await run(daily);
    expect(told(readLines(state, '2030-01-02.jsonl'))).toEqual(['changed i0', 'changed i1']);
  });
});

it('a dry run shows the changes, and leaves the database and every file as they were', async () => {
  const { items, state, night, run } = await startNights();
  const files = () =>
    ['jobs/shop/job.sqlite', 'records.jsonl', 'changes.jsonl'].map((name) => readFileSync(join(state, name), 'latin1'));
  const [before, shown] = [files(), []];
  items.get('i0').price = 9;
  await night({}, { dryRun: true, onChange: (change) => shown.push(change), deliver: () => expect.unreachable() });
  expect([told(shown), files()]).toEqual([['changed i0'], before]);
  expect(told((await run()).changes)).toEqual(['changed i0']);
});

it('ignore keeps a field in the output and out of the feed, and is suggested for one that always changes', async () => {
  const { items, job, night } = await startNights();
  const restock = () => items.forEach((item) => void item.stock++);
  const hints = [];
  for (const _ of [1, 2]) {
    restock();
    hints.push((await night()).summary.hints.filter((hint) => hint.includes('ignore: [stock]')).length);
  }
  expect(hints).toEqual([0, 1]);

  restock();
  items.get('i0').price = 9;
  const { changes, records } = await night({ records: { item: { ...job.records.item, ignore: 'stock' } } });
  expect([told(changes), new Set(records.map(({ stock }) => stock))]).toEqual([['changed i0'], new Set([4])]);
});

it('confirm passes over a flap, and holds the output to what it has confirmed', async () => {
  const { nightsAt } = await startNights({ confirm: 2 });
  const nights = await nightsAt([9, 10, 8, 7, 7, 7]);
  expect(nights.map(({ records }) => valuesOf(records, 'price').i0)).toEqual([10, 10, 10, 10, 7, 7]);
  expect(nights.map(({ changes }) => changes.length)).toEqual([0, 0, 0, 0, 1, 0]);
});

it('keepUnchecked says how long the records of a failing page stay, and their end is no removal', async () => {
  const { items, night, clock } = await startNights({ keepUnchecked: '3d' });
  items.get('i0').page = { status: 500 };
  expect((await night()).records).toHaveLength(12);
  clock.advance(3 * DAY);
  const { records, changes } = await night();
  expect([records.length, changes]).toEqual([11, []]);
  items.get('i0').page = undefined;
  expect(await night()).toMatchObject({ records: { length: 12 }, changes: [] });
});

describe('the output', () => {
  it('has the same bytes whatever the timing, the order of the listing and the state', async () => {
    const { items, routes, job, state, night } = await startNights({ revisit: '14d' }, 30);
    const textIn = (folder) => readFileSync(join(folder, 'records.jsonl'), 'utf8');
    const first = textIn(state);
    for (const [id, item] of [...items].reverse()) items.delete(id) && items.set(id, item);
    const answer = routes['*'];
    routes['*'] = async (request) => {
      for (let turns = request.url.charCodeAt(request.url.length - 1) % 7; turns > 0; turns--)
        await new Promise(setImmediate);
      return answer(request);
    };
    await night();
    const stateless = nightly(job);
    await stateless.run();
    expect([textIn(state), textIn(stateless.state)]).toEqual([first, first]);
  });

  it('follows sort, with missing values last', async () => {
    const { items, night } = await startNights({ sort: ['stock', '-price'] }, 4);
    Object.assign(items.get('i0'), { stock: 'none' });
    Object.assign(items.get('i1'), { price: 9 });
    Object.assign(items.get('i3'), { price: 100 });
    expect((await night()).records.map(({ id }) => id)).toEqual(['i3', 'i2', 'i1', 'i0']);
  });
});

describe("the database's file", () => {
  it.each([
    ['cut short', (file) => truncateSync(file, 8192)],
    ['emptied', (file) => truncateSync(file, 0)],
    ['overwritten', (file) => writeFileSync(file, 'text')],
  ])('stops the run before any request when it was %s, and is kept', async (_how, damage) => {
    const { state, night, takePaths } = await startNights();
    const file = join(state, 'jobs/shop/job.sqlite');
    damage(file);
    const damaged = readFileSync(file);
    takePaths();
    await expect(night()).rejects.toThrow(/job\.sqlite is damaged .*Put a backup in its place/);
    expect([takePaths(), readFileSync(file).equals(damaged), existsSync(join(state, 'records.jsonl'))]).toEqual([
      [],
      true,
      true,
    ]);
  });
});
