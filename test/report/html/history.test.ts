import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { load } from 'cheerio';
import { expect, it } from 'vitest';
import { runCommand } from '../../support/command.js';
import { nightly, startStall } from '../../support/nightly.js';

const texts = (elements) => Array.from(elements, (_, at) => elements.eq(at).text().replace(/\s+/g, ' ').trim());

async function reportOf(state, ...flags) {
  const { status, stdout } = await runCommand(['history', '--state', '.', '--report', 'h.html', ...flags], {
    cwd: state,
  });
  expect([status, stdout]).toEqual([0, '']);
  return load(readFileSync(join(state, 'h.html'), 'utf8'));
}

it('charts each number until the last run, with a gap while it was missing', async () => {
  const stall = await startStall(3);
  const { night, state } = nightly(stall.job);
  for (const price of [10, 20, 'ask us', 15, 15]) {
    stall.items.get('i1').price = price;
    await night();
  }
  const $ = await reportOf(state, '--key', 'i1');
  expect(texts($('figcaption'))).toEqual(['price: 10 → 15 +50%', 'stock: 1']);
  expect($('path').attr('d')).toBe('M0 100H25L25 0H50M75 50H100');

  const lately = await reportOf(state, '--key', 'i1', '--since', '2030-01-02T12:00Z');
  expect(texts(lately('circle title'))[0]).toBe('10 from 2030-01-02 12:00 UTC');
  expect(texts((await reportOf(state, '--key', 'nobody'))('.verdict .value'))).toEqual(['No changes']);
});

it('shows the records that changed last, and counts the rest', async () => {
  const stall = await startStall(60);
  const { night, state } = nightly(stall.job);
  await night();
  for (const id of ['i58', 'i7']) {
    stall.items.get(id).price = 5;
    await night();
  }
  const $ = await reportOf(state);
  expect([$('.verdict .value').text(), $('section').length]).toEqual(['60 records have a history', 50]);
  expect(texts($('section:has(figure) h2'))).toEqual(['i7', 'i58']);
});

it('keeps two kinds with one key apart, and charts no key and no ignored field', async () => {
  const stall = await startStall(1);
  const { item } = stall.job.records;
  const records = { item: { ...item, ignore: ['stock'] }, shelf: { ...item, key: ['id'], ignore: ['price'] } };
  const { night, state } = nightly({ ...stall.job, records: { ...records, lot: { ...item, key: 'price' } } });
  await night();
  const $ = await reportOf(state);
  const charted = $('section')
    .toArray()
    .map((section) => [texts($(section).find('h2 .badge'))[0], texts($(section).find('figcaption'))]);
  expect(Object.fromEntries(charted)).toEqual({ item: ['price: 10'], shelf: ['stock: 1'], lot: ['stock: 1'] });
});
