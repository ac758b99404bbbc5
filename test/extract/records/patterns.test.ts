import { expect, test } from 'vitest';
import { checkRules } from '../../../src/extract/checks/rules.js';
import { fieldIn, rulesOf } from '../support.js';

const PAGE = `<h1>Towns: Oslo (N); Bern,, Riga</h1><b content="1204.5">1.204,50</b><a href="/s/1.jpg">See</a>
  <ul><li>pear<li> <li>apple</ul><address>Mill Lane<br>Bern</address>`;

test.each([
  [{ css: 'h1', replace: { '^Towns:': '', '\\(\\w\\)': '' }, split: '[;,]' }, ['Oslo', 'Bern', 'Riga']],
  [{ css: 'h1', replace: { Oslo: 'Bern', Bern: 'Rome' }, matchAll: 'Rome' }, ['Rome', 'Rome']],
  [{ css: 'h1', replace: { '(?i)^(towns): (\\w+).*': '$2 \\1' } }, 'Oslo Towns'],
  [{ css: 'h1', match: ';(.*)', split: '(,)' }, ['Bern', 'Riga']],
  [{ css: 'b', replace: { '[.]': '', ',': '.' }, as: 'price' }, 1204.5],
  [{ css: 'a', replace: { '/s/': '/l/' }, as: 'url' }, 'https://shop.test/l/1.jpg'],
  [{ css: 'address', replace: { '\\n': ', ' } }, 'Mill Lane, Bern'],
  [{ css: 'li', join: '+' }, 'pear+apple'],
  [{ first: ['dd', 'li'], sort: true, join: '' }, 'applepear'],
  [{ css: 'dd', split: ',' }, []],
  [{ css: 'dd', join: ',' }, null],
  [{ css: 'dd', join: ',', default: 'none' }, 'none'],
])('%j gives %j', (rule, value) => {
  expect(checkRules(rulesOf({ records: { item: { fields: { rule } } } }))).toEqual([]);
  expect(fieldIn(PAGE, rule)).toEqual(value);
});

test('join reads a list in JSON', () => {
  expect(fieldIn('{"tags":["a",null,"",0]}', { json: '$.tags', join: '|' }, 'application/json')).toBe('a|0');
});

test.each([
  ['M-D-YY', '1-2-19', '2019-01-02'],
  ['DD/MM/YY', 'Due 1/2/69 at 2:30 pm', '1969-02-01T14:30:00'],
  ['%d.%m.%Y %H:%M', '01.02.2019 09:05', '2019-02-01T09:05:00'],
  ['dd.mm.yyyy HH:mm', '01.02.2019 09:05', '2019-02-01T09:05:00'],
  ['DDMMYY', '010219', '2019-02-01'],
  ['MMM D, YY', 'Sept. 3rd, 21', '2021-09-03'],
  ['MMMM YYYY', 'March 2024', '2024-03-01'],
  ['X', '86400', '1970-01-02T00:00:00Z'],
  ['M-D-YY', '13-2-19', null],
  ['M-D-YY', '2-30-19', null],
  ['M-D-YY', '1-2-2019', null],
  ['M-D-YY', '1-2-19 to 1-5-19', null],
])('the format %s reads %s as %s', (format, text, date) => {
  expect(fieldIn(`<p>${text}`, { css: 'p', as: 'date', format })).toBe(date);
});

test.each([
  [{ replace: { '(': '' } }, 'expected a regular expression'],
  [{ replace: { a: '1', 1: 'b' } }, 'would lose its turn'],
  [{ split: ' | ' }, "write '[|]'"],
  [{ split: ',*' }, 'would cut anywhere'],
  [{ format: 'M-D-YY' }, 'it needs "as: date"'],
  [{ as: 'date', format: 'DD.MM.' }, 'expected a year'],
  [{ as: 'file', join: ',' }, 'cannot be joined'],
])('%j is refused', (rule, message) => {
  const problems = checkRules(rulesOf({ records: { item: { fields: { rule } } } }));
  expect(problems.map((problem) => problem.message)).toEqual([expect.stringContaining(message)]);
});
