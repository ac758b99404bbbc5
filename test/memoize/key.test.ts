import { isDeepStrictEqual } from 'node:util';
import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { decodeValue, encodeValue } from '../../src/cache/structured.js';
import { structuralKey } from '../../src/memoize/key.js';

const seeded = { seed: 20_300_101, numRuns: 500 };
const data = (limits = {}) =>
  fc.anything({ withBigInt: true, withMap: true, withSet: true, withTypedArray: true, withDate: true, ...limits });

it('gives each of these look-alikes a key of its own', () => {
  const values = [
    ...[1, '1', 1n, '1n', [1], ['1'], 0, -0, NaN, 'NaN', null, 'null', undefined, 'undefined', true, '', '\ud800'],
    ...['\ud801', [], [undefined], new Array(1), [[]], ['a,b'], ['a', 'b'], Object.assign([], { a: 1 }), {}],
    ...[{ a: undefined }, { a: 1 }, new Map([['a', 1]]), new Map(), new Set(), new Set([['a', 1]]), [['a', 1]]],
    ...[new Date(0), new Date(1), new Date(NaN), new Date(0).toJSON(), new URL('http://a.test'), 'http://a.test/'],
    ...[/a/, /a/i, Buffer.from([1]), Buffer.from([2]), Uint8Array.of(1), Int8Array.of(1), Uint8Array.of(1).buffer],
    ...[
      Symbol('a'),
      Symbol('a'),
      Symbol.for('a'),
      { [Symbol('a')]: 1 },
      () => 1,
      () => 1,
      new (class extends Map {})(),
    ],
  ];
  const keys = values.map((value) => structuralKey(value));
  expect(new Set(keys).size).toBe(values.length);
  expect(values.map((value) => structuralKey(value))).toEqual(keys);
});

it('tells cycles apart by their shape, and a repeated object from a cycle', () => {
  const ring = (target) => {
    const outer = { inner: {} };
    outer.inner.next = target === 'outer' ? outer : outer.inner;
    return outer;
  };
  expect(structuralKey(ring('outer'))).toBe(structuralKey(ring('outer')));
  expect(structuralKey(ring('outer'))).not.toBe(structuralKey(ring('inner')));
  const shared = { a: 1 };
  expect(structuralKey([shared, shared])).toBe(structuralKey([{ a: 1 }, { a: 1 }]));
});

it('gives a value the same key after a trip through bytes', async () => {
  await fc.assert(
    fc.property(data(), (value) => structuralKey(decodeValue(encodeValue(value))) === structuralKey(value)),
    seeded,
  );
});

it('gives equal keys to equal values and to no others', async () => {
  // Few leaves and small shapes, so that equal and nearly equal pairs are common.
  const values = [fc.constantFrom(0, -0, '0', ',', '"', null, undefined)];
  const small = fc.anything({ values, key: fc.constantFrom('a', 'a":'), maxDepth: 2, maxKeys: 2, withSet: true });
  await fc.assert(
    fc.property(small, small, (a, b) => (structuralKey(a) === structuralKey(b)) === isDeepStrictEqual(a, b)),
    { ...seeded, numRuns: 5000 },
  );
});

it('ignores the order of properties, and of the items in a Map or a Set', async () => {
  const entries = fc.uniqueArray(fc.tuple(fc.string(), data({ maxDepth: 1 })), { selector: ([key]) => key });
  const keyOf = (pairs) => structuralKey([Object.fromEntries(pairs), new Map(pairs), new Set(pairs)]);
  await fc.assert(
    fc.property(entries, (pairs) => keyOf(pairs) === keyOf(pairs.toReversed())),
    { ...seeded, numRuns: 100 },
  );
});

it('decodes bytes that share no memory with the stored ones', () => {
  const stored = encodeValue(Buffer.from('kept'));
  decodeValue(stored).fill(0);
  expect(String(decodeValue(stored))).toBe('kept');
});
