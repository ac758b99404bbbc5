import { expect, it } from 'vitest';
import { byId, startCatalogue } from '../../support/catalogue.js';
import { runCommand, startCommand, until } from '../../support/command.js';
import { parseLines, readLines } from '../../support/folder.js';

const EVERY_SECOND = '* * * * * *';

it('runs jobs, logs JSON lines, posts to a webhook and serves the status and metrics on loopback until SIGTERM', async () => {
  const shop = await startCatalogue();
  shop.routes['/hook'] = 'thanks';
  const gone = { start: `${shop.url}/gone`, schedule: EVERY_SECOND };
  const cwd = shop.project({ schedule: EVERY_SECOND, cache: { ttl: '1h' } }, { jobs: { gone } });
  const service = startCommand(['schedule', '--json', '--port', '0', '--webhook', `${shop.url}/hook`], { cwd });
  const [, url] = await service.printed(/"listening","url":"(http:\/\/127\.0\.0\.1:\d+)"/);
  await service.printed(/"finished","job":"shop".*"memory":4/);
  await service.printed(/"finished","job":"gone"/);

  expect([(await fetch(`${url}/healthz`)).status, (await fetch(`${url}/other`)).status]).toEqual([200, 404]);
  const page = await fetch(url);
  expect(page.headers.get('content-type')).toBe('text/html; charset=utf-8');
  expect(await page.text()).toMatch(/<h2>gone <span class="badge bad">failing[\s\S]*<h2>shop /);
  const metrics = await (await fetch(`${url}/metrics`)).text();
  expect(metrics).toContain('warmcrawl_pages_total{crawl="shop",source="network"} 4\n');
  expect(metrics).toMatch(/^warmcrawl_runs_total\{crawl="gone",status="failed"\} [1-9]/m);
  expect(metrics.match(/^warmcrawl_last_success\S+/gm)).toEqual([
    'warmcrawl_last_success_timestamp_seconds{crawl="shop"}',
  ]);

  service.child.kill('SIGTERM');
  const { status, stdout, stderr } = await service.exited;
  expect([status, stderr]).toEqual([0, '']);
  expect(parseLines(stdout)).toContainEqual(expect.objectContaining({ level: 'error', job: 'gone' }));
  expect(shop.hits('/hook')).toBeGreaterThanOrEqual(3);
  expect(byId(readLines(cwd, 'output/shop.jsonl'))).toEqual(shop.records);
});

it('turns unhealthy while it stops, and leaves the run for crawl to resume', async () => {
  const shop = await startCatalogue();
  const cwd = shop.project({ schedule: EVERY_SECOND, cache: { enabled: false }, http: { concurrency: 1 } });
  const release = shop.hold('/item/1');
  const service = startCommand(['schedule', '--port', '0'], { cwd });
  const [, health] = await service.printed(/(http\S+\/healthz)/);
  await until(() => shop.hits('/item/1'));
  service.child.kill('SIGINT');
  await service.printed(/Stopping/);
  expect((await fetch(health)).status).toBe(503);
  release();
  expect(await service.exited).toMatchObject({ status: 0, stderr: expect.stringContaining('shop: interrupted') });
  shop.takePaths();
  await runCommand(['crawl'], { cwd });
  expect(shop.takePaths()).toEqual(['/item/2']);
});

it("lists the next times in the job's zone", async () => {
  const cwd = (await startCatalogue()).project({ schedule: '0 3 * * *', timezone: 'Asia/Tokyo' });
  const { status, stdout } = await runCommand(['schedule', '--list'], { cwd });
  expect([status, stdout.match(/ 03:00:00 Asia\/Tokyo/g).length]).toEqual([0, 3]);
});

it.each([
  [{}, 'There is no job with a schedule'],
  [{ schedule: '0 25 * * *' }, 'expected a cron expression'],
  [{ schedule: '0 3 * * *', timezone: 'Mars/Olympus' }, 'Mars/Olympus'],
])('refuses %j with exit 2', async (job, message) => {
  const cwd = (await startCatalogue()).project(job);
  expect(await runCommand(['schedule'], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(message),
  });
});

it('says so when its port is taken', async () => {
  const shop = await startCatalogue();
  const cwd = shop.project({ schedule: '0 3 * * *' });
  const { status, stderr } = await runCommand(['schedule', '--port', new URL(shop.url).port], { cwd });
  expect([status, stderr]).toEqual([1, expect.stringContaining('Choose another --port')]);
});
