import { describe, expect, it } from 'vitest';
import { links, redirect, startOrigin } from '../../support/origin.js';
import { crawlAll, testScraper } from '../../support/scraper.js';
import { crawlThreeWays } from '../../support/three-ways.js';

const echo = ({ headers }) => `<title>${headers.cookie ?? 'none'}</title>`;
const setting = (...cookies) => ({ headers: { 'set-cookie': cookies } });

describe('cookies', () => {
  it('go back by path, until the site takes them away', async () => {
    const site = await startOrigin({
      '/': { ...setting('all=1', 'shop=2; Path=/shop', 'brief=3', 'far=4; Domain=shop.test'), body: links('/out') },
      '/out': { ...setting('brief=; Max-Age=0'), body: links('/a', '/shop/b') },
      '*': echo,
    });
    const { records } = await crawlThreeWays({ start: site.url });
    expect(records.map(({ title }) => title)).toEqual([null, 'all=1', null, 'shop=2; all=1']);
  });

  it.each([
    [{ headers: { Cookie: 'mine=1; id=old' } }, 'mine=1; id=new'],
    [{ cookies: false }, 'none'],
  ])('with %j are sent as %s', async (http, sent) => {
    const site = await startOrigin({ '/': redirect('/echo', 302, { 'set-cookie': 'id=new' }), '/echo': echo });
    expect((await (await testScraper({ http })).fetch(site.url)).$('title').text()).toBe(sent);
  });
});

describe('credentials', () => {
  const http = { headers: { 'X-Api-Key': `\${KEY}`, 'Accept-Language': 'cy' } };
  const env = { KEY: 'sesame' };

  it('go to the origin that the user named, and never follow to another', async () => {
    const other = await startOrigin({ '*': 'other' });
    const site = await startOrigin({
      '/': { ...setting('id=1'), body: links('/away', `${other.url.replace('//', '//eve:planted@')}/linked`) },
      '/away': redirect(`${other.url.replace('//', '//eve:planted@')}/redirected`),
    });
    const job = { start: site.url.replace('//', '//ann:p%40ss@'), hosts: new URL(other.url).host };
    const { records } = await crawlThreeWays(job, { http }, { env });
    expect(JSON.stringify(records)).not.toMatch(/ann|eve:/);
    expect(site.requests.find(({ path }) => path === '/away').headers).toMatchObject({
      'x-api-key': 'sesame',
      authorization: `Basic ${btoa('ann:p@ss')}`,
      cookie: 'id=1',
    });
    expect(other.hits()).toBe(3);
    for (const { headers } of other.requests) {
      expect(Object.keys(headers).filter((name) => /key|auth|cookie/.test(name))).toEqual([]);
      expect(headers['accept-language']).toBe('cy');
    }
  });

  it.each([
    [{}, /KEY/],
    [{ KEY: 'sesame\nX-Other: 1' }, /^http.headers.x-api-key: expected one line of Latin-1 text$/],
  ])('from the variables %j are refused before any request', async (variables, message) => {
    const site = await startOrigin();
    await expect(crawlAll(await testScraper({ http }, { env: variables }), { start: site.url })).rejects.toThrow(
      message,
    );
    expect(site.hits()).toBe(0);
  });
});
