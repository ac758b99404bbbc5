import { expect, test } from 'vitest';
import { fieldIn, recordsIn, run } from '../support.js';

const JSON_TYPE = 'application/json';
const BODY = '{"a":{"b":[1,2,{"c":" x  y "}]},"x y":true,"rows":[[1],[2]],"none":null,"$ref":1,"__proto__":{"p":1}}';

test.each([
  ['$.a.b[0]', 1],
  ['$.a.b[-1].c', ' x  y '],
  ['a.b', [1, 2, { c: ' x  y ' }]],
  [{ json: 'a.b.1' }, 2],
  ["$['x y']", true],
  ['$ref', 1],
  ['$.__proto__.p', 1],
  ['$.a.b.length', null],
  [{ json: '$..c', as: 'text' }, 'x y'],
  [{ json: '$.a.b[1]', map: { 2: 'two' } }, 'two'],
  [{ json: '$.a', as: 'number' }, null],
  [{ json: '$.none', default: 7 }, 7],
  [{ json: '$.rows', all: true }, [[1], [2]]],
  [{ json: '$.rows[*]', all: true }, [[1], [2]]],
  [{ json: '$.rows[*][0]', all: true, as: 'text' }, ['1', '2']],
])('%j gives %j', (rule, value) => {
  expect(fieldIn(BODY, rule, JSON_TYPE)).toEqual(value);
});

test.each(['$', '$[*]'])('each: %s goes through a list', (each) => {
  expect(recordsIn('[{"n":1},{"n":2}]', { each, fields: { n: 'n' } })).toEqual([{ n: 1 }, { n: 2 }]);
});

test('big integers keep their digits, and nothing else changes', () => {
  const body = '[-12345678901234567890,9007199254740991,0.12345678901234567,"\\" 12345678901234567890"]';
  expect(fieldIn(body, '$')).toEqual([
    '-12345678901234567890',
    2 ** 53 - 1,
    0.12345678901234566,
    '" 12345678901234567890',
  ]);
  expect(fieldIn(body, { json: '$[0]', as: 'number' })).toBeNull();
});

test('follows links in JSON, and carries what stands beside them', () => {
  const body = '{"next":"?page=2","prev":null,"last":"","items":[{"href":"/a","rank":1}]}';
  const follow = ['$.next', '$.prev', '$.last', { each: '$.items[*]', json: 'href', carry: { rank: 'rank' } }];
  expect(run(body, { follow }, JSON_TYPE).links).toEqual([
    { url: 'https://shop.test/list/?page=2' },
    { url: 'https://shop.test/a', carry: { rank: 1 } },
  ]);
});

test('invalid JSON fails the page only for rules that read JSON', () => {
  expect(() => fieldIn('{"a":', '$.a', JSON_TYPE)).toThrow('not valid JSON');
  expect(run('{"a":', {}, JSON_TYPE).records).toHaveLength(1);
});

test('JSON nested without end fails the page', () => {
  expect(() => fieldIn('['.repeat(20_000) + ']'.repeat(20_000), '$')).toThrow('nests JSON more than 512 deep');
});
