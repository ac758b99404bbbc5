import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { literalsIn } from '../../../src/extract/data/script-literals.js';
import { fieldIn, recordsIn } from '../support.js';

const read = (script, rule = { js: 'window.S' }) => fieldIn(`<script>${script}</script>`, rule);

test.each([
  [
    "window.S = { a: 'x', 'b': [1, -2.5, 0x10,], c: !0, d: void 0, e: `t`, }",
    { a: 'x', b: [1, -2.5, 16], c: true, d: null, e: 't' },
  ],
  ['var a = 1, S = [1], b = f()', [1]],
  ['self["S"]=JSON.parse("{\\"a\\":1}")', { a: 1 }],
  ['// window.S = 1\nvar t = "window.S = 2"; /* S = 3 */ other.S = 4; window.S == 5; window.S = 6', 6],
  ['window.S = window.S || {}; $(function () { window.S = { a: 1 } })', { a: 1 }],
  ['window.T = window.S = "a" + "b"', 'ab'],
  [
    'S = { id: 9007199254740993, f() {}, when: new Date(), ...rest, [key]: 1 }',
    { id: '9007199254740993', f: null, when: null },
  ],
  ['S("#map", { zoom: 3 }, done)', { zoom: 3 }],
  ['new S(52.5, 13.4, "Mitte")', [52.5, 13.4, 'Mitte']],
  ['var broken = {{ oops }}; window.S = { a: 1 }; <%= more %>', { a: 1 }],
  ['<!--\nwindow.S = 1\n//-->', 1],
  ['export const S = { a: 1 }', { a: 1 }],
  ['window.S = compute()', null],
  ['window.STATE = 1', null],
])('%s gives %j', (script, value) => {
  expect(read(script)).toEqual(value);
});

test('never runs a script, and no key reaches a prototype', () => {
  const found = read('S = { a: (globalThis.wasRun = true, 1), __proto__: { polluted: 1 }, b: (() => { throw 1 })() }');
  expect(Object.keys(found)).toEqual(['a', '__proto__', 'b']);
  expect([globalThis.wasRun, found.polluted]).toEqual([undefined, undefined]);
});

test('any JSON is read as JSON.parse reads it', async () => {
  const small = (_, value) => (typeof value === 'number' && Math.abs(value) > 1e15 ? 1 : value);
  await fc.assert(
    fc.property(fc.jsonValue(), (value) => {
      const json = JSON.stringify(value, small);
      expect(literalsIn(`S = ${json};`, 'S')).toEqual([{ value: JSON.parse(json) }]);
    }),
    { seed: 12 },
  );
});

test('gives a record for each item of a list, each call, or each match of a path', () => {
  const page = `<script>var all = [{ n: 1 }, { n: 2 }]; add(1, 'a'); add(2, 'b');
    (window.q = window.q || []).push({ items: [{ n: 1 }] }); q.push('{"items":[{"n":2}]}')</script>`;
  const both = [{ n: 1 }, { n: 2 }];
  expect(recordsIn(page, { each: { js: 'all' }, fields: { n: 'n' } })).toEqual(both);
  expect(recordsIn(page, { each: { js: 'add' }, fields: { n: '$[0]' } })).toEqual(both);
  expect(recordsIn(page, { each: { js: 'q.push', json: '$.items' }, fields: { n: 'n' } })).toEqual(both);
});

test("a record reads its own script or the page's, never another record's", () => {
  const page = '<script>shop = "Leaf"</script><li><script>id = 1</script><li><li><script>id = 3</script>';
  expect(recordsIn(page, { each: 'li', fields: { id: { js: 'id' }, shop: { js: 'shop' } } })).toEqual(
    [1, null, 3].map((id) => ({ id, shop: 'Leaf' })),
  );
});

test('reads a response that is a script', () => {
  expect(fieldIn('var stores = [{ n: 1 }];', { js: 'stores', json: '$[0].n' }, 'text/javascript')).toBe(1);
  expect(fieldIn('load({"n":1});', { js: 'load', json: '$.n' }, 'text/javascript')).toBe(1);
});
