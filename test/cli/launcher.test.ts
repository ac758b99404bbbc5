import { spawnSync } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { VERSION } from '../../src/version.js';
import { byId, startCatalogue } from '../support/catalogue.js';
import { projectRoot, runCommand } from '../support/command.js';
import { readLines, tempFolder } from '../support/folder.js';
import { describeWithRedis, makeCertificate, startCluster, startRedis, startSentinel } from '../support/servers.js';

it('keeps its compiled code, and replaces it when it is damaged', () => {
  const folder = tempFolder();
  cpSync(join(projectRoot, 'dist/bin'), folder, { recursive: true, filter: (path) => !path.includes('.cache') });
  const version = () =>
    spawnSync(process.execPath, [join(folder, 'warmcrawl.js'), '--version'], { encoding: 'utf8' }).stdout;
  expect([version(), version()]).toEqual([`${VERSION}\n`, `${VERSION}\n`]);
  const cache = join(
    folder,
    readdirSync(folder).find((name) => /^main-.*\.cache$/.test(name)),
  );
  const { ino } = statSync(cache);
  expect([version(), statSync(cache).ino]).toEqual([`${VERSION}\n`, ino]);

  const damaged = readFileSync(cache).fill(0xff, 200);
  writeFileSync(cache, damaged);
  expect([version(), readFileSync(cache).equals(damaged)]).toEqual([`${VERSION}\n`, false]);
});

// The bundle leaves out the Redis commands that no code mentions, so each way of connecting is tried through it.
describeWithRedis('the bundled Redis client', () => {
  async function startSecured() {
    const certificate = makeCertificate();
    const { url } = await startRedis({ certificate, args: ['--requirepass', 'sesame'] });
    return { url: `${url.replace('//', '//:sesame@')}/2`, ca: certificate.certFile };
  }

  it.each([
    ['TLS, a password and a database', startSecured],
    ['Sentinel', startSentinel],
    ['Cluster', startCluster],
  ])('crawls, lists and purges with %s', async (_name, start) => {
    const [{ url, ca }, shop] = [await start(), await startCatalogue()];
    const cwd = shop.project({}, { cache: { store: url }, http: { ca } });
    const run = (...args) => runCommand(args, { cwd });
    for (const requests of [4, 0]) {
      expect(await run('crawl', '--quiet')).toMatchObject({ status: 0, stderr: '' });
      expect([byId(readLines(cwd, 'output/shop.jsonl')), shop.takePaths().length]).toEqual([shop.records, requests]);
    }
    expect((await run('cache', 'purge', '*/item/*')).stdout).toBe('Purged 3 pages.\n');
  });
});
