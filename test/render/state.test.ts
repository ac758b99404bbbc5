import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, it } from 'vitest';
import { app, json, renderAll, script, sharedScraper } from '../support/browser.js';
import { tempFolder } from '../support/folder.js';
import { redirect, startOrigin } from '../support/origin.js';
import { testScraper } from '../support/scraper.js';

const scraper = await sharedScraper({ tabs: 1 });
const RULES = { follow: [], records: { line: { each: 'main', fields: { texts: { css: 'p', all: true } } } } };

it('takes a route after # for a page of its own, but only if the job renders', async () => {
  const links = ['#/tea?utm_source=a', '#!pots', '#usage', '#/', '?utm_source=a#/cups'].map(
    (href) => `<a href="${href}">a</a>`,
  );
  const site = await startOrigin({ '/': app(`show(location.hash || 'home')`, links.join('').replaceAll('"?', '"/?')) });
  const routes = ['#!pots', '#/cups', '#/tea?utm_source=a'];
  for (const rendered of [4, 0]) {
    const { records, summary } = await renderAll(scraper, site.url, { follow: ['a'] });
    expect(records).toEqual(
      ['', ...routes].map((route) => ({ url: `${site.url}/${route}`, texts: [route || 'home'] })),
    );
    expect(summary.rendered).toBe(rendered);
  }
  expect(site.takePaths()).toEqual(['/']);

  const start = [`${site.url}/#prices`, { url: `${site.url}/#/item/{id}`, with: { id: [1, 2] } }];
  expect((await renderAll(scraper, start)).texts).toEqual(['#/item/1', '#/item/2', '#prices']);
  const plain = await renderAll(scraper, start[0], { render: false, follow: ['a'] });
  expect(plain.records.map(({ url }) => url)).toEqual([`${site.url}/`]);
  expect((await scraper.fetch(`${site.url}/#/one`, { render: true })).$('p').text()).toBe('#/one');
  expect((await scraper.fetch(`${site.url}/#/one`)).url).toBe(`${site.url}/`);
});

it('gives a page the URL that its script has set, and reads its links from there', async () => {
  const site = await startOrigin({
    '/old': app(`history.replaceState(null, '', '/shop/tea?n=1#top'); show('tea')`, '<a href=pots>a</a>'),
    '/shop/pots': app(`show('pots')`),
  });
  for (const _run of ['cold', 'warm']) {
    const { records } = await renderAll(scraper, `${site.url}/old`, { follow: ['a'] });
    expect(records.map(({ url }) => url)).toEqual([`${site.url}/shop/pots`, `${site.url}/shop/tea?n=1`]);
  }
});

it('sends the cookies as a script has left them, and as the site then sets them again', async () => {
  const site = await startOrigin({
    '/': {
      headers: { 'set-cookie': ['money=USD', 'trial=1', 'session=1; HttpOnly'] },
      body: app(`document.cookie = 'money=EUR'; document.cookie = 'trial=; max-age=0';
        for (const path of ['/a', '/b', '/reset', '/c']) show(await get(path));`),
    },
    '/reset': json('reset', { 'set-cookie': 'money=GBP' }),
    '*': ({ headers }) => json(headers.cookie?.split('; ').sort().join()),
  });
  const { texts } = await renderAll(scraper, site.url, { http: { headers: { cookie: 'money=JPY' } } });
  expect(texts).toEqual(['money=EUR,session=1', 'money=EUR,session=1', 'reset', 'money=GBP,session=1']);
});

it('caches JSONP, and replays it from a recording of ours or of a browser', async () => {
  const page = app(`const name = 'jQuery' + Math.random().toString().slice(2) + '_' + Date.now(); window[name] = show;
    document.head.append(Object.assign(document.createElement('script'), { src: '/api?callback=' + name + '&_=' + Date.now() }))`);
  const answer = (name) => `/**/ typeof ${name} === 'function' && ${name}('tea')`;
  const site = await startOrigin({ '/': page, '/api': ({ url }) => script(answer(/callback=(\w+)/.exec(url)[1])) });
  expect((await renderAll(scraper, site.url)).texts).toEqual(['tea']);
  const [warc, har, output] = ['run.warc', 'run.har', 'out.jsonl'].map((name) => join(tempFolder(), name));
  const again = await scraper.run(
    { start: site.url, render: true, cache: { ttl: 0 }, ...RULES, output },
    { record: warc },
  );
  expect(again.rendered).toBe(0);

  const entry = (path, mimeType, text) => ({
    startedDateTime: '2026-01-01T00:00:01Z',
    request: { method: 'GET', url: site.url + path },
    response: { status: 200, headers: [], content: { mimeType, text } },
  });
  const name = 'jQuery371042_1767225600000';
  const entries = [
    entry('/', 'text/html', page),
    entry(`/api?callback=${name}&_=1767225600001`, 'text/javascript', answer(name)),
  ];
  writeFileSync(har, JSON.stringify({ log: { entries } }));
  for (const replay of [warc, har]) {
    const replaying = await testScraper({ browser: scraper.browser, replay });
    expect((await renderAll(replaying, site.url)).texts).toEqual(['tea']);
  }
});

const SECRET = 'tea+pot/0123456789';

/** A scraper whose cache is a map that the test can read. */
async function withVariable(TOKEN, store = new Map(), config = {}) {
  const browser = scraper.browser;
  return testScraper({ browser, ...config, cache: { store: adapterOf(store) } }, { env: { TOKEN } });
}

function adapterOf(map) {
  return {
    get: (key) => map.get(key),
    set: (key, value) => map.set(key, value),
    delete: (key) => map.delete(key),
    clear: () => map.clear(),
  };
}

const storedIn = (store) => [...store.values()].map((entry) => Buffer.from(JSON.parse(entry).value, 'base64')).join();

it('starts a page with render.storage, and keeps its secrets from the cache, a recording and messages', async () => {
  const whose = (token) => json(token === SECRET ? 'Ann' : 'Bob');
  const site = await startOrigin({
    '/': app(`const { token } = JSON.parse(localStorage.session);
      show(localStorage.shop);
      show(await get('/header', { headers: { authorization: 'Bearer ' + token } }));
      show(await get('/moved?key=' + encodeURIComponent(token)));
      show(await get('/body', { method: 'POST', body: token }));
      show((await get('/echo', { headers: { 'x-token': token } })) === token);
      await get('/gone?key=' + encodeURIComponent(token));`),
    '/header': ({ headers }) => whose(headers.authorization.slice(7)),
    '/moved': ({ url }) => redirect(url.replace('moved', 'query')),
    '/query': ({ url }) => whose(decodeURIComponent(url.split('=')[1])),
    '/body': async (request) => whose(await text(request)),
    '/echo': ({ headers }) => json(headers['x-token']),
  });
  const render = { storage: { shop: 7, session: `{"token":"\${TOKEN}"}` } };
  const [store, record, output] = [new Map(), join(tempFolder(), 'run.warc'), join(tempFolder(), 'out.jsonl')];
  const ann = await withVariable(SECRET, store);
  await ann.run({ start: site.url, render, ...RULES, output }, { record });
  const annSees = ['7', 'Ann', 'Ann', 'Ann', 'true'];
  const checked = await renderAll(ann, site.url, { render, cache: { ttl: 0 } });
  expect(checked).toMatchObject({ texts: annSees, summary: { rendered: 0 } });
  for (const kept of [storedIn(store), readFileSync(record, 'utf8'), ann.warnings.join()]) {
    expect(kept).toContain('/gone?key=__secret_TOKEN_');
    expect(kept).not.toContain('0123456789');
  }

  const bob = await withVariable('another+token', store);
  expect((await renderAll(bob, site.url, { render })).texts).toEqual(['7', 'Bob', 'Bob', 'Bob', 'true']);
  const replaying = await withVariable(undefined, store, { replay: record });
  expect((await renderAll(replaying, site.url, { render })).texts).toEqual(annSees);
  await expect(renderAll(await withVariable(undefined), site.url, { render })).rejects.toThrow('TOKEN is not set');
});

it('caches no page that shows a secret or encodes it, and gives none to another site or job', async () => {
  const other = await startOrigin({ '/': app('show(localStorage.token ?? localStorage.shop)') });
  const site = await startOrigin({
    '/shows': app('show(localStorage.token ?? "none")'),
    '/encodes': app(`show(await get('/api', { headers: { authorization: btoa(localStorage.token) } }))`),
    '/leaves': redirect(other.url),
    '/api': json('in'),
  });
  const store = new Map();
  const own = await withVariable(SECRET, store);
  const starts = ['/shows', '/encodes', '/leaves'].map((path) => site.url + path);
  const { texts } = await renderAll(own, starts, { render: { storage: { token: `\${TOKEN}`, shop: 'north' } } });
  expect(texts.sort()).toEqual(['in', 'north', SECRET]);
  expect([...store.keys()].filter((key) => key.includes('rendering'))).toHaveLength(1);
  expect((await renderAll(own, starts[0])).texts).toEqual(['none']);
});
