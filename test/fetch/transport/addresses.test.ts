import { describe, expect, it } from 'vitest';
import { AddressGuard, isPrivateAddress } from '../../../src/fetch/transport/addresses.js';
import { links, redirect, startOrigin } from '../../support/origin.js';
import { resolverOf, startProxy } from '../../support/proxy.js';
import { crawlAll, testScraper } from '../../support/scraper.js';
import { crawlThreeWays, reasons } from '../../support/three-ways.js';

// These addresses are only ever classified: nothing in this part opens a socket.
describe('the address rules', () => {
  const PUBLIC = '93.184.215.14';
  const answering = (...answers) =>
    new AddressGuard(async () => (answers.length > 1 ? answers.shift() : answers[0]), true, 60_000);
  const lookUp = async (guard, allowPrivate) => guard.reachable('shop.test', allowPrivate);

  it('tell private addresses from public ones', () => {
    const v4 = ['0.0.0.0', '10.1.2.3', '100.64.0.1', '127.9.9.9', '169.254.1.1', '172.31.0.1', '192.168.0.1'];
    const v6 = ['::', '::1', 'fe80::1', 'fd00::1', '::ffff:10.0.0.1', '::10.0.0.1', '64:ff9b::a00:1', '2002:a00:1::'];
    expect([...v4, ...v6].filter((address) => !isPrivateAddress(address))).toEqual([]);
    expect([PUBLIC, '172.32.0.1', '2606:2800::1', `64:ff9b::${PUBLIC}`].filter(isPrivateAddress)).toEqual([]);
  });

  it('give a socket only the public addresses of a name, and a proxy no name that has a private one', async () => {
    const guard = answering(['10.0.0.1', PUBLIC]);
    expect(await guard.isPrivate('shop.test')).toBe(false);
    expect(await lookUp(guard, false)).toEqual([PUBLIC]);
    await expect(guard.check('shop.test:8080')).rejects.toMatchObject({ code: 'private-address' });
  });

  it('do not trust a public name that turns private', async () => {
    const guard = answering([PUBLIC], ['10.0.0.1']);
    expect([await guard.isPrivate('shop.test'), await guard.isPrivate('shop.test')]).toEqual([false, false]);
    await expect(lookUp(guard, false)).rejects.toMatchObject({ code: 'private-address' });
  });

  it('do not let a name that was trusted as private turn public', async () => {
    const guard = answering(['10.0.0.1'], ['10.0.0.2'], [PUBLIC]);
    expect(await guard.isPrivate('shop.test')).toBe(true);
    expect([await lookUp(guard, true), await lookUp(guard, true)]).toEqual([['10.0.0.2'], ['10.0.0.1']]);
  });
});

describe('a run that starts on a public host', () => {
  const refusal = expect.stringMatching(/is a private address.*http\.allowPrivate/);
  const resolver = resolverOf({ 'inner.test': ['127.0.0.1'] });

  /** The proxy plays shop.test, and would pass on requests for `inner` under each of its names. */
  async function stage(routes) {
    const inner = await startOrigin({ '*': 'inner' });
    const { port } = new URL(inner.url);
    const names = ['127.0.0.1', 'localhost', 'inner.test', '[::ffff:7f00:1]'].map((name) => `${name}:${port}`);
    const site = await startOrigin(routes(inner.url, port));
    const proxy = await startProxy({ 'shop.test': site, ...Object.fromEntries(names.map((name) => [name, inner])) });
    return { inner, http: { proxy: proxy.url } };
  }

  it.each(['127.0.0.1', 'localhost', 'inner.test', '2130706433', '0x7f.1', '[::ffff:127.0.0.1]'])(
    'is not redirected to %s',
    async (name) => {
      const { inner, http } = await stage((_url, port) => ({ '/': redirect(`http://${name}:${port}/`) }));
      const scraper = await testScraper({ http }, { resolver });
      await expect(scraper.fetch('http://shop.test/')).rejects.toMatchObject({ message: refusal });
      expect(inner.hits()).toBe(0);
    },
  );

  it('is not led there by a link or a sitemap, even when hosts takes in everything', async () => {
    const { inner, http } = await stage((url) => ({
      '/': links(`${url}/link`),
      '/robots.txt': `Sitemap: ${url}/map\nSitemap: /list`,
      '/list': `${url}/listed`,
    }));
    const job = { start: 'http://shop.test/', sitemaps: true, hosts: '*' };
    const { summary } = await crawlThreeWays(job, { http }, { resolver });
    expect(reasons(summary.failures)).toEqual({ '/link': refusal, '/map': refusal, '/listed': refusal });
    expect(inner.hits()).toBe(0);
  });

  it('is not led there by a redirect of robots.txt', async () => {
    const { inner, http } = await stage((url) => ({ '/robots.txt': redirect(url) }));
    const scraper = await testScraper({ http }, { resolver });
    await expect(scraper.fetch('http://shop.test/')).rejects.toMatchObject({ message: refusal });
    expect(inner.hits()).toBe(0);
  });

  it('is not led there by a name that changes its address', async () => {
    const inner = await startOrigin({ '*': 'inner' });
    const answers = [[]];
    const scraper = await testScraper({}, { resolver: async () => answers.shift() ?? ['127.0.0.1'] });
    await expect(scraper.fetch(inner.url.replace('127.0.0.1', 'shop.test'))).rejects.toMatchObject({
      message: refusal,
    });
    expect(inner.hits()).toBe(0);
  });

  it('does not keep the user from naming the private address afterwards', async () => {
    const { inner, http } = await stage((url) => ({ '/': redirect(url) }));
    const scraper = await testScraper({ http }, { resolver });
    await expect(scraper.fetch('http://shop.test/')).rejects.toMatchObject({ message: refusal });
    expect((await scraper.fetch(inner.url)).text).toBe('inner');
  });

  it('goes there with allowPrivate', async () => {
    const { inner, http } = await stage((url) => ({ '/': redirect(url) }));
    const scraper = await testScraper({ http: { ...http, allowPrivate: true } }, { resolver });
    expect((await crawlAll(scraper, { start: 'http://shop.test/' })).records).toMatchObject([{ url: `${inner.url}/` }]);
  });
});

describe('a name server', () => {
  it('that never answers is given up on after one retry', async () => {
    let lookups = 0;
    const resolver = () => new Promise(() => lookups++);
    const scraper = await testScraper({ http: { timeout: '50ms' } }, { resolver });
    await expect(scraper.fetch('http://shop.test/')).rejects.toThrow(
      'cannot reach shop.test: the name server did not answer',
    );
    expect(lookups).toBe(2);
  });

  it('that fails once does not make a private start host count as public', async () => {
    const origin = await startOrigin({ '/': 'inside' });
    const faults = [Object.assign(new Error('try again'), { code: 'EAI_AGAIN' })];
    const resolver = async () => (faults.length > 0 ? Promise.reject(faults.pop()) : ['127.0.0.1']);
    const scraper = await testScraper({}, { resolver });
    expect((await scraper.fetch(origin.url.replace('127.0.0.1', 'inner.test'))).text).toBe('inside');
  });
});
