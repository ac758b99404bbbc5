import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { idsOf, startApi } from '../support/api.js';
import { crawlAll, testScraper } from '../support/scraper.js';
import { describeWithRedis } from '../support/servers.js';
import { projectFor, startFleet, succeeded } from '../workers/support.js';

const records = { item: { each: 'li', fields: { id: {} } } };
const hidden = (name, value) => `<input type="hidden" name="${name}" value="${value}">`;
const posts = (site) => site.calls.filter(({ method }) => method === 'POST');

it('sends what a browser would', async () => {
  const site = await startApi(({ method }) =>
    method === 'POST'
      ? '<li>done</li>'
      : {
          headers: { 'content-type': 'text/html; charset=windows-1251' },
          body: `<form id="f" method="post" action="/go">${hidden('h', 'a b')}<input name="q" value="old">
            <input name="off" disabled><input type="checkbox" name="c" checked><input type="checkbox" name="d">
            <select name="s"><option>1<option value="2" selected>two</select><textarea name="t">x\ny</textarea>
            <input name="gone"><button name="b" value="1">Go</button><button name="other">No</button></form>
            <input form="f" name="outside" value="1">`,
        },
  );
  await crawlAll(await testScraper(), {
    start: site.url,
    follow: { submit: '#f', form: { q: 'чай', gone: null } },
    records,
  });
  expect(posts(site).map(({ body }) => body)).toEqual(['h=a+b&q=%F7%E0%E9&c=on&s=2&t=x%0D%0Ay&b=1&outside=1']);
});

const go = (inner, more = '') => `<form method=post action=/go ${more}>${inner}</form>`;
const buttons = go('<button name=a value=1 formaction=/a></button><button name=b value=2 formaction=/b></button>');
const rows = `<table>${[1, 2].map((id) => go(`<tr><td>${hidden('id', id)}<td><a>${id}</a></tr>`)).join('')}</table>`;

it.each([
  ['the button that form names', buttons, { form: { b: 2 } }, ['/b b=2']],
  ['no button for a script that posts back', buttons, { form: { __EVENTTARGET: 'x' } }, ['/go __EVENTTARGET=x']],
  ['no button that is taken out', buttons, { form: { a: null } }, ['/go ']],
  ['the form before each row', rows, { each: 'tr' }, ['/go id=1', '/go id=2']],
  ['the form of a link in a row', rows, { submit: 'a' }, ['/go id=1', '/go id=2']],
  ['a form after the end of the page', `<html><body></body></html>${go(hidden('a', 1))}`, {}, ['/go a=1']],
  ['a name twice', go('<input name=a><input name=z>'), { form: { a: [1, 2] } }, ['/go a=1&a=2&z=']],
  ["a secret in the form's encoding", go('', 'accept-charset=latin1'), { form: { a: `\${KEY}` } }, ['/go a=%E9']],
  ["each row's session_id", rows.replaceAll('"id"', 'session_id'), {}, ['/go session_id=1', '/go session_id=2']],
  ["each row's annonce", rows.replaceAll('"id"', 'annonce'), {}, ['/go annonce=1', '/go annonce=2']],
  [
    'rows as a browser writes them out',
    rows.replaceAll('</form>', '').replaceAll('/go >', '/go></form>'),
    {},
    ['/go id=1', '/go id=2'],
  ],
  ['nothing for a dialog', '<form method=dialog></form>', {}, []],
])('sends %s', async (_name, page, rule, expected) => {
  const site = await startApi(({ path }) => (path === '/' ? page : 'done'));
  await crawlAll(await testScraper({}, { env: { KEY: 'é' } }), {
    start: site.url,
    follow: { submit: 'form', ...rule },
  });
  expect(
    site.calls
      .slice(1)
      .map(({ url, body }) => `${url} ${body}`)
      .sort(),
  ).toEqual(expected);
  for (const { headers } of posts(site)) expect(headers.referer).toBe(`${site.url}/`);
});

/** A search whose token is good for one use. */
async function startSearch(name) {
  const tokens = new Set();
  return startApi(({ method, form }) => {
    if (method === 'POST') return tokens.delete(form[name]) ? `<li>${form.q}</li>` : { status: 403 };
    const token = randomUUID();
    tokens.add(token);
    return `<form method="post" action="/search">${hidden(name, token)}<input name="q"></form>`;
  });
}

const searchFor = (site, ...words) => ({
  start: site.url,
  follow: { submit: 'form', form: { q: '{q}' }, with: { q: words } },
  records,
});

it.each(['csrf_token', 'token', '__VIEWSTATE', 'zz'])('is warm although its %s changes', async (name) => {
  const site = await startSearch(name);
  const scraper = await testScraper({ cache: { rules: [{ match: '/', ttl: 0 }] } });
  for (const _run of ['cold', 'warm']) expect(idsOf(await crawlAll(scraper, searchFor(site, 'tea')))).toEqual(['tea']);
  expect(site.calls.map(({ method }) => method)).toEqual(['GET', 'POST', 'GET']);
});

it('gets a fresh token for a miss, and another when one is spent, and replays', async () => {
  const site = await startSearch('csrf');
  const scraper = await testScraper();
  await crawlAll(scraper, searchFor(site, 'tea'));
  site.calls.length = 0;
  expect(idsOf(await crawlAll(scraper, searchFor(site, 'tea', 'pot')))).toEqual(['pot', 'tea']);
  expect(site.calls.map(({ method }) => method)).toEqual(['GET', 'POST']);

  const job = searchFor(site, 'a', 'b', 'c');
  const [output, record] = [join(scraper.state, 'out.jsonl'), join(scraper.state, 'run.warc')];
  expect(await scraper.run({ ...job, output }, { record })).toMatchObject({ status: 'done', records: 3 });
  expect(idsOf(await crawlAll(await testScraper({ replay: record }), job))).toEqual(['a', 'b', 'c']);
});

/** A grid of four pages that knows its page only by its view state. */
async function startGrid() {
  const pages = new Map();
  return startApi(({ method, form }) => {
    const from = method === 'GET' ? 1 : pages.get(form.__VIEWSTATE);
    if (!from || form.search) return { status: 500 };
    const asked = form.__EVENTTARGET === 'next' ? from + 1 : Number(form.__EVENTARGUMENT?.slice(5) ?? 1);
    const [page, state] = [Math.min(asked, 4), randomUUID()];
    pages.set(state, page);
    const pager = [page - 1, page + 1].filter((to) => to >= 1 && to <= 4);
    return `<form method="post">${hidden('__VIEWSTATE', state)}${hidden('__EVENTTARGET', '')}<li>${page}</li>
      <input type="submit" name="search" value="Search">
      ${pager.map((to) => `<a href="javascript:__doPostBack('grid','Page$${to}')">${to}</a>`).join('')}</form>`;
  });
}

const postBack = { __EVENTTARGET: 'grid', __EVENTARGUMENT: 'Page${page}' };

it.each([
  ['a Next link', { form: { __EVENTTARGET: 'next' } }],
  ['numbered links', { each: 'a', carry: { page: { attr: 'href', match: '(\\d+)' } }, form: postBack }],
  ['a counter', { with: { page: { from: 2 } }, form: postBack }],
])('pages through a view state by %s, each page once', async (_name, rule) => {
  const site = await startGrid();
  const job = { start: site.url, follow: { submit: 'form', ...rule }, records };
  const scraper = await testScraper({ cache: { rules: [{ match: '/', ttl: '1h' }] } });
  for (const _run of ['cold', 'warm']) {
    const result = await crawlAll(scraper, job);
    expect([idsOf(result), result.summary.status]).toEqual([['1', '2', '3', '4'], 'done']);
    expect(site.calls).toHaveLength(5);
  }
});

it.each(['v', 'token'])('keeps apart the forms of rows and pages that differ only in a hidden %s', async (name) => {
  const values = [randomUUID(), randomUUID(), randomUUID(), randomUUID()].sort();
  const pages = { '/rows': values.slice(0, 2), '/a': [values[2]], '/b': [values[3]] };
  const site = await startApi(({ path, form }) =>
    path === '/get'
      ? `<li>${form[name]}</li>`
      : pages[path].map((value) => `<form method="post" action="/get">${hidden(name, value)}</form>`).join(''),
  );
  const start = Object.keys(pages).map((path) => site.url + path);
  expect(idsOf(await crawlAll(await testScraper(), { start, follow: { submit: 'form' }, records }))).toEqual(values);
});

/** Three pages for each year, which only the view state remembers. */
async function startCalendar() {
  const states = new Map();
  return startApi(({ form }) => {
    const year = form.year ?? states.get(form.__VIEWSTATE) ?? 'now';
    const page = Number(form.page ?? 1);
    const state = randomUUID();
    states.set(state, year);
    const pager = [1, 2, 3].map((to) => `<a ${to === page ? 'class="here"' : ''}>${to}</a>`).join('');
    return `<form method="post">${hidden('__VIEWSTATE', state)}${page > 3 ? '' : `<li>${year} ${page}</li>`}${pager}</form>`;
  });
}

const years = { submit: 'form', form: { year: '{year}' }, with: { year: [2024, 2025] } };
const turning = { submit: 'form', form: { page: '{page}' } };
const everyPage = ['2024', '2025', 'now'].flatMap((year) => [1, 2, 3].map((page) => `${year} ${page}`));

describe.each([
  ['a Next link', { ...turning, each: '.here + a', carry: { page: {} } }, 9],
  ['all its numbers', { ...turning, each: 'a', carry: { page: {} } }, 21],
  ['a counter', { ...turning, with: { page: { from: 1 } } }, 15],
])("a form's values beside a pager by %s", (_name, pager, requests) => {
  it.each([
    ['before', [years, pager]],
    ['after', [pager, years]],
  ])('are gone through once when they stand %s it', async (_order, follow) => {
    const site = await startCalendar();
    const scraper = await testScraper();
    for (const _run of ['cold', 'warm']) {
      expect(idsOf(await crawlAll(scraper, { start: site.url, follow, records }))).toEqual(everyPage);
      expect(site.calls).toHaveLength(requests);
    }
  });
});

it('goes through the values of a later rule on each answer of an earlier one', async () => {
  const site = await startCalendar();
  const follow = [years, { ...turning, with: { page: [2, 3] } }];
  expect(idsOf(await crawlAll(await testScraper(), { start: site.url, follow, records }))).toEqual(everyPage);
});

it('sends a multipart form that a server can read', async () => {
  const site = await startApi(async ({ method, headers, body }) => {
    if (method === 'GET')
      return `<form method="post" enctype="multipart/form-data">${hidden('csrf', 'a&quot;b')}<input name="q"></form>`;
    const sent = await new Response(body, { headers: { 'content-type': headers['content-type'] } }).formData();
    return `<li>${sent.get('csrf')} ${sent.get('q')}</li>`;
  });
  expect(idsOf(await crawlAll(await testScraper(), searchFor(site, 'чай & 100%')))).toEqual(['a"b чай & 100%']);
});

it('refuses a mistyped placeholder, and warns of a name that the form nearly has', async () => {
  const site = await startApi(() => '<form method="post"><input name="txtCase"><input type="checkbox" name="txtCast">');
  const crawl = async (form) =>
    crawlAll(await testScraper(), { start: site.url, follow: { submit: 'form', carry: { target: {} }, form } });
  await expect(crawl({ txtCase: 'Go {targte}' })).rejects.toThrow(/form\.txtCase.*Did you mean "target"/);
  expect((await crawl({ txtcase: 1 })).summary.warnings).toEqual([expect.stringContaining('Did you mean "txtCase"?')]);
  expect((await crawl({ txtCast: 1, other: 1 })).summary.warnings).toEqual([]);
});

describeWithRedis('a worker', () => {
  it('submits forms with their state, and reads the statuses that the job accepts', async () => {
    const site = await startCalendar();
    site.routes['/closed'] = { status: 400, headers: { 'content-type': 'text/html' }, body: '<li>shut</li>' };
    const follow = [years, { ...turning, each: '.here + a', carry: { page: {} } }];
    const project = projectFor({ start: [site.url, `${site.url}/closed`], follow, records, acceptStatus: 400 });
    expect(await (await startFleet()).submit(project).exited).toMatchObject(succeeded);
    expect(idsOf({ records: project.records() })).toEqual([...everyPage, 'shut']);
    expect(site.calls).toHaveLength(9);
  });
});
