import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { RecordIdentity } from '../../src/database/identity.js';
import { findNews } from '../../src/notify/news.js';
import { watchedStall } from './support.js';

const identity = new RecordIdentity({ records: { item: { key: ['id'], fields: {} } } });
const NO_EDITS = { links: false, records: false, field: () => false };

/** Gives each value in turn to one receiver, and then the values for which it was told. */
function firedFor(condition, [first, ...values]) {
  const terms = { when: [{ field: 'price', ...condition }], identity, editsBetween: () => NO_EDITS };
  let [before, ranges] = [{ id: 1, price: first }, undefined];
  return values.filter((price) => {
    const change = { change: 'changed', key: 1, before, record: { id: 1, price } };
    const found = findNews([{ change, oldRules: 1, newRules: 1 }], ranges, terms);
    [before, ranges] = [change.record, found.ranges];
    return found.news;
  });
}

it.each([
  [{ falls: '10%' }, [100, 96, 92, 88, 85, null, 84, 79], [88, 79]],
  [{ falls: '10%' }, [100, 120, 108], [108]],
  [{ falls: '10%' }, [100, null, 0], [0]],
  [{ falls: '10%' }, [100, null, 'sold out', '', 100], []],
  [{ falls: '10%' }, [0.3, 0.27], [0.27]],
  [{ falls: '10%' }, ['20.00', '17.50'], ['17.50']],
  [{ falls: 5 }, [100, 96, 95, 91], [95]],
  [{ falls: 0 }, [100, 101, 100.5], [100.5]],
  [{ rises: '50%' }, [10, 8, 12, 13], [12]],
  [{ rises: '50%' }, [-10, -6, -5], [-5]],
  [{ below: 9 }, [10, null, 9, 8, 7, 10, 8.5], [8, 8.5]],
  [{ above: 9 }, [10, 11, 9, 12], [12]],
  [{ becomes: 'In stock' }, ['out', 'in stock', null, ['new', 'In stock']], ['in stock', ['new', 'In stock']]],
  [{ becomes: false }, [true, null, false], [false]],
  [{}, [1, 2, null], [2, null]],
])('%j over %j fires for %j', (condition, values, fired) => {
  expect(firedFor(condition, values)).toEqual(fired);
});

it('fires for a fall exactly when a simple model does', async () => {
  const prices = fc.array(fc.option(fc.integer({ min: 1, max: 30 })), { minLength: 2, maxLength: 20 });
  const agrees = (values) => {
    let since = [];
    const expected = values.filter((price) => {
      if (price === null) return false;
      const hasFallen = since.some((earlier) => price * 4 <= earlier * 3);
      since = hasFallen ? [price] : [...since, price];
      return hasFallen;
    });
    expect(firedFor({ falls: '25%' }, values)).toEqual(expected);
  };
  await fc.assert(fc.property(prices, agrees), { seed: 22 });
});

it('tells of a slow slide once, from where it began, and remembers it between processes', async () => {
  const { items, texts, url } = await watchedStall({ when: { field: 'price', falls: '10%' } });
  const messages = [];
  for (const price of [9.6, 9.2, 'none', 8.8, 8.5, 8.4]) {
    items.get('i3').price = price;
    messages.push(await texts());
  }
  expect(messages).toEqual([[], [], [], [`shop: 1 changed\n• i3: price 10 → 8.8 (-12%)\n  ${url}/item/i3`], [], []]);
});

it('keeps the start of a slide when keepHistory has deleted it from the log', async () => {
  const { items, texts } = await watchedStall({ when: { field: 'price', falls: '10%' } });
  const messages = [];
  for (const price of [9.7, 9.4, 9.1, 8.8]) {
    items.get('i3').price = price;
    messages.push(...(await texts({ keepHistory: '1h' })));
  }
  expect(messages).toEqual([expect.stringContaining('10 → 8.8')]);
});

it('tells of added, changed and removed records by default, and of nothing when nothing has changed', async () => {
  const { items, texts, url } = await watchedStall({});
  items.set('new', { price: 4, stock: 1, isListed: true });
  items.get('i1').stock = 0;
  items.delete('i2');
  expect((await texts())[0].split('\n')).toEqual([
    'shop: 1 added, 1 changed, 1 removed',
    ...['• i1: stock 1 → 0 (-100%)', `  ${url}/item/i1`],
    ...['• Added: new, price 4', `  ${url}/item/new`],
    ...['• Removed: i2', `  ${url}/item/i2`],
  ]);
  expect(await texts()).toEqual([]);
});

it('passes over what only new rules made, and still tells what the site did that night', async () => {
  const { items, texts, job } = await watchedStall({ when: ['changed', 'added', { field: 'price', falls: '10%' }] });
  const { item } = job.records;
  const withFields = (fields) => ({ records: { item: { ...item, fields: { ...item.fields, ...fields } } } });
  items.get('i1').stock = 5;
  const cheaper = { price: { css: 'b', match: '\\d', as: 'number' }, label: { value: 'at {price}' } };
  expect(await texts(withFields(cheaper))).toEqual([
    expect.stringMatching(/^shop: 1 changed\n• i1: stock 1 → 5 \(\+400%\)\n/),
  ]);
  // The label's own rule stays, but it is made of the price.
  expect(await texts(withFields({ ...cheaper, price: item.fields.price }))).toEqual([]);
});

it('takes neither the rest of a site after a trial, nor the records that new rules reach, for additions', async () => {
  const { texts, job, state } = await watchedStall({});
  const other = { ...job, name: 'other', output: `${state}/records.jsonl` };
  expect(await texts({ ...other, output: '/dev/null', maxPages: 3 })).toEqual([]);
  expect(await texts({ ...other, output: '/dev/null' })).toEqual([]);
  expect(await texts({ exclude: '*/i1' })).toEqual([]);
  expect(await texts()).toEqual([]);
});

it.each([
  [{ when: { field: 'prise' } }, 'notify[0].when[0].field: no record has the field "prise". Did you mean "price"?'],
  [{ when: { field: 'id', falls: 1 } }, '"id" is not a number'],
  [{ when: { field: 'price', falls: '-10%' } }, 'with no sign'],
  [{ when: { field: 'price', falls: 1, below: 2 } }, 'only one of falls'],
  [{ when: 'change' }, 'expected added or changed'],
  [{ via: 'slak' }, 'Did you mean "slack"?'],
  [{ via: 'mail' }, '"via: mail" needs the key from'],
  [{ secret: 'abcd' }, 'only "via: webhook" takes this key'],
  [{ via: 'webhook', secret: 'my secret' }, 'expected whsec_'],
  [{ to: 'hooks.test/invented-42' }, /notify\[0\].to: expected a URL that starts with http:\/\/ or https:\/\/$/],
  [{ to: '${UNSET}' }, 'UNSET is not set'],
])('refuses %j before any request', async (mistake, message) => {
  const { night, job, takePaths } = await watchedStall({}, { count: 1 });
  takePaths();
  await expect(night({ notify: { ...job.notify, ...mistake } })).rejects.toThrow(message);
  expect(takePaths()).toEqual([]);
});
