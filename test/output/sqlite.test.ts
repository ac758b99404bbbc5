import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { DatabaseSync } from 'node:sqlite';
import * as fc from 'fast-check';
import { expect, it, onTestFinished } from 'vitest';
import { check, jobSection } from '../../src/config/schema.js';
import { openOutput } from '../../src/output/output.js';
import { tempFolder } from '../support/folder.js';

const IN_CODE = { extract: () => null };

async function write(job, records, path = join(tempFolder(), 'out.sqlite')) {
  const output = await openOutput(path, job);
  await output.add(records);
  await output.commit();
  output.discard();
  const db = new DatabaseSync(path);
  onTestFinished(() => db.close());
  const rows = (sql) => db.prepare(sql, { returnArrays: true }).all();
  const columns = (table) => rows(`SELECT trim(name || ' ' || type) FROM pragma_table_info('${table}')`).flat();
  return { db, rows, columns };
}

it('gives each kind its table, with columns typed by their rules', async () => {
  const fields = {
    zip: 'b',
    price: { css: 'b', as: 'price' },
    stars: { css: 'b', map: { One: 1 } },
    sold: { css: 'b', as: 'boolean' },
    sizes: { css: 'b', as: 'number', all: true },
    sheet: { css: 'a', as: 'file' },
    id: '$.id',
  };
  const follow = { css: 'a', carry: { rank: { css: 'i', as: 'number' } } };
  const job = check(jobSection, { follow, records: { item: { fields }, order: { fields: { group: 'b' } } } });
  const item = { zip: '007', price: 9.95, stars: 1, sold: true, sizes: [1, 2], sheet: { bytes: 3 }, id: 7, rank: 2 };
  const { rows, columns } = await write(job, [{ url: 'u', type: 'item', ...item }]);

  expect(columns('item').join()).toBe(
    'url TEXT,zip TEXT,price REAL,stars REAL,sold INTEGER,sizes TEXT,sheet TEXT,id,rank REAL',
  );
  expect(rows('SELECT *, typeof(id) FROM item')).toEqual([
    ['u', '007', 9.95, 1, 1, '[1,2]', '{"bytes":3}', 7, 2, 'integer'],
  ]);
  expect([columns('order'), rows('SELECT * FROM "order"')]).toEqual([['url TEXT', 'group TEXT'], []]);
});

it('adds a column for each new key of a function’s records, whatever its name', async () => {
  const { rows, columns } = await write(IN_CODE, [
    { url: 'a', name: 'x', 'a"); DROP TABLE records; --': Number.NaN },
    { url: 'b', Name: new Date(0), type: 2n ** 70n, name: undefined },
  ]);
  expect(columns('records')).toEqual(['url TEXT', 'name', 'a"); DROP TABLE records; --', 'Name_2', 'type']);
  expect(rows('SELECT * FROM records')).toEqual([
    ['a', 'x', null, null, null],
    ['b', null, null, '1970-01-01T00:00:00.000Z', String(2n ** 70n)],
  ]);
});

it('keeps any text and number exactly', async () => {
  const pair = fc.record({
    text: fc.string({ unit: 'binary' }),
    number: fc.double({ min: 1e-300, max: 1e300, noNaN: true }),
  });
  const records = [{ text: 'a\0b', number: 2 ** 53 - 1 }, ...(await fc.sample(pair, { seed: 1, numRuns: 300 }))];
  const { rows } = await write(IN_CODE, records);
  const read = rows('SELECT hex(text), number FROM records');
  expect(read.map(([hex, number]) => ({ text: Buffer.from(hex, 'hex').toString(), number }))).toEqual(records);
});

it('replaces its own database, over a killed run’s leftovers and a reader’s log', async () => {
  const folder = tempFolder({ [`.out.sqlite.${process.pid}.partial`]: 'torn' });
  const path = join(folder, 'out.sqlite');
  const first = await write({}, [{ url: 'old' }], path);
  first.db.exec("PRAGMA journal_mode = WAL; INSERT INTO pages (url) VALUES ('typed in')");
  const { rows } = await write({}, [{ url: 'new' }], path);
  expect(rows('SELECT url FROM pages')).toEqual([['new']]);
  expect(readdirSync(folder)).toEqual(['out.sqlite']);
});

it('refuses to replace a database of the user’s own', async () => {
  const path = join(tempFolder(), 'shop.db');
  const db = new DatabaseSync(path);
  db.exec('CREATE TABLE customers (name)');
  db.close();
  await expect(openOutput(path, {})).rejects.toThrow('is a database that warmcrawl did not write');
});
