import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { byId, startCatalogue } from '../support/catalogue.js';
import { projectRoot, runCommand, startCommand, until } from '../support/command.js';
import { readLines } from '../support/folder.js';

const ARGS = ['crawl', '--no-cache', '--concurrency', '1'];

async function signalInFlight(signal) {
  const shop = await startCatalogue();
  const cwd = shop.project();
  const release = shop.hold('/item/1');
  const crawl = startCommand(ARGS, { cwd });
  await until(() => shop.hits('/item/1'));
  crawl.child.kill(signal);
  await crawl.printed(/Stopping: finishing the requests in flight/);
  shop.takePaths();
  return { shop, cwd, release, crawl };
}

it.each([
  ['SIGINT', 130],
  ['SIGTERM', 143],
])('%s finishes what is in flight and says how to resume', async (signal, status) => {
  const { shop, cwd, release, crawl } = await signalInFlight(signal);
  release();
  expect(await crawl.exited).toMatchObject({ status, stderr: expect.stringContaining('same command to resume') });
  expect(shop.takePaths()).toEqual([]);
  expect(existsSync(join(cwd, 'output/shop.jsonl'))).toBe(false);

  expect((await runCommand(ARGS, { cwd })).status).toBe(0);
  expect(shop.takePaths()).toEqual(['/item/2']);
  expect(byId(readLines(cwd, 'output/shop.jsonl'))).toEqual(shop.records);
});

it('exits on a second signal without waiting for the site, and can still resume', async () => {
  const { shop, cwd, release, crawl } = await signalInFlight('SIGINT');
  crawl.child.kill('SIGINT');
  expect(await crawl.exited).toMatchObject({ status: 130, stderr: expect.not.stringContaining('Interrupted') });
  release();
  expect((await runCommand(ARGS, { cwd })).status).toBe(0);
  expect(shop.takePaths()).toEqual(['/item/1', '/item/2']);
});

it('stops when a SIGTERM for npm run crawl has ended only the shell above it', async () => {
  const shop = await startCatalogue();
  const release = shop.hold('/item/1');
  onTestFinished(release);
  const command = [process.execPath, `${projectRoot}dist/bin/warmcrawl.js`, ...ARGS];
  const env = { npm_package_name: 'warmcrawl', npm_lifecycle_event: 'crawl' };
  const shell = spawn('/bin/sh', ['-c', '"$@"; exit', 'sh', ...command], { cwd: shop.project(), env });
  let printed = '';
  shell.stderr.on('data', (text) => (printed += text));
  await until(() => shop.hits('/item/1'));
  shell.kill('SIGTERM');
  await until(() => printed.includes('Stopping'));
  release();
  await until(() => shell.stderr.closed);
  expect(printed).toContain('same command to resume');
});
