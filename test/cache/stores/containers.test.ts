import { execFile, spawnSync } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { showsDamage } from '../../../src/cache/stores/lmdb-file.js';
import { projectRoot, until } from '../../support/command.js';
import { tempFolder } from '../../support/folder.js';
import { links, startOrigin } from '../../support/origin.js';

const ISOLATE = ['--user', '--map-root-user', '--pid', '--fork', '--mount-proc', '--kill-child'];
const canIsolate = spawnSync('unshare', [...ISOLATE, 'true']).status === 0;

it.runIf(canIsolate)('lets two processes with the same id, as in two containers, share the disk cache', async () => {
  const paths = Array.from({ length: 40 }, (_, index) => `/${index}`);
  const site = await startOrigin({ '/': links(...paths), ...Object.fromEntries(paths.map((path) => [path, path])) });
  let release = () => {};
  const slow = await startOrigin({ '/': () => new Promise((resolve) => (release = () => resolve('slow'))) });
  const cwd = tempFolder();
  const run = (...args) =>
    promisify(execFile)('unshare', [...ISOLATE, process.execPath, `${projectRoot}dist/bin/warmcrawl.js`, ...args], {
      cwd,
    });

  const first = run('get', slow.url);
  await until(() => slow.hits('/'));
  try {
    await run('crawl', site.url);
    await run('crawl', site.url);
    expect(paths.map((path) => site.hits(path))).toEqual(paths.map(() => 1));
    expect(JSON.parse((await run('cache', 'list', `${site.url}/*`, '--json')).stdout)).toHaveLength(42);
    expect((await run('cache', 'purge', '*/7')).stdout).toBe('Purged 1 page.\n');
  } finally {
    release();
  }
  expect((await first).stdout).toBe('slow');
});

it.each([
  [null, 'SIGSEGV', true],
  [null, 'SIGTERM', false],
  [1, null, false],
  // As Windows reports an access violation, a fault in a mapped page, and Ctrl-C.
  [0xc000_0005, null, true],
  [0xc000_0006 | 0, null, true],
  [0xc000_013a, null, false],
])('takes a check that ends with %s or %s for damage: %s', (status, signal, isDamage) => {
  expect(showsDamage(status, signal)).toBe(isDamage);
});
