import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, it, vi } from 'vitest';
import { extract, loadLibraries } from '../../../src/extract/extract.js';
import { ParserThreads } from '../../../src/visit/parsing/parser-threads.js';
import { tempFolder } from '../../support/folder.js';

const pageOf = (html) => ({
  url: 'http://shop.test/',
  status: 200,
  contentType: 'text/html',
  bytes: Buffer.from(html),
});
const rulesOf = (fields) => ({ records: { item: { fields } } });
const TITLE = rulesOf({ title: { css: 'h1' } });

describe.each(['bin/parser-thread.js', 'lib/visit/parsing/parser-thread.js'])('a thread that runs dist/%s', (file) => {
  async function started() {
    const threads = new ParserThreads(new URL(`../../../dist/${file}`, import.meta.url), 1);
    threads.grow();
    await vi.waitUntil(() => threads.extract(pageOf(''), TITLE, 'title'), 20_000);
    return threads;
  }

  it('gives each page what the main thread would, with any library that its rules need', async () => {
    const threads = await started();
    const rules = rulesOf({ title: { xpath: '//h1' }, text: { css: 'p', as: 'markdown' }, n: { js: 'window.N' } });
    await loadLibraries(rules);
    const pages = [1, 2, 3].map((n) => pageOf(`<h1>茶 ${n}</h1><p><b>Tea</b><script>window.N = ${n}</script>`));
    const extractions = await Promise.all(pages.map((page) => threads.extract(page, rules, 'all')));
    expect(extractions.map((json) => JSON.parse(json))).toStrictEqual(pages.map((page) => extract(page, rules)));
    expect(JSON.parse(extractions[2]).records[0].fields).toEqual({ title: '茶 3', text: '**Tea**', n: 3 });
  });

  it('leaves to the caller what it has no room for', async () => {
    const threads = await started();
    const results = await Promise.all(Array.from({ length: 8 }, () => threads.extract(pageOf(''), TITLE, 'title')));
    expect(results.map(Boolean)).toEqual([...Array(6).fill(true), false, false]);
  });

  if (file.startsWith('lib')) return;
  it('stops rules at their time limit, and goes on', { timeout: 30_000 }, async () => {
    const threads = await started();
    const endless = rulesOf({ title: { css: 'h1', match: '^(a+)+$' } });
    const stopped = threads.extract(pageOf(`<h1>${'a'.repeat(60)}!`), endless, 'endless');
    await expect(stopped).rejects.toMatchObject({ code: 'extraction', message: expect.stringContaining('after 5 s') });
    expect(JSON.parse(await threads.extract(pageOf('<h1>Next'), TITLE, 'title')).records[0].fields.title).toBe('Next');
  });
});

it('leaves to the caller the page of a thread that dies', async () => {
  const program = join(tempFolder(), 'dies.mjs');
  writeFileSync(
    program,
    `import { parentPort } from 'node:worker_threads';
    parentPort.on('message', ({ id }) => {
      if (id > 0) throw new Error('dead');
      parentPort.postMessage({ id, json: '{}' });
    });
    parentPort.postMessage('ready');`,
  );
  const threads = new ParserThreads(pathToFileURL(program), 1);
  threads.grow();
  await vi.waitUntil(() => threads.extract(pageOf(''), TITLE, 'title'), 20_000);
  expect(await threads.extract(pageOf(''), TITLE, 'title')).toBeUndefined();
});
