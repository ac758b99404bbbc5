import { createServer } from 'node:https';
import { describe, expect, it } from 'vitest';
import { links, redirect, startOrigin } from '../support/origin.js';
import { resolverOf } from '../support/proxy.js';
import { testScraper } from '../support/scraper.js';
import { makeCertificate } from '../support/servers.js';
import { crawlThreeWays, reasons } from '../support/three-ways.js';

describe('redirects in a run', () => {
  it('follows every kind, and resolves links against the final URL', async () => {
    const statuses = [301, 302, 303, 307, 308];
    const site = await startOrigin({ '/': links(...statuses.map((status) => `/old-${status}`)) });
    for (const status of statuses) {
      site.routes[`/old-${status}`] = redirect(`new-${status}/#top`, status);
      site.routes[`/new-${status}/`] = links('leaf');
      site.routes[`/new-${status}/leaf`] = 'leaf';
    }
    const { paths } = await crawlThreeWays({ start: site.url });
    expect(paths).toEqual(['/', ...statuses.flatMap((status) => [`/new-${status}/`, `/new-${status}/leaf`])]);
  });

  it('reads a Location in raw UTF-8, in raw Latin-1 and escaped', async () => {
    const site = await startOrigin({
      '/': links('/a', '/b', '/c', '/süß'),
      '/a': redirect(Buffer.from('/café').toString('latin1')),
      '/b': redirect('/caf\xe9'),
      '/c': redirect('/%E6%9C%AC'),
      '*': 'page',
    });
    const { paths } = await crawlThreeWays({ start: site.url });
    expect(paths).toEqual(['/', '/%E6%9C%AC', '/caf%C3%A9', '/caf%E9', '/s%C3%BC%C3%9F']);
  });

  it('moves the scope with a start URL that goes to www', async () => {
    const site = await startOrigin();
    const [bare, www] = ['shop.test', 'www.shop.test'].map((name) => site.url.replace('127.0.0.1', name));
    site.routes['*'] = ({ headers, url }) =>
      headers.host.startsWith('www.') ? links('/a', `${bare}/b`) : redirect(www + url, 301);
    const resolver = resolverOf({ 'shop.test': ['127.0.0.1'], 'www.shop.test': ['127.0.0.1'] });
    const { records } = await crawlThreeWays({ start: bare }, {}, { resolver });
    expect(records.map(({ url }) => url)).toEqual([`${www}/`, `${www}/a`, `${www}/b`]);
  });

  it('moves the scope with a start URL that goes to https', async () => {
    const { key, cert } = makeCertificate();
    const create = (handler) => createServer({ key, cert }, handler);
    const secure = await startOrigin({ '/': links('/a'), '/a': 'a' }, { create, scheme: 'https' });
    const plain = await startOrigin({ '/': redirect(secure.url, 301) });
    const { records } = await crawlThreeWays({ start: plain.url }, { http: { ca: cert } });
    expect(records.map(({ url }) => url)).toEqual([`${secure.url}/`, `${secure.url}/a`]);
  });

  it('skips and reports a link that leaves the scope, without asking its target', async () => {
    const other = await startOrigin({ '*': 'other' });
    const site = await startOrigin({
      '/': links('/out', '/mail', '/hidden'),
      '/out': redirect(`${other.url}/x`),
      '/mail': redirect('mailto:shop@shop.test'),
      '/hidden': redirect('/admin/'),
    });
    const { summary } = await crawlThreeWays({ start: site.url, exclude: '/admin/*' });
    expect(reasons(summary.skips)).toEqual({
      '/out': `redirects to ${other.url}/x, which is off the site`,
      '/mail': 'redirects to mailto:shop@shop.test, which is no http or https URL',
      '/hidden': `redirects to ${site.url}/admin/, which is excluded`,
    });
    expect([summary.status, other.hits(), site.hits('/admin/')]).toEqual(['done', 0, 0]);
  });

  it('gives one record for all the URLs that end on one page', async () => {
    const site = await startOrigin({
      '/': links('/a', '/b', '/c', '/page', '/p%61ge#part'),
      '/a': redirect('/page', 301),
      '/b': redirect('/a'),
      '/c': redirect('/page?utm_source=c'),
      '/page': 'page',
    });
    const { paths, summary } = await crawlThreeWays({ start: site.url });
    expect([paths, summary.pages]).toEqual([['/', '/page'], 2]);
  });

  it.each([
    ['itself', '/', 302],
    ['itself, permanently', '/', 301],
    ['itself by way of another', '/check', 302],
  ])('scrapes a page that sets a cookie and redirects to %s', async (_name, target, status) => {
    const site = await startOrigin({
      '/': ({ headers }) => (headers.cookie ? '<title>In</title>' : redirect(target, status, { 'set-cookie': 'a=1' })),
      '/check': redirect('/'),
    });
    expect((await crawlThreeWays({ start: site.url })).records).toMatchObject([{ title: 'In' }]);
  });

  it('names a loop, a chain with no end, and a redirect to nowhere', async () => {
    const site = await startOrigin({
      '/': links('/ping', '/chain?0', '/bad', '/bare'),
      '/ping': redirect('/pong', 301),
      '/pong': redirect('/ping', 301),
      '/chain': ({ url }) => redirect(`/chain?${Number(url.split('?')[1]) + 1}`),
      '/bad': redirect('http://['),
      '/bare': { status: 302 },
    });
    const { summary } = await crawlThreeWays({ start: site.url });
    expect(reasons(summary.failures)).toEqual({
      '/ping': `redirect loop: ${site.url}/ping → ${site.url}/pong → ${site.url}/ping`,
      '/chain?0': 'more than 20 redirects in a row',
      '/bad': 'redirects to http://[, which is no http or https URL',
      '/bare': '302 Found',
    });
    expect([site.hits('/chain?20') > 0, site.hits('/chain?21')]).toEqual([true, 0]);
  });

  it('rejects a single fetch that ends on another scheme', async () => {
    const site = await startOrigin({ '/': redirect('mailto:shop@shop.test') });
    await expect((await testScraper()).fetch(site.url)).rejects.toMatchObject({ code: 'redirect' });
  });
});
