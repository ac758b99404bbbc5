import { execFileSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { app, json, renderAll, sharedScraper } from '../support/browser.js';
import { startOrigin } from '../support/origin.js';

const scraper = await sharedScraper({ tabs: 1 });

it('is held up by no dialog or popup', async () => {
  const page = app(
    `alert('a'); open('/popup'); onbeforeunload = (event) => event.preventDefault(); show(confirm('b'))`,
  );
  const site = await startOrigin({ '/1': page, '/2': page });
  expect((await renderAll(scraper, [`${site.url}/1`, `${site.url}/2`])).texts).toEqual(['false', 'false']);
  expect(site.takePaths().sort()).toEqual(['/1', '/2']);
});

it("keeps one page's storage from the next, even what it writes as it unloads", async () => {
  const page = app(`const found = [localStorage.a, localStorage.b, sessionStorage.a, window.name, document.cookie,
      (await indexedDB.databases()).length, (await caches.keys()).length];
    localStorage.a = sessionStorage.a = window.name = 'kept';
    document.cookie = 'a=kept';
    onpagehide = () => (localStorage.b = 'kept');
    await new Promise((done) => (indexedDB.open('kept').onsuccess = done));
    await caches.open('kept');
    show(found.filter(Boolean).join() || 'clean');`);
  const site = await startOrigin({ '/1': page, '/2': page, '/3': page });
  const starts = [1, 2, 3].map((n) => `${site.url}/${n}`);
  const { texts } = await renderAll(scraper, starts, { render: { waitFor: 'p' } });
  expect(texts).toEqual(['clean', 'clean', 'clean']);
});

it('lets a page that has stored nothing write nothing once it has been read', async () => {
  const late = app(`const write = () => { document.cookie = 'a=kept'; localStorage.a = 'kept'; };
    onpagehide = write;
    setTimeout(write, 2500);
    show('first');`);
  const site = await startOrigin({ '/1': late, '/2': app(`show(localStorage.a || document.cookie || 'clean')`) });
  await renderAll(scraper, `${site.url}/1`);
  expect((await renderAll(scraper, `${site.url}/2`)).texts).toEqual(['clean']);
});

it('loses one page to an endless loop', async () => {
  const site = await startOrigin({ '/1': app('for (;;);'), '/2': app(`show('next')`) });
  const looped = await renderAll(scraper, `${site.url}/1`, { http: { timeout: '2s' } });
  expect(looped.failures).toEqual([expect.stringContaining('as in an endless loop')]);
  expect((await renderAll(scraper, `${site.url}/2`)).texts).toEqual(['next']);
});

it('loses one page to a crashed tab', async () => {
  const site = await startOrigin({
    '/1': app(`show(await get('/api'))`),
    '/2': app(`show('next')`),
    '/api': () => {
      // Chromium leads a process group, so these are the tabs of this file's browser alone.
      const tabs = execFileSync('pgrep', ['-g', String(scraper.started().at(-1)), '-f', 'type=renderer']);
      for (const pid of tabs.toString().trim().split('\n')) process.kill(Number(pid), 'SIGKILL');
      return json('too late');
    },
  });
  const { texts, failures } = await renderAll(scraper, [`${site.url}/1`, `${site.url}/2`], {
    http: { concurrency: 1 },
  });
  expect(failures).toEqual([expect.stringContaining('crashed its tab')]);
  expect(texts).toEqual(['next']);
});

it('replaces a browser that dies, and loses no page', async () => {
  const site = await startOrigin({
    '/': app(`show(await get('/api'))`),
    '/api': () => {
      if (site.hits('/api') === 1) process.kill(scraper.started().at(-1), 'SIGKILL');
      return json('drawn');
    },
  });
  expect((await renderAll(scraper, site.url)).texts).toEqual(['drawn']);
  expect(scraper.started()).toHaveLength(2);
});
