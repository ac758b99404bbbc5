import { symlinkSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tempFolder } from '../support/folder.js';
import { failsWith, replayOf, SITE } from './support.js';

test.each([
  ['/', 'shop.test/index.html', 'text/html'],
  ['http://shop.test/a/', 'shop.test/a/index.html', 'text/html'],
  ['http://shop.test:8080/a.json', 'shop.test:8080/a.json', 'application/json'],
  ['http://shop.test:8080/a?b=1', 'shop.test+8080/a@b=1', undefined],
  ['/?page=2', 'shop.test/index.html?page=2', 'text/html'],
  ['/list.php?from=/a.png', 'shop.test/list.php?from=%2Fa.png', undefined],
  ['/list.php?page=2', 'shop.test/list.php?page=2.html', 'text/html'],
  ['/about', 'shop.test/about.html', 'text/html'],
  ['/caf%C3%A9%20menu.HTM', 'shop.test/café menu.HTM', 'text/html'],
  ['/a%20b', 'shop.test/a%20b', undefined],
  ['/100%', 'shop.test/100%', undefined],
  ['/robots.txt', 'shop.test/robots.txt', 'text/plain'],
])('%s is the file %s', async (url, name, type) => {
  const folder = tempFolder({ [name]: 'saved' });
  utimesSync(join(folder, name), 1000, 2000);
  const page = await (await replayOf(folder))(url);
  expect(page).toMatchObject({ status: 200, text: 'saved', source: 'replay', fetchedAt: 2_000_000 });
  expect(page.headers['content-type']).toBe(type);
});

test('a folder without its slash redirects, so that relative links resolve', async () => {
  const get = await replayOf(tempFolder({ 'shop.test/books/index.html': 'books' }));
  expect(await get('/books')).toMatchObject({ status: 301, headers: { location: `${SITE}/books/` } });
});

test.each(['/missing', '/a?other=query', '/a/b', '/dir', '/dir/', `/${'x'.repeat(5000)}`])(
  'a missing file is named (%#)',
  async (path) => {
    const folder = tempFolder({ 'shop.test/a': 'a', 'shop.test/dir/b': 'b' });
    const get = await replayOf(folder);
    await expect(get(path)).rejects.toMatchObject(failsWith('not-recorded', `${path} is not recorded in ${folder}`));
  },
);

test.each([
  '/../../secret',
  '/%2e%2e/%2e%2e/secret',
  '/..%2f..%2fsecret',
  '/..%5c..%5csecret',
  '/a?/../../../secret',
  '/a%00',
  'http://../secret',
  'http://../site-other/secret',
  '/file-link',
  '/folder-link/secret',
])('%s reads nothing outside the folder', async (url) => {
  const outer = tempFolder({ secret: 'secret', 'site-other/secret': 'secret', 'site/shop.test/a': 'a' });
  symlinkSync(join(outer, 'secret'), join(outer, 'site/shop.test/file-link'));
  symlinkSync(outer, join(outer, 'site/shop.test/folder-link'));
  const get = await replayOf(join(outer, 'site'));
  await expect(get(url)).rejects.toMatchObject(failsWith('not-recorded'));
});

test('follows links that stay inside, and a link to the folder itself', async () => {
  const outer = tempFolder({ 'sité/shop.test/a': 'a' });
  symlinkSync('shop.test', join(outer, 'sité/www.shop.test'));
  symlinkSync('sité', join(outer, 'latest'));
  expect((await (await replayOf(join(outer, 'latest')))('https://www.shop.test/a')).text).toBe('a');
});

test('a file over maxBody fails', async () => {
  const get = await replayOf(tempFolder({ 'shop.test/a': 'x'.repeat(11) }), 10);
  await expect(get('/a')).rejects.toMatchObject(failsWith('too-large'));
  expect((await get('/a', { maxBody: 11 })).status).toBe(200);
});

// An invented site, with its links and names as wget 1.21 writes them with -r -E -k.
test.each([
  ['../about.html#top', 'about.html', '/about#top'],
  ['index.html', 'docs/index.html', '/docs/'],
  ['index.html%3Fs=1.html', 'docs/index.html?s=1.html', '/docs/?s=1'],
  ['../item.php%3Fid=1&amp;c=a%252Fb.html', 'item.php?id=1&c=a%2Fb.html', '/item.php?id=1&amp;c=a%2Fb'],
  ['../list@page=2.html', 'list@page=2.html', '/list?page=2'],
  ['café&#32;50%25.html', 'docs/café 50%.html', '/docs/caf%C3%A9%2050%25'],
  ['what%3F.html', 'docs/what?.html', '/docs/what%3F'],
  ['../data.json', 'data.json', '/data.json'],
])("a mirror's link %s is the site's own again", async (converted, file, link) => {
  const get = await replayOf(
    tempFolder({
      'shop.test/index.html': '<a href="list%3Fpage=1.html">',
      'shop.test/docs/intro.html': `<a href="${converted}"><a href="unsaved.html">`,
      [`shop.test/${file}`]: 'target',
    }),
  );
  expect((await get('/docs/intro')).text).toBe(`<a href="${link}"><a href="unsaved.html">`);
  expect((await get(link.replace('&amp;', '&').replace('#top', ''))).text).toBe('target');
});

test('links stay as they are with no sign of conversion, and the copy from before one is preferred', async () => {
  const page = '<a href="about.html">';
  const get = await replayOf(
    tempFolder({ 'shop.test/index.html': page, 'shop.test/about.html': 'converted', 'shop.test/about.orig': 'first' }),
  );
  expect([(await get('/')).text, (await get('/about')).text]).toEqual([page, 'first']);
});
