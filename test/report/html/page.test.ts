import { load } from 'cheerio';
import { expect, test } from 'vitest';
import { comparisonReport, runReport } from '../../../src/report/html/page.js';
import { figures, jobComparison, pastRun, rules, summaryOf, urlComparison } from '../samples.js';

const report = (parts) =>
  load(runReport({ summary: summaryOf(), history: [], changes: [], samples: [], rules, ...parts }));
const section = ($, title) => $('section').filter((_, element) => $(element).children('h2').text() === title);
const texts = (elements) => Array.from(elements, (_, index) => elements.eq(index).text());
const attributes = (elements, name) => Array.from(elements, (element) => element.attribs[name]);
const changed = (before, record) => report({ changes: [{ change: 'changed', key: 'k', before, record }] });

test('bars are in proportion to the times, and the speed-up is given', () => {
  const $ = report({ summary: summaryOf({ durationMs: 738 }) });
  expect(attributes(section($, 'Cached against uncached').find('rect'), 'width')).toEqual(['100%', '10%']);
  expect($('.tiles .value').first().text()).toBe('10.0× faster');
});

test('sources are named, with their shares and latencies', () => {
  const $ = report({ summary: summaryOf({ bySource: { network: figures(25), store: figures(75) } }) });
  expect(texts(section($, 'Pages by source').find('li span'))).toEqual(['Redis', 'network']);
  expect(attributes(section($, 'Pages by source').find('rect'), 'width')).toEqual(['75%', '25%']);
  expect(section($, 'Latency of a page').text()).toContain('median 52 ms, p95 61 ms');
});

test('the trend has a column for each run, split by its hit rate', () => {
  const history = [pastRun({ durationMs: 1000, hitRate: 0 }), pastRun({ durationMs: 500, hitRate: 0.8 })];
  const columns = report({ history })('.columns rect');
  expect(attributes(columns, 'class')).toEqual(['network', 'store', 'network']);
  expect(attributes(columns, 'height')).toEqual(['100%', '40%', '10%']);
});

test('a changed record shows only the fields that differ', () => {
  const $ = changed(
    { title: 'Same', tags: ['a'], price: 9, id: 1, old: true },
    { title: 'Same', tags: ['a'], price: 8, id: '1' },
  );
  expect(texts($('.change div p')).map((text) => text.trim())).toEqual([
    'id: 1 → "1"',
    'old: true → none',
    'price: 9 → 8 -11.1%',
  ]);
});

test('the verdict and the changes come first, by name, and many additions hide no change', () => {
  const added = Array.from({ length: 80 }, (_, key) => ({ change: 'added', key, record: { key }, before: null }));
  const tea = { url: 'https://shop.example/tea', name: 'Sencha', price: 5 };
  const $ = report({
    summary: summaryOf({ status: 'done', changes: { added: 80, changed: 1, removed: 0, unchecked: 0 } }),
    changes: [...added, { change: 'changed', key: 's1', before: tea, record: { ...tea, price: 4 } }],
  });
  expect($('main > :first-child .value').text()).toBe('80 added, 1 changed, 0 removed');
  expect(texts($('h2')).slice(0, 3)).toEqual(['Changed', 'Added', 'Cached against uncached']);
  expect([section($, 'Changed').find('a').text(), $('a').attr('href')]).toEqual(['Sencha', tea.url]);
  expect(section($, 'Added').find('.change')).toHaveLength(50);
  expect(section($, 'Added').text()).toContain('And 30 more.');
});

test('the verdict of a run that was held back gives the reason', () => {
  const summary = summaryOf({ status: 'partial', changes: undefined, heldBack: { reason: 'no price is left' } });
  expect(texts(report({ summary })('.verdict p'))).toEqual(['Held back', 'No price is left. No record was changed.']);
});

test('a difference deep in a long text is the part shown', () => {
  const long = 'word '.repeat(500);
  const $ = changed({ text: `${long}cat ${long}` }, { text: `${long}dog ${long}` });
  expect($('del').text()).toMatch(/^….{60}cat .{1,240}…$/);
  expect($('ins').text()).toMatch(/^….{60}dog /);
});

test('only web addresses become links', () => {
  const values = [
    'https://a.example/x?a=1&b=2',
    'javascript:alert(1)',
    'data:text/html,x',
    '//a.example',
    'http://a b',
  ];
  expect(attributes(report({ samples: [{ ...values }] })('a'), 'href')).toEqual([values[0]]);
});

test('an empty run says so in every section', () => {
  const summary = summaryOf({ bySource: {}, durationMs: 0, records: 0, uncached: undefined, changes: undefined });
  const $ = report({ summary });
  expect($('section').filter((_, element) => $(element).children('.note').length === 0)).toHaveLength(0);
  expect($('body').html()).not.toMatch(/NaN|Infinity|undefined/);
});

test('comparisons chart every measured time', () => {
  expect(texts(load(comparisonReport(urlComparison))('.bars b'))).toEqual([
    ...['52 ms', '60 ms, 1.2× slower', '53 ms, about the same'],
    ...['1.56 s', '65 ms, 24.0× faster', '52 ms, 30.0× faster'],
  ]);
  const $ = load(comparisonReport(jobComparison));
  expect(texts($('.bars b'))).toEqual(['7.38 s', '900 ms', '410 ms']);
  expect(texts($('.value'))).toEqual(['–', '18.0× faster']);
});
