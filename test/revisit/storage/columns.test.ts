import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import {
  EnumColumn,
  FlagColumn,
  InternedColumn,
  JsonColumn,
  PointerColumn,
  RowsColumn,
} from '../../../src/revisit/storage/columns.js';
import { NumberColumn } from '../../../src/revisit/storage/number-column.js';
import { RowList } from '../../../src/revisit/storage/row-list.js';
import { TempFile } from '../../../src/revisit/storage/temp-file.js';
import { tempFolder } from '../../support/folder.js';

it('keeps facts in columns as an object for each row would', async () => {
  const blank = { count: 0, isOn: false, state: 'new', date: null, kinds: undefined, links: [], parent: undefined };
  const facts = fc.record(
    {
      count: fc.nat(),
      isOn: fc.boolean(),
      state: fc.constantFrom('new', 'old', undefined),
      date: fc.option(fc.string({ unit: 'binary' })),
      kinds: fc.option(fc.array(fc.constantFrom('a', 'b')), { nil: undefined }),
      links: fc.array(fc.nat()),
      parent: fc.option(fc.nat(), { nil: undefined }),
    },
    { requiredKeys: [] },
  );
  const folder = tempFolder();
  await fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(20), facts), { maxLength: 80, size: 'max' }), (writes) => {
      const tempFile = new TempFile(folder);
      const columns = {
        count: new NumberColumn(),
        isOn: new FlagColumn(),
        state: new EnumColumn('new'),
        date: new JsonColumn(tempFile, null),
        kinds: new InternedColumn(tempFile, undefined),
        links: new RowsColumn(tempFile),
        parent: new PointerColumn(),
      };
      const objects = Array.from({ length: 21 }, () => ({ ...blank }));
      for (const [row, values] of writes) {
        Object.assign(objects[row], values);
        for (const [name, value] of Object.entries(values)) columns[name].set(row, value);
      }
      const factsAt = (row) => Object.fromEntries(Object.keys(blank).map((name) => [name, columns[name].get(row)]));
      expect(objects.map((_, row) => factsAt(row))).toEqual(objects);
    }),
    { seed: 1 },
  );
});

it('keeps interned values apart when there are more than it caches', () => {
  const field = new InternedColumn(new TempFile(tempFolder()), undefined);
  const values = Array.from({ length: 20_000 }, (_, row) => [row % 9000]);
  for (const [row, value] of values.entries()) field.set(row, value);
  expect(values.map((_, row) => field.get(row))).toEqual(values);
});

it('lists rows as an array would, those pushed during a loop included', async () => {
  await fc.assert(
    fc.property(fc.array(fc.nat(1_000_000)), (rows) => {
      const [list, array] = [new RowList(), []];
      const isOdd = (row) => row % 2 === 1;
      for (const target of [list, array]) {
        for (const row of rows) target.push(row);
        for (const row of target) if (row > 1000) target.push(row >> 4);
      }
      expect([...list]).toEqual(array);
      expect([...list.where(isOdd)]).toEqual(array.filter(isOdd));
      expect(list.some(isOdd)).toBe(array.some(isOdd));
      expect(list.sum((row) => row)).toBe(array.reduce((total, row) => total + row, 0));
    }),
    { seed: 1 },
  );
});
