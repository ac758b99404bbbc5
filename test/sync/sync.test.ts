import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { DAY, nightly, startStall } from '../support/nightly.js';
import { startOrigin } from '../support/origin.js';
import { describeWithPostgres, startPostgres } from '../support/postgres.js';
import { testScraper } from '../support/scraper.js';

describeWithPostgres('sync', () => {
  let postgres = null;
  const closers = [];
  beforeAll(async () => {
    postgres = await startPostgres({ cleanUp: (close) => closers.push(close) });
  });
  afterAll(() => Promise.all(closers.map((close) => close())));

  async function syncedStall(count = 12) {
    const [stall, { url, query }] = [await startStall(count), await postgres.newDatabase()];
    const runs = nightly({ ...stall.job, sync: url }, { config: { http: { retries: 0 } } });
    const live = () => query('SELECT url, id, price, stock FROM shop_item WHERE removed_at IS NULL ORDER BY id');
    const byId = (records) => records.toSorted((a, b) => (a.id < b.id ? -1 : 1));
    /** Runs a night, after which the table must hold the output. */
    async function nightInStep(more) {
      const { records, warnings } = await runs.night(more);
      expect(await live()).toEqual(byId(records));
      return warnings;
    }
    return { ...stall, ...runs, query, nightInStep };
  }

  /** A JSON API whose `rows` become records as they are. */
  async function syncedApi(rows, name = 'shop') {
    const api = { rows };
    const headers = { 'content-type': 'application/json' };
    const origin = await startOrigin({ '/': () => ({ headers, body: JSON.stringify(api.rows) }) });
    const { url, query } = await postgres.newDatabase();
    const extract = (page) => page.json;
    return Object.assign(api, nightly({ name, start: `${origin.url}/`, extract, sync: url, expect: false }), { query });
  }

  const typesOf = async (query, table) => {
    const columns = await query(`SELECT column_name, data_type FROM information_schema.columns
      WHERE table_name = '${table}' ORDER BY ordinal_position`);
    return columns.map((column) => Object.values(column).join(' '));
  };

  it('makes a typed table, writes only what has changed, and leaves an unchecked record alone', async () => {
    const { items, query, nightInStep, clock } = await syncedStall();
    await nightInStep();
    const first = new Date(clock.now());
    expect(await typesOf(query, 'shop_item')).toEqual([
      ...['url text', 'id text', 'price double precision', 'stock double precision'],
      ...['first_seen', 'changed_at', 'removed_at'].map((name) => `${name} timestamp with time zone`),
      'warmcrawl_id text',
    ]);

    const [{ written }] = await query('SELECT max(xmin::text) AS written FROM shop_item');
    items.get('i1').price = 8;
    items.get('i2').page = { status: 500 };
    items.delete('i3');
    await nightInStep();
    const second = new Date(first.getTime() + DAY);
    expect(
      await query(
        `SELECT id, first_seen, changed_at, removed_at FROM shop_item WHERE xmin::text != '${written}' ORDER BY id`,
      ),
    ).toEqual([
      { id: 'i1', first_seen: first, changed_at: second, removed_at: null },
      { id: 'i3', first_seen: first, changed_at: second, removed_at: second },
    ]);

    items.set('i3', { price: 1, stock: 1, isListed: true });
    await nightInStep();
    expect(await query("SELECT first_seen FROM shop_item WHERE id = 'i3'")).toEqual([{ first_seen: first }]);
  });

  it.each(['DROP TABLE shop_item', 'TRUNCATE shop_item', "DELETE FROM shop_item WHERE id = 'i1'"])(
    'fills the table again after %s',
    async (statement) => {
      const { query, nightInStep } = await syncedStall();
      await nightInStep();
      await query(statement);
      expect(await nightInStep()).toEqual([]);
    },
  );

  it('commits while Postgres is down, and catches up after', async () => {
    const { items, night, nightInStep, state, clock } = await syncedStall();
    const status = async () => (await (await testScraper({ state }, { clock })).status())[0];
    await nightInStep();
    await postgres.stop();
    items.get('i1').price = 8;
    const { summary } = await night().finally(postgres.start);
    expect(summary).toMatchObject({ status: 'done', changes: { changed: 1 } });
    expect(summary.warnings).toEqual([
      expect.stringMatching(/^Cannot sync to Postgres at 127.*the connection was refused/),
    ]);
    expect(await status()).toMatchObject({ state: 'failing', reason: summary.warnings[0] });
    items.delete('i2');
    await nightInStep();
    expect(await status()).toMatchObject({ state: 'ok' });
  });

  it("adds a column for a new field, empties that of a dropped one, and keeps the user's own", async () => {
    const { job, query, night } = await syncedStall(1);
    await night();
    await query("ALTER TABLE shop_item ADD remark text; UPDATE shop_item SET remark = 'mine'");
    const { stock: _stock, ...fields } = job.records.item.fields;
    await night({
      records: { item: { ...job.records.item, fields: { ...fields, tags: { css: 'b, i', all: true } } } },
    });
    expect(await query('SELECT stock, tags, remark FROM shop_item')).toEqual([
      { stock: null, tags: ['10', '1'], remark: 'mine' },
    ]);
  });

  it.each([
    ['CREATE TABLE shop_item (id text)', 'was not made by warmcrawl'],
    ['CREATE VIEW shop_item AS SELECT 1 AS id WHERE false', 'was not made by warmcrawl'],
  ])('touches nothing after %s', async (statement, message) => {
    const { query, night } = await syncedStall(1);
    await query(statement);
    expect((await night()).warnings).toEqual([expect.stringContaining(message)]);
    expect([await query('SELECT * FROM shop_item'), await typesOf(query, 'shop_item')]).toEqual([
      [],
      [expect.any(String)],
    ]);
  });

  it('keeps a table for each kind, and writes to none if one is refused', async () => {
    const { job, query, night } = await syncedStall(2);
    const records = { ...job.records, tile: { each: '.tile', fields: { name: 'a' } } };
    await query('CREATE TABLE shop_tile ()');
    await night({ records });
    expect(await typesOf(query, 'shop_item')).toEqual([]);
    await query('DROP TABLE shop_tile');
    await night({ records });
    expect(await query('SELECT name FROM shop_tile ORDER BY name')).toEqual([{ name: 'i0' }, { name: 'i1' }]);
    expect(await query('SELECT id FROM shop_item ORDER BY id')).toEqual([{ id: 'i0' }, { id: 'i1' }]);
  });

  it('matches rows by key when the state is lost, and follows a state that comes back from a backup', async () => {
    const { items, state, query, nightInStep, clock } = await syncedStall();
    const folder = join(state, 'jobs');
    await nightInStep();
    const first = new Date(clock.now());
    for (const lost of [folder, join(state, 'records.jsonl')]) rmSync(lost, { recursive: true });
    items.delete('i1');
    expect(await nightInStep()).toEqual([expect.stringContaining('matched by key')]);
    expect(await query('SELECT count(*)::int, max(first_seen) FROM shop_item')).toEqual([{ count: 12, max: first }]);

    cpSync(folder, `${folder}.backup`, { recursive: true });
    items.get('i2').price = 8;
    await nightInStep();
    cpSync(`${folder}.backup`, folder, { recursive: true });
    [items.get('i2').price, items.get('i3').price] = [10, 8];
    await nightInStep();
  });

  it('keeps any name and any text as it is, but for what Postgres cannot store', async () => {
    const long = 'é'.repeat(40);
    const row = {
      'a"; DROP TABLE x; --': "O'Brien\\",
      xmin: 1,
      first_seen: true,
      [`${long}1`]: 1,
      [`${long}2`]: 2,
      odd: { 'a\0': '\ud800\0' },
    };
    const { run, query } = await syncedApi([row], `${"it's "}${'x'.repeat(70)}`);
    expect((await run()).warnings).toEqual([]);
    const [{ name }] = await query("SELECT tablename AS name FROM pg_tables WHERE schemaname = 'public'");
    const [stored] = await query(`SELECT * FROM "${name}"`);
    expect(stored).toMatchObject({
      'a"; DROP TABLE x; --': "O'Brien\\",
      xmin_2: 1,
      first_seen_2: true,
      odd: { 'a\ufffd': '\ufffd\ufffd' },
    });
    expect(
      Object.keys(stored)
        .filter((key) => key.startsWith('é'))
        .map((key) => stored[key]),
    ).toEqual([1, 2]);
  });

  it('holds every value over nights of repeated keys and changing types', async () => {
    const value = fc.oneof(
      fc.constant(null),
      fc.integer(),
      fc.boolean(),
      fc.constantFrom('a', '1', ''),
      fc.constant([1]),
    );
    const nights = fc.array(
      fc.uniqueArray(fc.record({ v: value, other: fc.constant(1) }), {
        selector: JSON.stringify,
        minLength: 1,
        maxLength: 4,
      }),
      { minLength: 3, maxLength: 3 },
    );
    const asText = ({ v }) => (v === null ? null : typeof v === 'string' ? v : JSON.stringify(v));
    const holdsAll = async (rowsByNight) => {
      const api = await syncedApi([]);
      for (api.rows of rowsByNight) {
        expect((await api.night()).warnings.filter((text) => text.includes('sync'))).toEqual([]);
        const stored = await api.query("SELECT to_jsonb(v) #>> '{}' AS v FROM shop_records WHERE removed_at IS NULL");
        expect(stored.map(asText).sort()).toEqual(api.rows.map(asText).sort());
      }
    };
    await fc.assert(fc.asyncProperty(nights, holdsAll), { seed: 22, numRuns: 5, endOnFailure: true });
  });
});

it('refuses a sync that is no Postgres URL before any request, and does not quote it', async () => {
  const stall = await startStall(1);
  const running = nightly({ ...stall.job, sync: 'mysql://me@127.0.0.1/hidden' }).run();
  await expect(running).rejects.toThrow(/^sync: expected a URL such as postgres:(?!.*hidden)/);
  expect(stall.hits()).toBe(0);
});
