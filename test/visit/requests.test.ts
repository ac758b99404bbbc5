import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compose, fillSecrets, fillUrl } from '../../src/fetch/request/compose.js';
import { loadConfig } from '../../src/index.js';
import { asJson, idsOf, items, listOf, startApi } from '../support/api.js';
import { runCommand } from '../support/command.js';
import { tempFolder } from '../support/folder.js';
import { links, redirect } from '../support/origin.js';
import { crawlAll, testScraper } from '../support/scraper.js';

describe('a declared request', () => {
  it('is cached by its body, retried, and replayed without its secret', async () => {
    let isBusy = true;
    const api = await startApi(({ body }) => {
      if (!isBusy) return listOf([JSON.parse(body).variables.n]);
      isBusy = false;
      return { status: 503 };
    });
    const json = { query: '{ shops { id } }', variables: { n: '{n}' }, key: '${KEY}' };
    const job = { start: { url: api.url, json, with: { n: [1, 2] } }, records: items };
    const scraper = await testScraper({}, { env: { KEY: 'a"b-secret' } });
    const [output, record] = [join(scraper.state, 'out.jsonl'), join(scraper.state, 'cold.warc')];
    expect(await scraper.run({ ...job, output }, { record })).toMatchObject({ status: 'done', records: 2 });
    expect(JSON.parse(api.calls[0].body)).toEqual({ ...json, variables: { n: 1 }, key: 'a"b-secret' });
    expect(idsOf(await crawlAll(scraper, job))).toEqual([1, 2]);
    expect(api.calls).toHaveLength(3);
    expect(readFileSync(record, 'utf8')).not.toContain('b-secret');
    expect(idsOf(await crawlAll(await testScraper({ replay: record }), job))).toEqual([1, 2]);
  });

  it.each(['PUT', 'PATCH', 'DELETE'])('is neither cached nor retried as a %s', async (method) => {
    const api = await startApi(() => (api.calls.length === 1 ? { status: 503 } : 'done'));
    const scraper = await testScraper();
    const statuses = [];
    for (const _time of [1, 2, 3]) statuses.push((await scraper.fetch(api.url, { method, body: 'x' })).status);
    expect([statuses, api.calls.length]).toEqual([[503, 200, 200], 3]);
  });

  it.each([
    ['POST', 301, 'GET '],
    ['POST', 302, 'GET '],
    ['POST', 303, 'GET '],
    ['POST', 307, 'POST a=1'],
    ['PUT', 302, 'PUT a=1'],
    ['PUT', 303, 'GET '],
    ['PUT', 308, 'PUT a=1'],
  ])('as a %s goes on after a %i with %s', async (method, status, sent) => {
    const other = await startApi((call) => `${call.method} ${call.body}`);
    const api = await startApi(() => redirect(other.url, status));
    expect((await (await testScraper()).fetch(api.url, { method, form: { a: 1 } })).text).toBe(sent);
  });

  it('keeps apart the result pages that searches are redirected to', async () => {
    let last = '';
    const api = await startApi(({ method, form }) => {
      if (method === 'GET') return last;
      last = form.q;
      return redirect('/results', 303);
    });
    const scraper = await testScraper();
    for (const q of ['tea', 'pot']) expect((await scraper.fetch(api.url, { form: { q } })).text).toBe(q);
  });

  it('never takes a secret to an origin that the job does not name', async () => {
    const other = await startApi(() => 'taken');
    const api = await startApi(() => redirect(other.url, 307));
    const scraper = await testScraper({}, { env: { KEY: 'secret' } });
    await expect(crawlAll(scraper, { start: { url: api.url, form: { key: '${KEY}' } } })).rejects.toThrow(/secret/);
    expect(other.calls).toEqual([]);
  });

  it('gives any value back to the site as it was, and never takes one for a variable', async () => {
    const value = fc.oneof(fc.string({ unit: 'grapheme' }), fc.constantFrom('${KEY}', '$${KEY}', '{v}', '$&'));
    const property = fc.property(value, (v) => {
      const sent = (parts) => fillSecrets(compose(new URL('http://a.test/'), parts, { v }).payload, { KEY: '&"' }).body;
      const [written, expected] = [
        { a: '<{v}>', key: '${KEY}' },
        { a: `<${v}>`, key: '&"' },
      ];
      expect(JSON.parse(sent({ json: written }))).toEqual(expected);
      expect(Object.fromEntries(new URLSearchParams(sent({ form: written })))).toEqual(expected);
      expect(fillUrl('http://a.test/?q={v}&b=1', { v }).searchParams.get('q')).toBe(v);
    });
    await fc.assert(property, { seed: 1 });
  });

  it.each([
    ['url: http://a.test/{pgae}\n      with: { page: [1] }', /:4: .*\{pgae\} names no .*Did you mean "page"/],
    ['url: http://a.test/{n}\n      with:\n        n: { from: 5, to: 1 }', /:6: .*from comes after to/],
    ['url: http://a.test/{n}\n      with:\n        n: { from: 2024-02-30 }', /:6: .*a day such as/],
    ['url: http://a.test/{a}{b}\n      with:\n        a: { from: 1 }\n        b: { from: 1 }', /:7: .*only one value/],
    ['url: http://a.test/\n      json: { page: {n} }\n      with: { n: [1] }', /:5: .*needs quotes/],
    ['url: http://a.test/\n      json: {}\n      body: x', /:3: .*only one of json, form and body/],
    ['url: http://a.test/\n      method: FETCH', /:5: .*expected one of GET/],
    ['url: http://a.test/\n      json: { key: "${UNSET}" }', /:5: .*UNSET is not set/],
  ])('is refused with its line: %j', async (written, message) => {
    const cwd = tempFolder({ 'config.yaml': `jobs:\n  api:\n    start:\n      ${written}\n` });
    expect(await runCommand(['crawl', '--offline'], { cwd })).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(message),
    });
  });
});

describe('a request from a page', () => {
  it('is not made again from the pages that it led to', async () => {
    const pages = {
      '/': { hits: [{ id: 1 }] },
      '/shop/1': { name: 'Kettle' },
      '/hours/1': { opens: 9, name: 'Hours' },
    };
    const api = await startApi(({ path }) => asJson(pages[path]));
    const { records } = await crawlAll(await testScraper(), {
      start: api.url,
      follow: [
        { each: '$.hits[*]', carry: { id: '$.id' }, request: '/shop/{id}' },
        { carry: { name: '$.name' }, request: '/hours/{id}' },
      ],
      records: { shop: { on: '/hours/*', fields: { opens: '$.opens' } } },
    });
    expect(records).toEqual([{ url: `${api.url}/hours/1`, id: 1, name: 'Kettle', opens: 9 }]);
  });

  it.each([
    ['eyJpZCI6Mn0=', [expect.stringMatching(/looks like a cursor.*with/)]],
    ['/?after=2', []],
  ])('points to with if %s is a cursor', async (cursor, warnings) => {
    const api = await startApi(({ url }) => listOf([1], url === '/' && { cursor }));
    const { summary } = await crawlAll(await testScraper(), { start: api.url, follow: '$.cursor', records: items });
    expect(summary.warnings).toEqual(warnings);
  });

  it('gives each row its record, with what it carried through the pages in between', async () => {
    const api = await startApi(({ path, body }) => {
      if (path === '/') return asJson({ hits: [{ id: 'a/b', by: 'Ada' }, { id: 'a/b', by: 'Bo' }, { by: 'Cy' }] });
      if (path === '/shop/a%2Fb') return `<p onclick="location.href='/hours'">open</p>`;
      return path === '/hours' && !body ? '<h1>9 to 5</h1>' : undefined;
    });
    const { records } = await crawlAll(await testScraper(), {
      start: api.url,
      follow: [
        { each: '$.hits[*]', carry: { id: '$.id', by: '$.by' }, request: { url: '/shop/{id}' } },
        { css: 'p', attr: 'onclick', match: "href='(.*)'" },
      ],
      records: { shop: { on: '/hours', fields: { text: { value: '{by} at {id}' } } } },
    });
    expect(records.map(({ text, by }) => [text, by])).toEqual([
      ['Ada at a/b', 'Ada'],
      ['Bo at a/b', 'Bo'],
    ]);
    expect(api.calls.map(({ path }) => path)).toEqual(['/', '/shop/a%2Fb', '/hours']);
  });

  it.each([
    [undefined, ['Ada']],
    [true, ['Ada', 'Bo']],
  ])('as a plain link with perRow %s gives %j', async (perRow, names) => {
    const site = await startApi(({ path }) =>
      path === '/' ? '<a href="/x">Ada</a><a href="/x">Bo</a>' : '<h1>x</h1>',
    );
    const follow = { css: 'a', carry: { by: {} }, perRow };
    const { records } = await crawlAll(await testScraper(), {
      start: site.url,
      follow,
      records: { x: { each: 'h1', fields: { x: {} } } },
    });
    expect(records.map(({ by }) => by)).toEqual(names);
  });
});

describe('code', () => {
  const SPIDER = `export default function (page) {
    globalThis.calls = (globalThis.calls ?? 0) + 1;
    if (page.carry.name) return { name: page.carry.name, price: page.json.price };
    for (const name of ['tea', 'pot']) page.follow({ url: 'price', json: { of: 1 } }, { name });
  }`;
  const startShop = () => startApi(({ method }) => (method === 'GET' ? links('/other') : asJson({ price: 3 })));

  it('follows, carries and reads JSON, and with a version is not called when warm', async () => {
    const shop = await startShop();
    const yaml = `jobs: { shop: { start: "${shop.url}", extract: ./spider.mjs, version: 1 } }`;
    const folder = tempFolder({ 'config.yaml': yaml, 'spider.mjs': SPIDER });
    const scraper = await testScraper(await loadConfig(join(folder, 'config.yaml')));
    for (const _run of ['cold', 'warm']) {
      const { records } = await crawlAll(scraper, 'shop');
      expect(records.map(({ name, price }) => `${name} ${price}`).sort()).toEqual(['pot 3', 'tea 3']);
      expect([globalThis.calls, shop.calls.length]).toEqual([3, 2]);
    }
  });

  it('runs in the command, which names a module that cannot be loaded', async () => {
    const shop = await startShop();
    const config = `jobs:\n  shop:\n    start: ${shop.url}\n    extract: ./spider.mjs\n    transform: ./clean.mjs`;
    const clean = 'export default ({ name }) => (name === "tea" ? { NAME: name } : null)';
    const run = (spider) =>
      runCommand(['crawl', '-o', '-'], {
        cwd: tempFolder({ 'config.yaml': config, 'spider.mjs': spider, 'clean.mjs': clean }),
      });
    expect(await run('export const x = 1')).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/:4: .*default export/),
    });
    expect(shop.calls).toEqual([]);
    expect(JSON.parse((await run(SPIDER)).stdout)).toEqual({ url: `${shop.url}/price`, NAME: 'tea' });
  });
});

it('sends the password of login.url as Basic auth', async () => {
  const site = await startApi(({ path, method }) =>
    path === '/login' && method === 'GET' ? '<form method="post"><input name="user"></form>' : '<h1>in</h1>',
  );
  const login = { url: `${site.url.replace('//', '//ada:pw@')}/login`, fields: { user: 'ada' } };
  expect((await crawlAll(await testScraper(), { start: site.url, login })).summary.status).toBe('done');
  expect(site.calls.map(({ headers }) => headers.authorization)).toEqual(Array(3).fill(`Basic ${btoa('ada:pw')}`));
});
