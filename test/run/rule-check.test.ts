import { expect, it } from 'vitest';
import { links, startOrigin } from '../support/origin.js';
import { crawlAll, testScraper } from '../support/scraper.js';

const typed = (type, body) => ({ headers: { 'content-type': type }, body });

/** Expects the same of a warm run. */
async function warningsOf(routes, rule) {
  const { url } = await startOrigin(routes);
  const scraper = await testScraper();
  const crawl = async () => (await crawlAll(scraper, { start: url, records: { r: rule } })).summary.warnings;
  const warnings = await crawl();
  expect(await crawl()).toEqual(warnings);
  return warnings.join('\n');
}

it.each([
  [typed('application/json', '{"a":1}'), { each: '.card', fields: { h: 'b' } }, 'with JSON. Use a path'],
  ['<p>Log in', { each: '$.items[*]', fields: { a: 'a', b: 'b' } }, 'with HTML. A path alone reads only JSON'],
  [typed('application/pdf', '%PDF-1.4'), { fields: { h: 'h1' } }, 'with application/pdf.'],
  [typed('text/csv', 'a,b'), { each: '$[*]', fields: { h: 'a' } }, 'with text/csv.'],
  ['<h1>Tea', { on: '/tea/*', fields: { h: 'h1' } }, 'No page had a URL that matches its on (/tea/*)'],
  [
    '<table><tr><th>Town<th>Size<tr><td>a<td>b',
    { each: 'tr', fields: { h: { column: 'City' } } },
    'headings "Town", "Size".',
  ],
  [typed('text/csv', 'Town;Size\na;b'), { each: 'tr', fields: { h: { column: 'City' } } }, 'headings "Town", "Size".'],
])('names the cause when it is not the selector (%#)', async (answer, rule, cause) => {
  const warnings = await warningsOf({ '/': answer }, rule);
  expect(warnings).toContain(cause);
  expect(warnings).not.toMatch(/its selector/);
});

it('blames the selector if any page could have suited it', async () => {
  const routes = { '/': links('/a.pdf'), '/a.pdf': typed('application/pdf', '%PDF-1.4') };
  expect(await warningsOf(routes, { fields: { h: 'h1' } })).toContain('Check its selector');
});

it.each([
  [{}, 'left null'],
  [{ default: 0 }, 'replaced by its default'],
  [{ join: ',' }, 'left out'],
])('says what became of an unreadable value with %j', async (more, fate) => {
  const warnings = await warningsOf({ '/': '<b>ask</b>' }, { fields: { h: { css: 'b', as: 'number', ...more } } });
  expect(warnings).toContain(`1 unreadable value, ${fate}, such as "ask"`);
});
