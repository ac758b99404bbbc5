// A seeded model test of the product's promise. A shop whose truth is known is crawled night after night by the built
// command, through bad nights and kills. To try more stories: SEED=7 NIGHTS=40 npm test -- test/nights
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { runCommand, startCommand } from './support/command.js';
import { parseLines, readLines, tempFolder } from './support/folder.js';
import { DAY } from './support/nightly.js';
import { startOrigin } from './support/origin.js';
import { startReceiver } from './support/receiver.js';
import { describeWithRedis, startRedis } from './support/servers.js';

const [SEED, NIGHTS] = [Number(process.env.SEED ?? 21), Number(process.env.NIGHTS ?? 8)];
const PER_PAGE = 5;
const BAD_NIGHTS = ['outage', 'maintenance', 'lostPage', 'failingItems', 'blankItems'];

const nightPlan = fc.record({
  edits: fc.array(fc.tuple(fc.constantFrom('add', 'remove', 'reprice', 'reprice'), fc.nat()), {
    minLength: 1,
    maxLength: 3,
  }),
  fault: fc.constantFrom(...BAD_NIGHTS, 'receiverDown', 'none', 'none'),
  // After some requests, some milliseconds after the last one, or while a message is being sent.
  kill: fc.option(fc.record({ at: fc.constantFrom('request', 'commit', 'message'), after: fc.nat(15) }), { freq: 3 }),
  // A killed run is run again at once, or left for the next night.
  isRerun: fc.boolean(),
});

async function startShop() {
  const shop = { prices: new Map(Array.from({ length: 16 }, (_, id) => [id, 10])), fault: 'none', onRequest() {} };
  let serial = shop.prices.size;
  shop.edit = ([what, pick]) => {
    const id = [...shop.prices.keys()][pick % shop.prices.size];
    if (what === 'add') shop.prices.set(serial++, 10);
    else if (what === 'remove') shop.prices.delete(id);
    // A price goes to and fro, so that a change which is lost or undone shows.
    else shop.prices.set(id, shop.prices.get(id) === 10 ? 9 : 10);
  };
  function answer(path) {
    const number = Number(/\d+/.exec(path)?.[0]);
    if (shop.fault === 'outage') return { status: 503 };
    if (shop.fault === 'maintenance' || (shop.fault === 'lostPage' && path === '/list?page=2'))
      return '<h1>Back soon</h1>';
    if (path.startsWith('/list')) {
      const ids = [...shop.prices.keys()].slice((number - 1) * PER_PAGE, number * PER_PAGE);
      return `<h1>Our teas</h1>${ids.map((id) => `<li><a href="/item/${id}">Tea</a></li>`).join('')}`;
    }
    if (shop.fault === 'failingItems' && number % 3 === 0) return { status: 500 };
    if (shop.fault === 'blankItems' && number % 3 === 0) return '<h1>Oops</h1>';
    return shop.prices.has(number)
      ? `<article><h1>${number}</h1><b>${shop.prices.get(number)}</b></article>`
      : { status: 404 };
  }
  const { url } = await startOrigin({
    '/robots.txt': { status: 404 },
    '*': (request) => shop.onRequest() ?? answer(request.url),
  });
  const fields = { id: { css: 'h1', as: 'number' }, price: { css: 'b', as: 'number' } };
  const start = { url: `${url}/list?page={page}`, with: { page: { from: 1 } } };
  return Object.assign(shop, {
    job: { start, follow: 'li a', records: { tea: { each: 'article', key: 'id', fields } } },
  });
}

const pricesIn = (records) => new Map(records.map(({ id, price }) => [id, price]));

/** What a program knows that applies the changes that it is given. */
function mirrorOf(shop) {
  const prices = new Map(shop.prices);
  function apply(changes) {
    for (const { key, record } of changes) {
      if (record) prices.set(key, record.price);
      else prices.delete(key);
      // No id is ever used twice, so a removed one must be gone for good.
      expect(record !== null || !shop.prices.has(key), `the removal of ${key}`).toBe(true);
    }
  }
  return { prices, apply };
}

async function liveThrough(seed, config) {
  const [shop, receiver, cwd] = [await startShop(), await startReceiver(), tempFolder()];
  const job = {
    ...shop.job,
    output: 'teas.jsonl',
    changes: 'changes.jsonl',
    notify: { via: 'webhook', to: receiver.url },
  };
  writeFileSync(join(cwd, 'config.yaml'), JSON.stringify({ ...config, http: { retries: 0 }, jobs: { shop: job } }));
  const [file, webhook, messageIds, goodNights] = [mirrorOf(shop), mirrorOf(shop), new Set(), new Map()];
  const timeOf = (day) => Date.now() + (day - NIGHTS - 2) * DAY;

  async function crawl(day, { kill, fault }, ...flags) {
    if (config.stateStore)
      for (const lost of ['.warmcrawl', 'teas.jsonl']) rmSync(join(cwd, lost), { recursive: true, force: true });
    const clock = `data:text/javascript,const now = Date.now; Date.now = () => now() + ${timeOf(day) - Date.now()};`;
    const { child, exited } = startCommand(['crawl', '--job', 'shop', '-q', ...flags], {
      cwd,
      nodeArgs: ['--import', clock],
    });
    let requests = 0;
    shop.onRequest = () => {
      requests++;
      if (kill?.at === 'request' && requests > kill.after) child.kill('SIGKILL');
      if (kill?.at === 'commit' && requests === shop.prices.size + 4)
        setTimeout(kill.after * 5).then(() => child.kill('SIGKILL'));
    };
    receiver.answer = () => {
      if (kill?.at === 'message') child.kill('SIGKILL');
      return { status: fault === 'receiverDown' ? 404 : 200 };
    };
    const result = await exited;

    if (existsSync(join(cwd, 'changes.jsonl'))) file.apply(readLines(cwd, 'changes.jsonl'));
    rmSync(join(cwd, 'changes.jsonl'), { force: true });
    for (const { headers, body } of receiver.take()) {
      if (!messageIds.has(headers['webhook-id'])) webhook.apply(JSON.parse(body).changes);
      messageIds.add(headers['webhook-id']);
    }
    return result;
  }

  const calm = { edits: [], fault: 'none', kill: null };
  for (const [day, plan] of [calm, ...(await fc.sample(nightPlan, { seed, numRuns: NIGHTS })), calm].entries()) {
    const story = `seed ${seed}, night ${day}: ${JSON.stringify(plan)}`;
    // Trouble that lasts for two nights is believed, and rightly so.
    shop.fault = BAD_NIGHTS.includes(shop.fault) && BAD_NIGHTS.includes(plan.fault) ? 'none' : plan.fault;
    plan.edits.forEach(shop.edit);
    // The age of a checkpoint goes by the system's clock, so --fresh stands in for the day that has passed.
    let result = await crawl(day, plan, '--fresh');
    if (result.signal && plan.isRerun) result = await crawl(day + 0.001, { ...plan, kill: null });
    if (result.signal) continue;
    if (BAD_NIGHTS.includes(shop.fault)) {
      expect([0, 1, 3], story).toContain(result.status);
      continue;
    }
    expect(result.status, `${story} ${result.stderr}`).toBe(0);
    expect(pricesIn(readLines(cwd, 'teas.jsonl')), story).toEqual(shop.prices);
    expect(file.prices, story).toEqual(shop.prices);
    if (plan.fault !== 'receiverDown') expect(webhook.prices, story).toEqual(shop.prices);
    goodNights.set(day, new Map(shop.prices));
  }

  for (const [day, prices] of [...goodNights].slice(-3)) {
    const { stdout } = await runCommand(['export', '-o', '-', '--at', new Date(timeOf(day + 0.5)).toISOString()], {
      cwd,
    });
    expect(pricesIn(parseLines(stdout)), `the export of night ${day}`).toEqual(prices);
  }
}

const timeout = 30_000 * NIGHTS;

it('keeps the output, every reader and the history true through bad nights and kills', { timeout }, () =>
  liveThrough(SEED, {}),
);

describeWithRedis('with Redis and no disk', () => {
  it('does the same', { timeout }, async () => {
    const { url } = await startRedis();
    await liveThrough(SEED + 1, { stateStore: url, cache: { store: url } });
  });
});
