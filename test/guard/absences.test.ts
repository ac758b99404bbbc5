import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { tempFolder } from '../support/folder.js';
import { nightly, startStall } from '../support/nightly.js';
import { startOrigin } from '../support/origin.js';

const config = { http: { retries: 0 } };
const told = (changes) => changes.map(({ change, key }) => `${change} ${key}`);
const json = (value) => ({ headers: { 'content-type': 'application/json' }, body: JSON.stringify(value) });

/** Fifty rows on pages of ten. `instead(page)` may give another answer. */
async function startList(paging) {
  const list = { rows: Array.from({ length: 50 }, (_, at) => `r${at}`), instead: () => undefined };
  const origin = await startOrigin({
    '/list': ({ url }) => {
      const page = Number(/page=(\d+)/.exec(url)?.[1] ?? 1);
      const other = list.instead(page);
      const rows = list.rows.slice(page * 10 - 10, page * 10);
      const next = page * 10 < list.rows.length ? page + 1 : null;
      if (paging === 'cursor') return other ?? json({ rows: rows.map((id) => ({ id })), next });
      const link = next ? `<a class=next href="/list?page=${next}">next</a>` : '';
      return `${other ?? `<h1>Results</h1>${rows.map((id) => `<p>${id}</p>`).join('')}`}${link}`;
    },
  });
  const url = `${origin.url}/list?page={page}`;
  const records = { row: { each: 'p', key: 'id', fields: { id: { css: ':scope' } } } };
  const job = {
    links: { start: `${origin.url}/list`, follow: 'a.next', records },
    counter: { start: { url, with: { page: { from: 1 } } }, follow: [], records },
    cursor: {
      start: { url, with: { page: { next: '$.next' } } },
      follow: [],
      records: { row: { each: '$.rows[*]', key: 'id', fields: { id: '$.id' } } },
    },
  }[paging];
  const runs = nightly(job, { config });
  expect((await runs.run()).records).toHaveLength(50);
  return Object.assign(list, runs, { takePaths: origin.takePaths });
}

describe.each(['links', 'counter'])('a list paged by %s', (paging) => {
  it('loses nothing to one passing "No results"', async () => {
    const list = await startList(paging);
    const answers = ['<h1>No results</h1>'];
    list.instead = (page) => (page === 3 ? answers.pop() : undefined);
    expect(await list.night()).toMatchObject({ records: { length: 50 }, changes: [] });
  });

  it('keeps a row that slides back a page in mid-crawl', async () => {
    const list = await startList(paging);
    list.instead = (page) => void (page === 2 && list.rows[0] === 'r0' && list.rows.shift());
    expect(told((await list.night()).changes)).not.toContain('removed r10');
    expect((await list.night()).records.map(({ id }) => id)).toEqual(list.rows);
  });

  it('removes a row that has gone, after asking again only around its page', async () => {
    const list = await startList(paging);
    list.rows.splice(25, 1, 'new');
    list.takePaths();
    const { changes } = await list.night();
    const paths = list.takePaths();
    expect(told(changes)).toEqual(['added new', 'removed r25']);
    expect(paths.filter((path, at) => paths.indexOf(path) < at).sort()).toEqual(
      [2, 3, 4].map((page) => `/list?page=${page}`),
    );
  });
});

it.each([
  ['counter', '<h1>Down for maintenance</h1>'],
  ['cursor', json({ error: 'quota' })],
])('fails a %s that ends early on an unusual answer, and does not cache that', async (paging, answer) => {
  const list = await startList(paging);
  list.instead = (page) => (page === 4 ? answer : undefined);
  const bad = await list.night();
  expect(bad).toMatchObject({ summary: { status: 'partial', failed: 1 }, records: { length: 50 }, changes: [] });
  list.instead = () => undefined;
  expect((await list.run()).summary).toMatchObject({ status: 'done', records: 50 });
});

it('takes a list that ends early in its usual way, with a warning if a quarter has gone', async () => {
  const list = await startList('counter');
  list.rows.length = 30;
  const { summary, changes, warnings } = await list.night();
  expect([summary.status, changes.length]).toEqual(['done', 20]);
  expect(warnings).toEqual([expect.stringContaining('20 of 50 records (40%) are gone at once')]);
});

describe('a URL list', () => {
  async function startListed() {
    const stall = await startStall(13);
    const startFile = join(tempFolder(), 'urls.txt');
    const listOnly = (count) =>
      writeFileSync(
        startFile,
        [...stall.items.keys()]
          .slice(0, count)
          .map((id) => `${stall.url}/item/${id}\n`)
          .join(''),
      );
    listOnly(12);
    const runs = nightly({ ...stall.job, start: undefined, startFile, follow: [] }, { config });
    await runs.run();
    return { ...stall, ...runs, listOnly };
  }

  it.each([404, 410])('takes a %i for a removal and a broken link, and for no failure', async (status) => {
    const { items, night } = await startListed();
    items.get('i3').page = { status };
    const { summary, changes } = await night();
    expect([summary.status, summary.broken, told(changes)]).toEqual(['done', 1, ['removed i3']]);
    expect((await night()).summary.status).toBe('done');
  });

  it('is still guarded with one more line', async () => {
    const { items, listOnly, night } = await startListed();
    listOnly(13);
    for (const item of items.values()) item.page = '<h1>Back soon</h1>';
    expect(await night()).toMatchObject({ summary: { heldBack: {} }, records: { length: 12 } });
  });
});

describe('with no state', () => {
  async function startStateless(file) {
    const stall = await startStall(12);
    const { state, night } = nightly(stall.job, { config });
    writeFileSync(join(state, 'records.jsonl'), '');
    const output = join(state, file);
    function freshNight(more) {
      rmSync(join(state, 'jobs'), { recursive: true, force: true });
      return night({ output, ...more });
    }
    await freshNight();
    return { ...stall, freshNight };
  }

  it.each(['out.jsonl', 'out.json.gz'])('the feed goes by %s', async (file) => {
    const { items, freshNight } = await startStateless(file);
    items.get('i0').price = 9;
    items.delete('i1');
    expect(told((await freshNight()).changes)).toEqual(['changed i0', 'removed i1']);
  });

  it.each(['out.jsonl', 'out.csv', 'out.sqlite'])('the guard goes by %s', async (file) => {
    const { routes, freshNight } = await startStateless(file);
    routes['/'] = '<h1>Back soon</h1>';
    expect((await freshNight()).summary.heldBack).toBeDefined();
  });

  it("another site's output is no baseline", async () => {
    const [{ freshNight }, other] = [await startStateless('out.jsonl'), await startStall(2)];
    expect(told((await freshNight(other.job)).changes)).toEqual(['added i0', 'added i1']);
  });
});
