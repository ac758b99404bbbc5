import { expect, it } from 'vitest';
import { Body } from '../../src/cache/pages/body.js';
import { findsNothing } from '../../src/render/finds-nothing.js';

const PAGE = { url: 'https://shop.test/book/1', body: Body.of(Buffer.from('<script src=/app.js></script>')) };
const LINKS = { records: [], links: [{ url: 'https://shop.test/' }], matched: [] };
const record = (fields, matched = []) => ({ records: [{ fields }], links: [], matched });

it.each([
  ['a menu that no rule asked for', LINKS, { records: { book: {} } }, true],
  ['links that a rule asked for', LINKS, { follow: ['a'], records: { book: {} } }, false],
  ['only links where records were due', LINKS, { follow: ['a'], records: { book: { on: ['/book/*'] } } }, true],
  ['links where no record was due', LINKS, { records: { film: { on: ['/film/*'] } } }, false],
  ['a record of defaults', record({ price: 0 }), { records: { book: {} } }, true],
  ['a record with a field', record({ price: 0 }, ['book.price']), { records: { book: {} } }, false],
  ["a function's empty record", record({ title: '', price: null, tags: [] }), { extract() {} }, true],
  ["a function's record", record({ price: 0 }), { extract() {} }, false],
  ['the general record of a shell', record({ status: 200 }), {}, true],
])('judges %s', (_case, extraction, job, wanted) => expect(findsNothing(extraction, PAGE, job)).toBe(wanted));
