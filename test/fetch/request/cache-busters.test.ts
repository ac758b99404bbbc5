import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { bodyWithoutBusters, retimedUrl, urlWithoutBusters } from '../../../src/fetch/request/cache-busters.js';

const OPENED = 1_900_000_000_400;
const SPAN = [OPENED, OPENED + 500];
const cleaned = (query) =>
  urlWithoutBusters(`https://shop.test/api${query}`, SPAN).slice('https://shop.test/api'.length);

it.each([
  ['?_=1900000000450', '?_='],
  ['?page=2&since=1900000000&q=a', '?page=2&since=&q=a'],
  ['?t=1900000000.45', '?t='],
  ['?1900000000450', ''],
  ['?r=0.8231940573920114', '?r='],
  ['?0.8231940573920114', ''],
])('takes the cache-buster out of %s', (query, wanted) => expect(cleaned(query)).toBe(wanted));

it.each(['', '?before=1899999990000', '?lat=0.8231940573920114', '?v=3', '?id=a1900000000450', '/1900000000450'])(
  'leaves "%s" alone',
  (query) => expect(cleaned(query)).toBe(query),
);

it('gives a body one form whenever it is sent', () => {
  expect(bodyWithoutBusters('{"at":1900000000450,"id":1800000000000}', SPAN)).toBe('{"at":0,"id":1800000000000}');
});

it('finds the same URL beneath one whose times are brought up to date', async () => {
  const value = fc.oneof(
    fc.constantFrom('1900000000450', '1900000000', '0.8231940573920114'),
    fc.stringMatching(/^\w{0,8}$/),
  );
  const pairs = fc.array(fc.tuple(fc.constantFrom('_', 'r', 'page'), value), { minLength: 1 });
  const property = fc.property(pairs, fc.nat(), (parameters, later) => {
    const url = `https://shop.test/?${new URLSearchParams(parameters)}`;
    const now = OPENED + later;
    expect(urlWithoutBusters(retimedUrl(url, SPAN, now), [now, now])).toBe(urlWithoutBusters(url, SPAN));
  });
  await fc.assert(property, { seed: 1 });
});
