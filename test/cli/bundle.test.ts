import { expect, it } from 'vitest';
import { VERSION } from '../../src/version.js';
import { byId, startCatalogue } from '../support/catalogue.js';
import { runCommand } from '../support/command.js';
import { readLines, tempFolder } from '../support/folder.js';
import { describeWithRedis, makeCertificate, startCluster, startRedis, startSentinel } from '../support/servers.js';

it('runs after a script that Node preloads', async () => {
  const cwd = tempFolder({ 'preload.cjs': "console.log('preloaded');" });
  const { stdout } = await runCommand(['--version'], { cwd, nodeArgs: ['-r', './preload.cjs'] });
  expect(stdout).toBe(`preloaded\n${VERSION}\n`);
});

it('tells an older Node in one sentence what it needs', async () => {
  const cwd = tempFolder({ 'old.cjs': "Object.defineProperty(process.versions, 'node', { value: '24.1.0' });" });
  expect(await runCommand(['--version'], { cwd, nodeArgs: ['-r', './old.cjs'] })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^warmcrawl needs Node 26 or later.*\n$/),
  });
});

it('stops before any request when Node has no SQLite', async () => {
  const shop = await startCatalogue();
  const result = await runCommand(['crawl'], { cwd: shop.project(), nodeArgs: ['--no-experimental-sqlite'] });
  expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining('this Node has no node:sqlite') });
  expect(shop.takePaths()).toEqual([]);
});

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
