import { describe, expect, it } from 'vitest';
import { runCommand } from '../support/command.js';
import { parseLines, tempFolder } from '../support/folder.js';
import { links, redirect, startOrigin } from '../support/origin.js';
import { crawlThreeWays, pathOf, reasons } from '../support/three-ways.js';

describe('links', () => {
  it('resolve against a real base only', async () => {
    const site = await startOrigin({
      '/': links('/a/relative', '/a/late', '/a/comment'),
      '/a/relative': `<base href="../b/">${links('one')}`,
      '/a/late': `<meta name="filler" content="${'x'.repeat(5000)}"><base href="/c/">${links('two')}`,
      '/a/comment': `<!-- <base href="/d/"> -->${links('three')}`,
      '*': 'leaf',
    });
    const { paths } = await crawlThreeWays({ start: site.url });
    expect(paths).toEqual(['/', '/a/comment', '/a/late', '/a/relative', '/a/three', '/b/one', '/c/two']);
  });

  it('that are odd cost no other, and a missing page is broken but no failure', async () => {
    const odd = ['http://[', 'mailto:a@shop.test', 'javascript:go()', 'tel:1', '', '#top'];
    const site = await startOrigin({
      '/': links(...odd, ' /a\n', '/404', '/410'),
      '/a': 'a',
      '/410': { status: 410 },
    });
    const { paths, summary } = await crawlThreeWays({ start: site.url });
    expect([paths, summary.status]).toEqual([['/', '/a'], 'done']);
    expect(reasons(summary.brokenLinks)).toEqual({ '/404': '404 Not Found', '/410': '410 Gone' });
  });

  it('lose tracking parameters, or those that the job names', async () => {
    const site = await startOrigin({
      '/': links('/a?utm_source=x&id=1&fbclid=y', '/a?id=1', '/b?gclid=z', '/c?sid=1'),
      '*': 'leaf',
    });
    expect((await crawlThreeWays({ start: site.url })).paths).toEqual(['/', '/a?id=1', '/b', '/c?sid=1']);
    const { paths } = await crawlThreeWays({ start: site.url, dropParams: ['sid', 'utm_*', 'fb*'] });
    expect(paths).toEqual(['/', '/a?id=1', '/b?gclid=z', '/c']);
  });
});

describe('scope', () => {
  it('is narrowed by include and exclude, which spare the start URL', async () => {
    const site = await startOrigin({ '*': links('/shop/a', '/shop/b.pdf', '/blog/c') });
    const { paths } = await crawlThreeWays({ start: site.url, include: '/shop/*', exclude: '*.pdf' });
    expect(paths).toEqual(['/', '/shop/a']);
    expect(site.takePaths()).toEqual(paths);
  });

  it.each([
    ['a host', (url) => new URL(url).host],
    ['a pasted URL', (url) => `${url}/`],
    ['a glob', (url) => `*:${new URL(url).port}`],
  ])('is widened by %s in hosts', async (_name, write) => {
    const [friend, stranger] = [await startOrigin({ '/friend': 'f' }), await startOrigin()];
    const site = await startOrigin({ '/': links(`${friend.url}/friend`, stranger.url) });
    const { paths } = await crawlThreeWays({ start: site.url, hosts: write(friend.url) });
    expect([paths.sort(), stranger.hits()]).toEqual([['/', '/friend'], 0]);
  });
});

describe('limits', () => {
  const tree = () =>
    startOrigin({
      '/': links('/a', '/again', '/b'),
      '/again': redirect('/a'),
      '/a': links('/a/1', '/'),
      '/b': links('/b/1'),
      '*': 'leaf',
    });
  const all = ['/', '/a', '/a/1', '/b', '/b/1'];

  it.each([
    [{ maxDepth: 0 }, ['/'], ['maxDepth']],
    [{ maxDepth: 1 }, ['/', '/a', '/b'], ['maxDepth']],
    [{ maxDepth: 2 }, all, []],
    [{ maxPages: 1 }, ['/'], ['maxPages']],
    [{ maxPages: 4 }, ['/', '/a', '/a/1', '/b'], ['maxPages']],
    [{ maxPages: 5 }, all, []],
  ])('%j gives its pages, asks for no more, and says if it cut the run short', async (limit, expected, limits) => {
    const site = await tree();
    const { paths, summary } = await crawlThreeWays({ start: site.url, ...limit });
    expect([paths, summary.limits, summary.complete]).toEqual([expected, limits, limits.length === 0]);
    expect(new Set(site.takePaths().filter((path) => path !== '/again'))).toEqual(new Set(expected));
  });

  it('are named by the command, which takes start URLs from standard input', async () => {
    const site = await tree();
    const input = `${site.url}/a\n${site.url}/b\n`;
    const run = await runCommand(['crawl', '-', '--max-depth', '0', '-o', '-'], { cwd: tempFolder(), input });
    expect(parseLines(run.stdout).map(({ url }) => pathOf(url))).toEqual(['/a', '/b']);
    expect([run.status, run.stderr]).toEqual([0, expect.stringMatching(/max-?depth/i)]);
  });
});
