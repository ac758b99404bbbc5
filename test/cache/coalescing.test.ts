import { describe, expect, it } from 'vitest';
import { testClock } from '../support/clock.js';
import { startCommand, until } from '../support/command.js';
import { tempFolder } from '../support/folder.js';
import { startOrigin } from '../support/origin.js';
import { testScraper } from '../support/scraper.js';
import { startScript } from '../support/script.js';
import { describeWithRedis, startRedis } from '../support/servers.js';
import { BARE, hold, MINUTE } from './site.js';

const twenty = (work) => Array.from({ length: 20 }, work);

describe('in one process', () => {
  it('20 requests for a cold URL reach the site once', async () => {
    const origin = await startOrigin({ '/': 'page' });
    const scraper = await testScraper();
    const pages = await Promise.all(twenty(() => scraper.fetch(origin.url)));
    expect(pages.map(({ source, text }) => `${source} ${text}`).sort()).toEqual([
      ...Array(19).fill('memory page'),
      'network page',
    ]);
    expect([origin.hits('/'), origin.hits('/robots.txt')]).toEqual([1, 1]);
  });

  it('they share a failure, which is not remembered', async () => {
    const origin = await startOrigin({ '/': (request) => void request.socket.destroy() });
    const scraper = await testScraper({ cache: { store: 'none' }, http: BARE });
    const results = await Promise.allSettled(twenty(() => scraper.fetch(origin.url)));
    expect([results.filter(({ reason }) => reason?.name === 'PageError').length, origin.hits()]).toEqual([20, 1]);
    origin.routes['/'] = 'page';
    expect((await scraper.fetch(origin.url)).text).toBe('page');
  });

  it.each([0, 1])('request %i of two gives up waiting, and the other gets the page', async (quitter) => {
    const origin = await startOrigin({ '*': 'page' });
    const clock = testClock({ skipSleeps: false });
    const scraper = await testScraper({ cache: { store: 'none' }, http: { ...BARE, delay: '1m' } }, { clock });
    await scraper.fetch(`${origin.url}/earlier`);
    const stoppers = [new AbortController(), new AbortController()];
    const fetches = stoppers.map(({ signal }) => scraper.fetch(origin.url, { signal }));
    await until(() => clock.waiting() === 1);
    stoppers[quitter].abort(new Error('my own deadline'));
    await expect(fetches[quitter]).rejects.toThrow('my own deadline');
    clock.advance(MINUTE);
    expect([(await fetches[1 - quitter]).text, origin.hits('/')]).toEqual(['page', 1]);
  });
});

describeWithRedis('across processes that share a Redis', () => {
  async function setUp() {
    const [redis, origin] = await Promise.all([startRedis(), startOrigin({ '/': 'page' })]);
    const subscribers = async () => (await redis.command('PUBSUB', 'NUMSUB', 'warmcrawl:purges#0'))[1];
    const leaseTries = async () =>
      Number(/cmdstat_pttl:calls=(\d+)/.exec(await redis.command('INFO', 'commandstats'))?.[1]);
    /** Resolves once `count` processes are connected and some have been refused the lease. */
    async function waiting(count) {
      await until(async () => origin.hits('/') > 0 && (await subscribers()) >= count);
      const before = await leaseTries();
      await until(async () => (await leaseTries()) > before + 4 * count);
    }
    return { redis, origin, waiting, release: hold(origin, '/') };
  }

  it('20 requests in four processes reach the site once', async () => {
    const { redis, origin, waiting, release } = await setUp();
    const script = `const scraper = await createScraper({ cache: { store: '${redis.url}' } });
      const pages = await Promise.all([1, 2, 3, 4, 5].map(() => scraper.fetch('${origin.url}')));
      console.log(pages.map((page) => page.text).join());`;
    const processes = [1, 2, 3, 4].map(() => startScript(script));
    await waiting(4);
    release();
    for (const exited of processes) expect(await exited).toEqual({ stdout: 'page,page,page,page,page\n', stderr: '' });
    expect(origin.hits('/')).toBe(1);
  });

  it('one takes over when the process that is fetching is killed', async () => {
    const { redis, origin, waiting, release } = await setUp();
    const get = () => startCommand(['get', origin.url, '--store', redis.url], { cwd: tempFolder() });
    const first = get();
    await until(() => origin.hits('/') === 1);
    const others = [get(), get()];
    await waiting(3);
    expect(origin.hits('/')).toBe(1);
    first.child.kill('SIGKILL');
    await first.exited;
    release();
    for (const { exited } of others) expect(await exited).toMatchObject({ status: 0, stdout: 'page' });
    expect(origin.hits('/')).toBe(2);
  });
});
