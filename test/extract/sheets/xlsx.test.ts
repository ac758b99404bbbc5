import { hash } from 'node:crypto';
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { extract, openPage } from '../../../src/extract/extract.js';
import { links, startOrigin } from '../../support/origin.js';
import { crawlAll, testScraper } from '../../support/scraper.js';
import { crawlThreeWays } from '../../support/three-ways.js';
import { pageOf, rulesOf } from '../support.js';

const XLSX = 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet';
const RELATIONS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';

/** A cell is a text, a number, `{ day }` for a number with a date's format, or null. */
function cellXml(value, place) {
  if (value === null) return '';
  if (typeof value === 'string') return `<c r="${place}" t="inlineStr"><is><t>${value}</t></is></c>`;
  return `<c r="${place}"${value.day ? ' s="1"' : ''}><v>${value.day ?? value}</v></c>`;
}

/** An invented workbook. A sheet has `rows`, or else the `xml` of its rows. */
function workbook(...sheets) {
  const each = (write) => sheets.map(write).join('');
  const parts = {
    'xl/workbook.xml': `<workbook xmlns:r="${RELATIONS}"><sheets>${each(({ name = 'One', state = 'visible' }, at) => `<sheet name="${name}" state="${state}" sheetId="${at + 1}" r:id="r${at}"/>`)}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships><Relationship Id="s" Type="${RELATIONS}/styles" Target="styles.xml"/>${each((_, at) => `<Relationship Id="r${at}" Type="${RELATIONS}/worksheet" Target="worksheets/${at}.xml"/>`)}</Relationships>`,
    'xl/styles.xml': '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>',
  };
  for (const [at, { rows = [], xml, merged = [] }] of sheets.entries()) {
    const written = rows.map(
      (row, y) => `<row r="${y + 1}">${row.map((value, x) => cellXml(value, 'ABCDE'[x] + (y + 1))).join('')}</row>`,
    );
    const ranges = merged.map((range) => `<mergeCell ref="${range}"/>`).join('');
    parts[`xl/worksheets/${at}.xml`] =
      `<worksheet><sheetData>${xml ?? written.join('')}</sheetData><mergeCells>${ranges}</mergeCells></worksheet>`;
  }
  return Buffer.from(zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, Buffer.from(xml)]))));
}

async function read(bytes, fields, each = 'tr') {
  const rules = rulesOf({ records: { row: { each, fields } }, locale: 'de' });
  return extract(await openPage(pageOf(bytes, 'application/octet-stream'), rules), rules).records.map(
    (it) => it.fields,
  );
}

const TOWN = { town: { column: 'Town' } };
const towns = (...names) => [['Town'], ...names.map((name) => [name])];

test('a workbook is read cold, warm and in replay', async () => {
  const { url } = await startOrigin({
    '/': { headers: { 'content-type': XLSX }, body: workbook({ rows: towns('Bern') }) },
  });
  const { records } = await crawlThreeWays({ start: url, records: { row: { each: 'tr', fields: TOWN } } });
  expect(records).toEqual([{ url: `${url}/`, town: 'Bern' }]);
});

test('numbers and dates are what the cell holds, whatever the locale', async () => {
  const rows = [
    ['N', 'Day'],
    [1.234, { day: 45376 }],
    [0.1 + 0.2, { day: 45376.604166666664 }],
    [1e-7, { day: 0.5 }],
  ];
  expect(await read(workbook({ rows }), { n: { column: 'N', as: 'number' }, day: { column: 'Day' } })).toEqual([
    { n: 1.234, day: '2024-03-25' },
    { n: 0.3, day: '2024-03-25T14:30:00' },
    { n: 1e-7, day: '12:00:00' },
  ]);
});

test('a merged cell counts in every row and column that it covers', async () => {
  const rows = [['Prices'], ['Town', 'Price'], [null, 'Net', 'Gross'], ['Bern', 1, 2], [null, 3, 4]];
  const bytes = workbook({ rows, merged: ['A1:C1', 'A2:A3', 'B2:C2', 'A4:A5'] });
  expect(await read(bytes, { ...TOWN, gross: { column: 'Price Gross' } })).toEqual([
    { town: 'Bern', gross: '2' },
    { town: 'Bern', gross: '4' },
  ]);
});

test('every visible sheet with the headings gives its rows, unless one is named', async () => {
  const bytes = workbook(
    {
      name: 'Notes',
      rows: [
        ['Made by', 'us'],
        ['On', 'Monday'],
      ],
    },
    { name: 'West', rows: towns('Bern') },
    { name: 'Old', state: 'hidden', rows: towns('Thun') },
    { name: 'East', rows: towns('Chur') },
  );
  expect(await read(bytes, TOWN)).toEqual([{ town: 'Bern' }, { town: 'Chur' }]);
  expect(await read(bytes, TOWN, 'table[title=East] tr')).toEqual([{ town: 'Chur' }]);
});

/** Text that does not pack well, so that a large size is credible for it. */
const noise = (bytes) => hash('shake128', '', { outputLength: bytes });

/** Overwrites the size to which the archive says that its last file unpacks. */
function claiming(size, bytes) {
  bytes.writeUInt32LE(size, bytes.lastIndexOf('PK\x01\x02') + 24);
  return bytes;
}

test.each([
  ['unpacks too far', () => claiming(2 ** 28, workbook({ xml: noise(2 ** 19) })), 'unpacks to more than 128 MB'],
  ['unpacks further than it says', () => claiming(500, workbook({ xml: ' '.repeat(1e6) })), 'broken or cut off'],
  [
    'has one distant value',
    () => workbook({ xml: `<row r="1048576">${cellXml(1, 'XFD1048576')}</row>` }),
    '1,000,000 cells',
  ],
  ['has a row beyond the last', () => workbook({ xml: '<row r="99999999999"/>' }), 'there is no cell'],
  ['is cut off', () => workbook({ rows: towns('Bern') }).subarray(0, 400), 'broken or cut off'],
])('a workbook that %s fails its page', async (_name, make, message) => {
  await expect(read(make(), TOWN)).rejects.toThrow(message);
});

test('another ZIP file is left alone', async () => {
  expect(await read(Buffer.from(zipSync({ 'a.xml': Buffer.from('<a/>') })), TOWN)).toEqual([]);
});

test('a linked table over maxBody is a failure, and no file that nothing reads', async () => {
  const { url } = await startOrigin({
    '/': links('/all'),
    '/all': { headers: { 'content-type': 'text/csv' }, body: 'x'.repeat(5000) },
  });
  const job = { start: url, http: { maxBody: '1KB' }, records: { row: { each: 'tr', fields: TOWN } } };
  const { summary } = await crawlAll(await testScraper(), job);
  expect(summary.failures.map((failure) => failure.url)).toEqual([`${url}/all`]);
});
