import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { byId, itemPage, startCatalogue } from '../support/catalogue.js';
import { runCommand, startCommand, until } from '../support/command.js';
import { readJson, readLines } from '../support/folder.js';
import { redirect } from '../support/origin.js';

const NO_SOCKETS = `
for (const [module, method] of [['node:net', 'connect'], ['node:dgram', 'bind']])
  require(module).Socket.prototype[method] = () => process.exit(99);`;

/** Replays in a process that dies if it opens a socket. */
function replay(cwd, recording, ...more) {
  writeFileSync(join(cwd, 'no-sockets.cjs'), NO_SOCKETS);
  const args = ['crawl', '--replay', recording, '-o', 'replayed.jsonl', '--summary', 'summary.json', ...more];
  return runCommand(args, { cwd, nodeArgs: ['--require', './no-sockets.cjs'] });
}

it('replays a cold and a warm recording to the same records in the same order, with no socket or cache', async () => {
  const shop = await startCatalogue(12);
  Object.assign(shop.routes, {
    '/robots.txt': 'User-agent: *\nDisallow: /item/11',
    '/item/0': redirect('/moved', 301),
    '/moved': { body: itemPage(0, 10), headers: { 'set-cookie': 'session=cookie-secret' } },
  });
  const records = shop.records.slice(0, 11).with(0, { ...shop.records[0], url: `${shop.url}/moved` });
  const cwd = shop.project({ http: { headers: { authorization: 'Bearer header-secret' } } });
  await runCommand(['crawl', '--record', 'cold.warc.gz'], { cwd });
  shop.takePaths();
  await runCommand(['crawl', '--record', 'warm.warc'], { cwd });
  expect(shop.hits()).toBe(0);
  expect(byId(readLines(cwd, 'output/shop.jsonl'))).toEqual(records);
  for (const warc of [gunzipSync(readFileSync(join(cwd, 'cold.warc.gz'))), readFileSync(join(cwd, 'warm.warc'))]) {
    expect(warc.toString()).toMatch(/^WARC\/1\.1\r\n/);
    expect(warc.toString()).not.toContain('secret');
  }

  const cache = join(cwd, '.warmcrawl/cache');
  const cacheFiles = () => readdirSync(cache).map((name) => readFileSync(join(cache, name), 'base64'));
  const before = cacheFiles();
  for (const [recording, store] of [
    ['cold.warc.gz', 'disk'],
    ['warm.warc', shop.url.replace('http', 'redis')],
  ]) {
    expect((await replay(cwd, recording, '--store', store)).status).toBe(0);
    expect(readLines(cwd, 'replayed.jsonl')).toEqual(readLines(cwd, 'output/shop.jsonl'));
    expect(readJson(cwd, 'summary.json')).toMatchObject({ pages: 12, skipped: 1, sources: { replay: 12 } });
  }
  expect(cacheFiles()).toEqual(before);
});

it('fails a URL that was not recorded, by name', async () => {
  const shop = await startCatalogue();
  const cwd = shop.project();
  await runCommand(['crawl', '--record', 'run.warc', '--exclude', '*/item/2'], { cwd });
  const { status, stderr } = await replay(cwd, 'run.warc');
  expect([status, stderr]).toEqual([3, expect.stringContaining(`${shop.url}/item/2 is not recorded in`)]);
});

it.each([
  ['continues its recording', () => {}, 'Resuming'],
  ['starts over if its recording was deleted', (file) => rmSync(file), 'recording is gone'],
])('a killed crawl %s', async (_, meddle, notice) => {
  const shop = await startCatalogue(4);
  const cwd = shop.project();
  const args = ['crawl', '--no-cache', '--concurrency', '1', '--record', 'run.warc.gz'];
  const release = shop.hold('/item/2');
  const killed = startCommand(args, { cwd });
  await until(() => shop.hits('/item/2'));
  killed.child.kill('SIGKILL');
  await killed.exited;
  expect(existsSync(join(cwd, 'run.warc.gz'))).toBe(false);
  meddle(join(cwd, 'run.warc.gz.partial'));
  release();

  expect(await runCommand(args, { cwd })).toMatchObject({ status: 0, stderr: expect.stringContaining(notice) });
  const warc = gunzipSync(readFileSync(join(cwd, 'run.warc.gz'))).toString();
  expect(warc.match(/WARC-Type: response/g)).toHaveLength(6);
  expect((await replay(cwd, 'run.warc.gz')).status).toBe(0);
  expect(readLines(cwd, 'replayed.jsonl')).toEqual(shop.records);
});
