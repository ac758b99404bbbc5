import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { itemPage, startCatalogue } from '../support/catalogue.js';
import { runCommand, startCommand } from '../support/command.js';
import { SECRET_PATH, startReceiver } from '../support/receiver.js';
import { watchedStall } from './support.js';

it('gives a receiver that was down its news later and once, holds up no other, and shows none of its URL', async () => {
  const { items, receiver, night, texts, job } = await watchedStall({});
  const other = await startReceiver();
  const both = { notify: [job.notify, { via: 'slack', to: other.url }] };
  receiver.answer = { status: 500 };
  items.get('i1').price = 8;
  const { summary } = await night(both);
  expect(summary).toMatchObject({
    status: 'done',
    warnings: ['The message to notify[0] (slack) failed: it answered 500. The next run reports these changes again.'],
  });
  expect(other.take()).toHaveLength(1);

  receiver.answer = { status: 200 };
  items.get('i1').price = 7;
  expect(await texts(both)).toEqual([expect.stringContaining('price 10 → 7')]);
  expect(other.take()[0].body).toContain('price 8 → 7');
  expect(await texts(both)).toEqual([]);

  await receiver.close();
  items.get('i1').price = 6;
  expect((await night(both)).warnings).toEqual([
    expect.stringMatching(/^[^/]+cannot reach its server: the connection was refused[^/]+$/),
  ]);
});

it.each([
  [{ headers: { 'retry-after': '20' } }, 20_000],
  [{ body: '{"retry_after":7.5}' }, 7500],
])('waits as long as a 429 with %j asks', async (answer, wait) => {
  const { items, receiver, texts, clock } = await watchedStall({});
  const answers = [{ status: 429, ...answer }, { status: 200 }];
  receiver.answer = () => answers.shift();
  items.get('i1').price = 8;
  expect(await texts()).toHaveLength(1);
  expect(clock.sleeps).toContain(wait);
});

it.each([{ status: 429, headers: { 'retry-after': '3600' } }, { status: 404 }])(
  'leaves %j for the next run with no second try',
  async (answer) => {
    const { items, receiver, night, texts } = await watchedStall({});
    receiver.answer = answer;
    items.get('i1').price = 8;
    expect((await night()).warnings).toEqual([expect.stringContaining(`it answered ${answer.status}`)]);
    expect(receiver.hits()).toBe(1);
    receiver.answer = { status: 200 };
    expect(await texts()).toHaveLength(1);
  },
);

it('tells of trouble once, and of its end together with what has changed', async () => {
  const { items, routes, texts } = await watchedStall({});
  const front = routes['/'];
  routes['/'] = { status: 503 };
  expect(await texts()).toEqual([expect.stringMatching(/^shop is in trouble\nNo start URL gave a page\..*503/)]);
  routes['/'] = '<h1>Back soon</h1>';
  expect(await texts()).toEqual([]);
  routes['/'] = front;
  items.get('i1').price = 8;
  expect(await texts()).toEqual([
    expect.stringMatching(
      /^shop has recovered: 1 changed\nThe trouble began at 2030-01-02 00:00 UTC\. It was: .*\n• i1/,
    ),
  ]);
  expect(await texts()).toEqual([]);
});

it('tells of trouble that ended while the receiver was down', async () => {
  const { routes, receiver, texts } = await watchedStall({ when: 'trouble' });
  const front = routes['/'];
  [routes['/'], receiver.answer] = [{ status: 503 }, { status: 500 }];
  await texts();
  [routes['/'], receiver.answer] = [front, { status: 200 }];
  expect(await texts()).toEqual([expect.stringMatching(/^shop has recovered\n.*503/)]);
});

it('tells once of an error that ends the run, also where the database itself is damaged', async () => {
  const { state, receiver, night, texts } = await watchedStall({ when: 'trouble' });
  const file = join(state, 'jobs/shop/job.sqlite');
  const failTwice = async (more) => {
    for (const _ of [1, 2]) await expect(night(more)).rejects.toThrow();
    return receiver.take().map(({ body }) => JSON.parse(body).text);
  };
  expect(await failTwice({ output: join(file, 'out.jsonl') })).toEqual([expect.stringContaining('Cannot write')]);
  expect(await texts()).toEqual([expect.stringContaining('has recovered')]);

  const backup = readFileSync(file);
  writeFileSync(file, 'not a database');
  expect(await failTwice()).toEqual([expect.stringContaining('is damaged')]);
  writeFileSync(file, backup);
  expect(await texts()).toEqual([expect.stringContaining('has recovered')]);
  expect(existsSync(join(state, 'jobs/shop/standby.sqlite'))).toBe(false);
});

it('pings after a good run, and with /fail after a bad one or an error', async () => {
  const { routes, night, state } = await watchedStall({ when: 'removed' });
  const monitor = await startReceiver();
  const ping = `${monitor.url}?create=1`;
  await night({ ping });
  await expect(night({ ping, output: state })).rejects.toThrow();
  routes['/'] = { status: 503 };
  await night({ ping });
  const [good, bad] = [`GET ${SECRET_PATH}?create=1`, `GET ${SECRET_PATH}/fail?create=1`];
  expect(monitor.take().map(({ method, url }) => `${method} ${url}`)).toEqual([good, bad, bad]);
});

it('sends nothing offline or in a dry run, needs no variable there, and loses no news to them', async () => {
  const { items, receiver, night, run, texts } = await watchedStall({});
  items.get('i1').price = 8;
  const unset = { ping: '${UNSET}', sync: '${UNSET}' };
  await night(unset, { dryRun: true });
  expect((await run({ ...unset, cache: { offline: true } })).summary.changes.changed).toBe(1);
  expect(receiver.hits()).toBe(0);
  expect(await texts()).toEqual([expect.stringContaining('10 → 8')]);
});

it('repeats a message that a kill left in doubt under the same id, and gives later news its own', async () => {
  const [shop, receiver] = [await startCatalogue(), await startReceiver()];
  const cwd = shop.project({ notify: { via: 'webhook', to: receiver.url }, cache: { ttl: 0 } });
  const crawl = ['crawl', '--job', 'shop', '-q'];
  await runCommand(crawl, { cwd });
  shop.routes['/item/0'] = itemPage('0', 8);
  const killed = startCommand(crawl, { cwd });
  receiver.answer = () => killed.child.kill('SIGKILL') && killed.exited.then(() => ({ status: 200 }));
  await killed.exited;

  receiver.answer = { status: 200 };
  shop.routes['/item/0'] = itemPage('0', 10);
  await runCommand([...crawl, '--fresh'], { cwd });
  const messages = receiver.take();
  const ids = messages.map(({ headers }) => headers['webhook-id']);
  expect(messages.map(({ body }) => JSON.parse(body).changes.map(({ record }) => record.price))).toEqual([
    [8],
    [8],
    [10],
  ]);
  expect([ids[1] === ids[0], ids[2] === ids[0]]).toEqual([true, false]);
});

it('says that a crawl will not post to the older webhook', async () => {
  const [shop, receiver] = [await startCatalogue(), await startReceiver()];
  const { status, stderr } = await runCommand(['crawl', '--job', 'shop', '-q'], {
    cwd: shop.project({ webhook: receiver.url }),
  });
  expect([status, receiver.hits()]).toEqual([0, 0]);
  expect(stderr).toContain("will not post to the job's webhook");
});

it('sends a test message to each receiver, and exits with 1 if one fails', async () => {
  const [shop, receiver, broken] = [await startCatalogue(), await startReceiver(), await startReceiver()];
  broken.answer = { status: 404 };
  const notify = [
    { via: 'slack', to: '${SLACK_URL}' },
    { via: 'webhook', to: broken.url },
  ];
  const { status, stderr } = await runCommand(['notify'], {
    cwd: shop.project({ notify }),
    env: { SLACK_URL: receiver.url },
  });
  expect([status, shop.hits()]).toEqual([1, 0]);
  expect(stderr).toContain('Sent a test message to notify[0] (slack).');
  expect(stderr).toContain('The message to notify[1] (webhook) failed: it answered 404. Check its URL.');
  expect(JSON.parse(receiver.take()[0].body).text).toMatch(/^shop: a test message\n/);
});
