import { expect, test } from 'vitest';
import { GENERAL_FIELDS, mayBeParsed } from '../../../src/extract/extraction.js';
import { run } from '../support.js';

const general = (body: string | Buffer, type?: string | null) => run(body, {}, type).records[0].fields;
const MARKUP = '<html><title>T</title><a href=/a>x</a>';

test('describes a page', () => {
  const html = `<html lang=fr><title> Le  thé </title><meta name=Description content="D"><link rel=canonical href=/c>
    <meta property=og:image content=i.png><h1><img></h1><h1>H</h1>`;
  const fields = general(html, 'Text/HTML; charset=utf-8');
  expect(Object.keys(fields)).toEqual(GENERAL_FIELDS);
  expect(Object.values(fields)).toEqual([
    200,
    'Le thé',
    'D',
    'H',
    'fr',
    'https://shop.test/c',
    'https://shop.test/list/i.png',
    'text/html',
  ]);
});

test('falls back on OpenGraph, never on the title of an icon', () => {
  const html = '<meta property=og:title content=T><meta name=og:description content=D><svg><title>Icon</title></svg>';
  expect(general(html)).toMatchObject({ title: 'T', description: 'D' });
});

test.each([
  [MARKUP, null],
  [MARKUP, 'application/octet-stream'],
  [`Notice: a warning\n${MARKUP}`, null],
  [`[banner]${MARKUP}`, 'text/html'],
  [Buffer.from(`\ufeff${MARKUP}`, 'utf16le'), 'text/html'],
  ['<?xml version="1.0"?><rss><channel><title><![CDATA[T]]></title></channel></rss>', null],
])('finds markup (%#)', (body, type) => {
  expect(general(body, type).title).toBe('T');
});

test.each([
  [MARKUP, 'application/pdf'],
  [`%PDF-1.7 ${MARKUP}`, 'text/html'],
  [`GIF89a${MARKUP}`, null],
  [`RIFF\0\0\0\0WEBP${MARKUP}`, 'text/html'],
  [`Write ${MARKUP}`, 'text/plain'],
  ['<svg><title>T</title></svg>', 'image/svg+xml'],
  ['<?xml version="1.0"?><svg><title>T</title></svg>', null],
])('does not parse a file (%#)', (body, type) => {
  expect(run(body, {}, type)).toMatchObject({ records: [{ type: 'page', fields: { title: null } }], links: [] });
  expect(run(body, { records: { item: { fields: { title: 'title' } } } }, type).records).toEqual([]);
});

test('empty records give none', () => {
  expect(run(MARKUP, { records: {} })).toMatchObject({ records: [], links: [{ url: 'https://shop.test/a' }] });
});

test('the label alone rules out only what it names', () => {
  expect([undefined, 'text/html', 'application/ld+json', 'text/plain'].every(mayBeParsed)).toBe(true);
  expect(['application/pdf', 'image/svg+xml', 'text/css'].some(mayBeParsed)).toBe(false);
});
