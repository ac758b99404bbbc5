// biome-ignore-all lint/suspicious/noTemplateCurlyInString: a config names its variables this way
import { readdirSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, it, onTestFinished } from 'vitest';
import { until } from '../support/command.js';
import { links, redirect, startOrigin } from '../support/origin.js';
import { reservePort } from '../support/ports.js';
import { describeWithRedis } from '../support/servers.js';
import { barrier, projectFor, startFleet, startSite, succeeded } from './support.js';

async function monitor({ port }) {
  const heard = { text: '' };
  const socket = connect(port, '127.0.0.1').on('error', () => {});
  onTestFinished(() => socket.destroy());
  socket.on('data', (bytes) => (heard.text += bytes)).write('MONITOR\r\n');
  await until(() => heard.text.startsWith('+OK'));
  return heard;
}

describeWithRedis('a worker', () => {
  it('finishes its requests on SIGTERM, and gives back the pages that it has not asked for', async () => {
    const held = barrier();
    const site = await startSite(3, (path) => (path === '/a' ? held.wait() : undefined));
    const fleet = await startFleet({ workers: 0 });
    const worker = await fleet.startWorker(['--port', '0']);
    const [health] = await worker.printed(/http:\S+\/healthz/);
    const jobs = (list) => fleet.redis.command('LLEN', `warmcrawl:queue#bull:pages1:${list}`);
    const projects = ['/a', '/b'].map((path) => projectFor({ start: site.url + path, http: { concurrency: 1 } }));
    const first = fleet.submit(projects[0]);
    await held.reachedBy(1);
    const second = fleet.submit(projects[1]);
    await until(async () => (await jobs('active')) === 2);

    worker.child.kill('SIGTERM');
    await worker.printed(/Stopping/);
    expect((await fetch(health)).status).toBe(503);
    held.open();
    expect(await worker.exited).toMatchObject(succeeded);
    expect(await first.exited).toMatchObject(succeeded);
    expect([await jobs('active'), await jobs('wait'), site.hits('/b')]).toEqual([0, 1, 0]);

    await fleet.startWorker();
    expect(await second.exited).toMatchObject(succeeded);
    expect(site.takePaths()).toEqual(['/a', '/b']);
  });

  it('serves /metrics and /healthz, and can be stopped while Redis is down', async () => {
    const site = await startSite(3);
    const fleet = await startFleet({ workers: 0 });
    const worker = await fleet.startWorker(['--port', '0']);
    const [, url] = await worker.printed(/(http:\S+)\/metrics/);
    const health = async () => (await fetch(`${url}/healthz`)).status;
    await fleet.submit(projectFor({ start: site.url })).exited;
    const metrics = await (await fetch(`${url}/metrics`)).text();
    expect(metrics).toContain('warmcrawl_pages_total{crawl="site",source="network"} 4');
    expect(await health()).toBe(200);

    await fleet.redis.kill();
    await until(async () => (await health()) === 503);
    await fleet.redis.restart();
    await until(async () => (await health()) === 200);
    await fleet.redis.kill();
    worker.child.kill('SIGTERM');
    expect(await worker.exited).toMatchObject(succeeded);
  });

  it('warns when its cache is its own', async () => {
    const fleet = await startFleet({ flags: ({ url }) => ['--queue', url] });
    expect(fleet.workers[0].output.stderr).toContain('shares its cache with no other machine');
  });

  it("fills in secrets from its own environment, and Redis never hears them or the site's cookie", async () => {
    const site = await startOrigin({
      '/login': async (request) => {
        if (request.method === 'GET') return '<form method=post><input name=user><input name=password type=password>';
        const isKnown = (await text(request)) === 'user=ada&password=hunter2-password';
        return isKnown ? redirect('/', 303, { 'set-cookie': 'session=hunter2-cookie' }) : { status: 403 };
      },
      '*': ({ headers }) =>
        headers.cookie === 'session=hunter2-cookie' && headers['x-api-key'] === 'hunter2-key'
          ? { headers: { 'set-cookie': 'session=hunter2-cookie' }, body: `<h1>in</h1>${links('/a')}` }
          : { status: 401 },
    });
    const fleet = await startFleet({ workers: 0, redisArgs: ['--rdbcompression', 'no'] });
    const heard = await monitor(fleet.redis);
    const env = { KEY: 'hunter2-key', PASSWORD: 'hunter2-password' };
    const worker = await fleet.startWorker(['--secrets', 'KEY,PASSWORD'], env);
    const project = projectFor({
      start: site.url,
      http: { headers: { 'X-Api-Key': '${KEY}' } },
      login: { url: `${site.url}/login`, fields: { user: 'ada', password: '${PASSWORD}' } },
    });
    const behindDeadProxy = projectFor({
      start: site.url,
      http: { proxy: `http://ada:\${PASSWORD}@127.0.0.1:${reservePort()}`, retries: 0 },
    });
    expect(await fleet.submit(project, [], { KEY: 'hunter2-submitter' }).exited).toMatchObject(succeeded);
    expect(project.names()).toEqual(['in', 'in']);
    expect(await fleet.submit(behindDeadProxy).exited).toMatchObject({ stderr: expect.stringContaining('proxy') });

    await fleet.redis.command('SAVE');
    await fleet.redis.command('ECHO', 'all heard');
    await until(() => heard.text.includes('all heard'));
    const [, folder] = await fleet.redis.command('CONFIG', 'GET', 'dir');
    const snapshot = readFileSync(join(folder, 'dump.rdb'), 'latin1');
    expect(heard.text).toContain('${KEY}');
    expect(snapshot).toContain(site.url);
    for (const place of [heard.text, snapshot, worker.output.stderr]) expect(place).not.toContain('hunter2');
  });

  it('names the variable that it lacks or may not give', async () => {
    const site = await startSite(1);
    const fleet = await startFleet({ workers: 0 });
    await fleet.startWorker(['--secrets', 'KEY'], { OTHER: 'hunter2' });
    for (const [name, reason] of [
      ['KEY', /on the worker .*variable KEY is not set/],
      ['OTHER', /may not use the variable OTHER/],
    ]) {
      const project = projectFor({ start: site.url, http: { headers: { 'X-Api-Key': `\${${name}}` } } });
      expect(await fleet.submit(project).exited).toMatchObject({ status: 1, stderr: expect.stringMatching(reason) });
    }
    expect(site.hits()).toBe(0);
  });

  it('fails a page that three workers have died of, without asking for it', async () => {
    const site = await startSite(1);
    const fleet = await startFleet({ workers: 0 });
    const submitter = fleet.submit(projectFor({ start: site.url }));
    await submitter.printed(/No worker/);
    const [job] = await fleet.redis.command('KEYS', '*queue#bull:*-0000*');
    // BullMQ's count of stalls, each of which would take a whole lease.
    await fleet.redis.command('HSET', job, 'stc', 3);
    await fleet.startWorker();
    expect(await submitter.exited).toMatchObject({ status: 1, stderr: expect.stringContaining('3 workers died') });
    expect(site.hits()).toBe(0);
  });

  it('runs no code from a job or a request that was changed in Redis, and serves the next crawl', async () => {
    const code = "require('fs').writeFileSync('ran', '')";
    const site = await startOrigin({ '*': `<h1>\${${code}}</h1><script>${code}</script>` });
    const fleet = await startFleet({ workers: 0 });
    const changes = [
      ['meta', 'job', JSON.stringify({ name: 'site', origins: [], job: { extract: code } }), /extract/],
      ['out', '000000000001', `host ${code}`, /a damaged request/],
    ];
    const submitters = [];
    for (const [index, [key, field, value]] of changes.entries()) {
      const known = await fleet.crawlKeys();
      const submitter = fleet.submit(projectFor({ start: `${site.url}/${index}` }));
      await submitter.printed(/No worker/);
      const target = (await fleet.crawlKeys()).find((name) => !known.includes(name) && name.endsWith(key));
      await fleet.redis.command('HSET', target, field, value);
      submitters.push(submitter);
    }
    const worker = await fleet.startWorker();
    for (const [index, { exited }] of submitters.entries()) {
      expect(await exited).toMatchObject({ status: 1, stderr: expect.stringMatching(changes[index][3]) });
    }
    expect(site.hits()).toBe(0);

    const project = projectFor({ start: site.url });
    expect(await fleet.submit(project).exited).toMatchObject(succeeded);
    expect(project.names()).toEqual([`\${${code}}`]);
    expect(readdirSync(worker.cwd)).not.toContain('ran');
  });
});
