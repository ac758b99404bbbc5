import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Column } from '../../../src/revisit/storage/column.js';
import { Flags, Labels, Pointers, Runs, Shared, Stored } from '../../../src/revisit/storage/fields.js';
import { Scratch } from '../../../src/revisit/storage/scratch.js';
import { RowList, viewsOf } from '../../../src/revisit/storage/table.js';
import { tempFolder } from '../../support/folder.js';

it('gives views that behave as an object for each row would', () => {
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
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(20), facts), { maxLength: 80, size: 'max' }), (writes) => {
      const scratch = new Scratch(folder);
      const at = viewsOf({
        count: new Column(),
        isOn: new Flags(),
        state: new Labels('new'),
        date: new Stored(scratch, null),
        kinds: new Shared(scratch, undefined),
        links: new Runs(scratch),
        parent: new Pointers(),
      });
      const objects = Array.from({ length: 21 }, () => ({ ...blank }));
      for (const [row, values] of writes) for (const target of [at(row), objects[row]]) Object.assign(target, values);
      const copyOf = (view) => Object.fromEntries(Object.keys(blank).map((name) => [name, view[name]]));
      expect(objects.map((_, row) => copyOf(at(row)))).toEqual(objects);
    }),
    { seed: 1 },
  );
});

it('keeps shared values apart when there are more than it caches', () => {
  const field = new Shared(new Scratch(tempFolder()), undefined);
  const values = Array.from({ length: 20_000 }, (_, row) => [row % 9000]);
  for (const [row, value] of values.entries()) field.set(row, value);
  expect(values.map((_, row) => field.get(row))).toEqual(values);
});

it('lists rows as an array would, those pushed during a loop included', () => {
  fc.assert(
    fc.property(fc.array(fc.nat(1_000_000)), (rows) => {
      const [list, array] = [new RowList((row) => ({ row })), []];
      const isOdd = ({ row }) => row % 2 === 1;
      for (const target of [list, array]) {
        for (const row of rows) target.push({ row });
        for (const { row } of target) if (row > 1000) target.push({ row: row >> 4 });
      }
      expect([...list]).toEqual(array);
      expect([...list.where(isOdd)]).toEqual(array.filter(isOdd));
      expect(list.some(isOdd)).toBe(array.some(isOdd));
      expect(list.sum(({ row }) => row)).toBe(array.reduce((total, { row }) => total + row, 0));
    }),
    { seed: 1 },
  );
});
