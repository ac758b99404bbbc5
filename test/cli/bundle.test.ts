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
