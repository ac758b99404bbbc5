import { createSecureServer } from 'node:http2';
import { describe, expect, it } from 'vitest';
import { links, startOrigin } from '../../support/origin.js';
import { resolverOf, startProxy, startSocksProxy } from '../../support/proxy.js';
import { crawlAll, testScraper } from '../../support/scraper.js';
import { makeCertificate } from '../../support/servers.js';
import { crawlThreeWays } from '../../support/three-ways.js';

async function stage(scheme, options) {
  const { key, cert } = scheme === 'https' ? makeCertificate() : {};
  const secure = cert && { scheme, create: (handler) => createSecureServer({ key, cert, allowHTTP1: true }, handler) };
  const site = await startOrigin({ '/': links('/a'), '/a': 'a' }, secure);
  const { host } = new URL(site.url);
  return { site, host, ca: cert, proxy: await startProxy({ [host]: site, 'shop.test': site }, options) };
}

describe('a proxy', () => {
  it('gets plain http as whole URLs, for names that only it knows', async () => {
    const { proxy } = await stage('http');
    const config = { http: { proxy: proxy.url } };
    const { paths } = await crawlThreeWays({ start: 'http://shop.test' }, config, { resolver: resolverOf() });
    expect(paths).toEqual(['/', '/a']);
    expect(proxy.asked).toEqual(['/robots.txt', '/', '/a'].map((path) => `http://shop.test${path}`));
  });

  it('tunnels https, which keeps its certificate check and its HTTP/2', async () => {
    const { site, host, ca, proxy } = await stage('https');
    const env = { HTTPS_PROXY: proxy.url };
    await expect((await testScraper({}, { env })).fetch(site.url)).rejects.toMatchObject({ code: 'tls' });
    expect((await crawlThreeWays({ start: site.url }, { http: { ca } }, { env })).paths).toEqual(['/', '/a']);
    expect(new Set(proxy.asked)).toEqual(new Set([`CONNECT ${host}`]));
    expect(site.requests[0].headers[':scheme']).toBe('https');
  });

  it.each([
    ['HTTP_PROXY', (url) => [{ HTTP_PROXY: url }], true],
    ['http_proxy with no scheme', (url) => [{ http_proxy: new URL(url).host }], true],
    ['a variable in the config', (url) => [{ EXIT: url }, `\${EXIT}`], true],
    ['NO_PROXY for another host', (url) => [{ HTTP_PROXY: url, NO_PROXY: 'shop.test' }], true],
    ['NO_PROXY', (url) => [{ HTTP_PROXY: url, NO_PROXY: 'shop.test, 127.0.0.1' }], false],
    ['no_proxy=* against the config', (url) => [{ no_proxy: '*' }, url], false],
    ['ALL_PROXY', (url) => [{ all_proxy: url }], true],
    ['NO_PROXY with a range', (url) => [{ ALL_PROXY: url, NO_PROXY: '::1/128,127.0.0.0/8' }], false],
    ['NO_PROXY for another port', (url) => [{ HTTP_PROXY: url, NO_PROXY: '127.0.0.1:1' }], true],
    ['HTTPS_PROXY alone', (url) => [{ HTTPS_PROXY: url }], false],
    ['proxy: false', (url) => [{ HTTP_PROXY: url }, false], false],
  ])('is used or not by %s', async (_name, choose, isUsed) => {
    const { site, proxy } = await stage('http');
    const [env, setting] = choose(proxy.url);
    expect((await (await testScraper({ http: { proxy: setting } }, { env })).fetch(site.url)).status).toBe(200);
    expect(proxy.asked.length > 0).toBe(isUsed);
  });

  it('that speaks SOCKS resolves names itself, and may refuse one', async () => {
    const { site } = await stage('http');
    const proxy = await startSocksProxy({ 'shop.test': site });
    const scraper = await testScraper({ http: { proxy: proxy.url.replace('5', '5h') } }, { resolver: resolverOf() });
    expect((await scraper.fetch('http://shop.test/a')).text).toBe('a');
    await expect(scraper.fetch('http://other.test/')).rejects.toMatchObject({ code: 'proxy' });
  });

  it.each([
    ['socks4', '127.0.0.1'],
    ['socks4a', 'shop.test'],
  ])('that speaks %s is asked for %s', async (scheme, host) => {
    const { site } = await stage('http');
    const proxy = await startSocksProxy({ [host]: site });
    const resolver = resolverOf({ 'shop.test': ['::1', '127.0.0.1'] });
    const scraper = await testScraper({ http: { proxy: proxy.url.replace('socks5', scheme) } }, { resolver });
    expect((await scraper.fetch('http://shop.test/a')).text).toBe('a');
    expect(new Set(proxy.asked)).toEqual(new Set([host]));
  });

  it('that speaks socks4 is not asked for a host with no IPv4 address', async () => {
    const proxy = await startSocksProxy({});
    const http = { proxy: proxy.url.replace('socks5', 'socks4'), robots: false, retries: 0 };
    const scraper = await testScraper({ http }, { resolver: resolverOf({ 'six.test': ['::1'] }) });
    await expect(scraper.fetch('http://six.test/')).rejects.toThrow('six.test has no IPv4 address');
    await expect(scraper.fetch('http://other.test/')).rejects.toThrow('there is no such host');
    expect(proxy.asked).toEqual([]);
  });

  it('must be a URL, which the message does not quote', async () => {
    const { url } = await startOrigin();
    const scraper = await testScraper({}, { env: { HTTP_PROXY: url.replace('http://', 'ftp://ann:sesame@') } });
    await expect(scraper.fetch(url)).rejects.toThrow(/^HTTP_PROXY: expected the URL of a proxy(?!.*sesame)/);
  });

  it('may bring large headers', async () => {
    const { site, proxy } = await stage('http');
    site.routes['/'] = { headers: { 'content-security-policy': 'x'.repeat(40_000) }, body: 'page' };
    expect((await (await testScraper({ http: { proxy: proxy.url } })).fetch(site.url)).text).toBe('page');
  });

  it('that refuses a tunnel, or has gone, is named', async () => {
    const { proxy } = await stage('http');
    const fetch = async (url) =>
      (await testScraper({ http: { proxy: proxy.url } }, { resolver: resolverOf() })).fetch(url);
    await expect(fetch('https://other.test/')).rejects.toThrow('the proxy refused the request (403)');
    await proxy.close();
    await expect(fetch('http://shop.test/')).rejects.toThrow('or the proxy: the connection was refused');
  });
});

describe.each(['http', 'https'])('a proxy for %s', (scheme) => {
  it('gets its password, and a 407 says to check it', async () => {
    const { site, ca, proxy } = await stage(scheme, { account: 'ann:50%@off' });
    const fetchAs = async (account) =>
      (await testScraper({ http: { ca, proxy: proxy.url.replace('//', `//${account}@`) } })).fetch(site.url);
    await expect(fetchAs('ann:wrong')).rejects.toThrow(/^the proxy refused the request \(407\); check the user name/);
    expect(proxy.asked).toHaveLength(1);
    for (const account of ['ann:50%25%40off', 'ann:50%@off']) expect((await fetchAs(account)).status).toBe(200);
  });

  it('gets a key that has no password', async () => {
    const { site, ca, proxy } = await stage(scheme, { account: 'KEY:' });
    for (const account of ['KEY:', 'KEY']) {
      const scraper = await testScraper({ http: { ca, proxy: proxy.url.replace('//', `//${account}@`) } });
      expect((await scraper.fetch(site.url)).status).toBe(200);
    }
  });

  it('may speak SOCKS5, with an account', async () => {
    const { site, host, ca } = await stage(scheme);
    const proxy = await startSocksProxy({ [host]: site }, { account: 'ann:50%@off' });
    const scraperOf = (account) =>
      testScraper({ http: { ca } }, { env: { ALL_PROXY: proxy.url.replace('//', `//${account}@`) } });
    await expect((await scraperOf('ann:wrong')).fetch(site.url)).rejects.toThrow(/refused.*check the user name/);
    expect((await crawlAll(await scraperOf('ann:50%@off'), { start: site.url })).paths).toEqual(['/', '/a']);
    expect(new Set(proxy.asked)).toEqual(new Set([host]));
  });

  it('carries requests in parallel', async () => {
    const { site, ca, proxy } = await stage(scheme);
    const held = [];
    site.routes['/held'] = () =>
      new Promise((resolve) => {
        if (held.push(resolve) === 4) for (const release of held) release('page');
      });
    const start = [1, 2, 3, 4].map((number) => `${site.url}/held?${number}`);
    const { summary } = await crawlAll(await testScraper({ http: { ca, proxy: proxy.url, retries: 0 } }), { start });
    expect(summary.pages).toBe(4);
  });
});
