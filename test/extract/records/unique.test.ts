import { expect, it } from 'vitest';
import { UniqueRecords } from '../../../src/extract/records/unique.js';

it('keeps the first record of each key over several pages, and counts the others', () => {
  const unique = new UniqueRecords({ records: { shop: { key: ['id'], unique: true, fields: {} } } });
  expect(unique.keep([{ id: 1, n: 'a' }, { id: 2 }, { id: 1, n: 'b' }])).toEqual([{ id: 1, n: 'a' }, { id: 2 }]);
  expect(unique.keep([{ id: 2 }, { id: 3 }])).toEqual([{ id: 3 }]);
  expect(unique.repeats).toBe(2);
});

it('keeps kinds apart, and leaves alone those that did not ask and records with no key', () => {
  const rule = { key: ['a', 'b'], unique: true, fields: {} };
  const unique = new UniqueRecords({ records: { x: rule, y: rule, z: { key: ['a'], fields: {} } } });
  const twice = (record) => unique.keep([record, record]).length;
  expect(['x', 'y', 'z'].map((type) => twice({ type, a: 1, b: null }))).toEqual([1, 1, 2]);
  expect(twice({ type: 'x', a: null, b: '' })).toBe(2);
});
