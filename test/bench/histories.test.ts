import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readHistories } from '../../bench/histories/history.js';
import { replay } from '../../bench/histories/replay.js';
import { tempFolder } from '../support/folder.js';

const item = (id, ...later) => ({ id, versions: [[0, { price: '1', stock: '<1' }], ...later] });
const stock = (day, count) => [day, { price: '1', stock: count }];
const invented = (pages) => ({ name: 'invented', days: 3, main: 'price', pages });

test.each(['cards', 'bare', 'dated', 'list'])('a replay that asks for everything is right, as %s', async (layout) => {
  const history = invented([item('a', stock(1, '2')), item('b c', [2, null]), item('d')]);
  const nights = await replay(history, layout, { current: 1 });
  expect(nights[0].requests).toBe(nights[0].fullCrawl);
  expect(nights).toMatchObject(
    [0, 1, 0].map((changes) => ({ current: 1, changes, seenAtOnce: changes, misplaced: 0 })),
  );
});

test('a replay counts the changes that a lazy job sees late or never', async () => {
  const pages = Array.from({ length: 40 }, (_, at) => item(`i${at}`, stock(1, '2'), stock(2, '3')));
  const [, second, third] = await replay(invented(pages), 'cards', { within: '1000d', current: 0 });
  expect(second.seenAtOnce).toBeLessThan(40);
  expect(second.current).toBe(second.seenAtOnce / 40);
  expect(third.neverSeen).toBe(40 - second.seenAtOnce);
});

test('a file that is no history is refused by name', () => {
  const folder = tempFolder();
  writeFileSync(join(folder, 'shop.json'), '{ "days": 9 }');
  expect(() => readHistories(folder)).toThrow(/shop\.json is no history.*main/s);
});
