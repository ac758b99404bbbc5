import { readdirSync, readFileSync } from 'node:fs';
import { expect, it, onTestFinished } from 'vitest';
import { startShop } from '../src/demo/shop.js';
import { projectRoot } from './support/command.js';
import { tempFolder } from './support/folder.js';
import { runNode } from './support/script.js';

/** What each prints when cold and when warm, and the requests that the warm run makes. */
const EXAMPLES = {
  'crawl.mjs': [/^[\d.]+ \w.*\n25 books, 27 pages parsed/s, /25 books, 0 pages parsed/, {}],
  'extract.mjs': [/^http.*\n25 books, 27 pages parsed/s, /25 books, 0 pages parsed/, {}],
  'fetch.mjs': [/^200 network \w/, /^200 store \w/, {}],
  'memoize.mjs': [/hits: 0, misses: 1/, /hits: 1, misses: 0/, {}],
  'purge.mjs': [/^Purged 1\n/, /^Purged 1\n/, { 200: 1 }],
};

it('runs every example', () => {
  const files = readdirSync(`${projectRoot}examples`).filter((name) => name.endsWith('.mjs'));
  expect(files.sort()).toEqual(Object.keys(EXAMPLES));
});

it.each(Object.entries(EXAMPLES))('%s works cold and warm', async (name, [cold, warm, warmRequests]) => {
  const [shop, cwd] = [await startShop({ books: 25 }), tempFolder()];
  onTestFinished(shop.close);
  const run = () => runNode([`${projectRoot}examples/${name}`, shop.url], cwd);
  expect(await run()).toEqual({ stdout: expect.stringMatching(cold), stderr: '' });
  expect(shop.takeHits()[200]).toBeGreaterThan(0);
  expect(await run()).toEqual({ stdout: expect.stringMatching(warm), stderr: '' });
  expect(shop.takeHits()).toEqual(warmRequests);
});

it('shows only these in the manual of the library', () => {
  const samples = [...readFileSync(`${projectRoot}docs/library.md`, 'utf8').matchAll(/```js\n(.*?)```/gs)];
  const files = Object.keys(EXAMPLES).map((name) => readFileSync(`${projectRoot}examples/${name}`, 'utf8'));
  expect(samples.map(([, code]) => code).sort()).toEqual(files.sort());
});
