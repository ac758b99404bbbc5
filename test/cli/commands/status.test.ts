import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { startCatalogue } from '../../support/catalogue.js';
import { runCommand, startCommand, until } from '../../support/command.js';
import { tempFolder } from '../../support/folder.js';

async function states(cwd) {
  const { status, stdout } = await runCommand(['status', '--json'], { cwd });
  return { status, ...Object.fromEntries(JSON.parse(stdout).map((row) => [row.job, row])) };
}

it('runs all jobs past those that fail, and then says which are broken', async () => {
  const shop = await startCatalogue();
  shop.routes['/gone'] = { status: 403 };
  const jobs = { gone: { start: `${shop.url}/gone` }, 'ty\x1b[2Jpo': { start: shop.url, maxPage: 3 } };
  const cwd = shop.project({}, { jobs });
  const all = await runCommand(['crawl', '--all', '-q', '-o', '{job}.csv'], { cwd });
  expect(all.status).toBe(2);
  expect(all.stderr).toMatch(/^gone\nError: No start URL gave a page/m);
  expect(all.stderr).not.toMatch(/^shop$/m);
  expect(existsSync(join(cwd, 'shop.csv'))).toBe(true);

  const { status, stdout } = await runCommand(['status', '--report', 'status.html'], { cwd });
  expect(status).toBe(3);
  expect(stdout).toMatch(/^gone +failing +none[\s\S]*^shop +ok .* \+3 ~0 -0 +3 changes[\s\S]*^gone: .*403/m);
  expect(stdout).toMatch(/config\.yaml:\d+: .*Did you mean "maxPages"/);
  expect(stdout + all.stderr).not.toContain('\x1b');
  expect(readFileSync(join(cwd, 'status.html'), 'utf8')).toContain('2 of 3 jobs need attention');
});

it('tells a running job from a killed one, until it has run again', async () => {
  const shop = await startCatalogue();
  const cwd = shop.project();
  const release = shop.hold('/item/1');
  const crawl = startCommand(['crawl'], { cwd });
  await until(() => shop.hits('/item/1'));
  expect((await states(cwd)).shop).toMatchObject({ state: 'never-run', runningSince: expect.any(String) });
  crawl.child.kill('SIGKILL');
  await crawl.exited;
  release();
  expect((await states(cwd)).shop).toMatchObject({ state: 'failing', reason: expect.stringContaining('was killed') });
  expect((await runCommand(['crawl', '--all'], { cwd })).status).toBe(0);
  expect(await states(cwd)).toMatchObject({ status: 0, shop: { state: 'ok', runningSince: null } });
});

it('starts no further job after a signal', async () => {
  const shop = await startCatalogue();
  const jobs = Object.fromEntries(['first', 'second'].map((name) => [name, { ...shop.job, http: { concurrency: 1 } }]));
  const cwd = tempFolder({ 'config.yaml': JSON.stringify({ jobs }) });
  const release = shop.hold('/item/1');
  const crawl = startCommand(['crawl', '--all'], { cwd });
  await until(() => shop.hits('/item/1'));
  crawl.child.kill('SIGINT');
  await crawl.printed(/Stopping/);
  release();
  expect(await crawl.exited).toMatchObject({ status: 130, stderr: expect.stringContaining('Not done: first, second') });
  expect(await states(cwd)).toMatchObject({ first: { state: 'failing' }, second: { state: 'never-run' } });
});

it.each([
  ['crawl --all shop', 'Drop --all or "shop"'],
  ['crawl --all --urls list.txt', 'Drop --all or --urls'],
  ['crawl --all -o all.csv', 'Name a file with {job} in it'],
  ['crawl --all --record all.warc', 'every job would write to --record all.warc'],
  ['status --json --report -', 'would both go to standard output'],
])('refuses %s before any request', async (typed, message) => {
  const shop = await startCatalogue();
  const cwd = shop.project({}, { jobs: { other: { start: shop.url } } });
  expect(await runCommand(typed.split(' '), { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(message),
  });
  expect(shop.hits()).toBe(0);
});

it('does not call a folder with no job ok', async () => {
  expect((await runCommand(['status'], { cwd: tempFolder() })).status).toBe(2);
});
