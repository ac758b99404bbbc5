import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import { runCommand } from '../../../support/command.js';
import { tempFolder } from '../../../support/folder.js';
import { links, redirect, startOrigin } from '../../../support/origin.js';
import { crawlAll, testScraper } from '../../../support/scraper.js';
import { crawlThreeWays, reasons } from '../../../support/three-ways.js';

const PASSWORD = 'sesame & søn';
const env = { PASSWORD };
const PAGES = Array.from({ length: 12 }, (_, number) => `/page?${number}`);

const formFor = (token, action = '/session') => `<form action="/search"><input name="q"></form>
  <form method="post" action="${action}"><input type="hidden" name="csrf" value="${token}">
  <input name="user"><input type="password" name="password"><button name="go" value="in">Log in</button></form>`;

/** Like most frameworks, it gives every stranger a new session, and ties the form's token to that. */
async function startClub({ loginPath = '/login', turnAway = () => redirect(`${loginPath}?next=x`), refuse } = {}) {
  const club = { members: new Set(), attempts: 0, beforePage() {} };
  let sessions = 0;
  const sessionOf = ({ headers }) => /id=(\S+)/.exec(headers.cookie ?? '')?.[1];
  const withSession = (id, answer) => ({ ...answer, headers: { ...answer.headers, 'set-cookie': `id=${id}` } });
  const newSession = () => `ticket-${++sessions}`;
  const guarded = (page) => async (request) => {
    await club.beforePage(request);
    if (club.members.has(sessionOf(request))) return page;
    const id = newSession();
    const isForm = request.url.split('?')[0] === loginPath;
    return withSession(id, isForm ? { body: formFor(`token-${id}`) } : await turnAway());
  };
  const home = guarded(`<title>Members</title>${links(...PAGES, '/logout', '/user_sign_out')}`);
  const site = await startOrigin({
    '/': home,
    [loginPath]: home,
    '/page': guarded('<title>Members</title>'),
    '/session': async (request) => {
      club.attempts++;
      const { csrf, user, password, go } = Object.fromEntries(new URLSearchParams(await text(request)));
      if (csrf !== `token-${sessionOf(request)}` || go !== 'in') return { status: 403 };
      if (user !== 'ann' || password !== PASSWORD) return refuse ?? redirect(loginPath);
      const id = newSession();
      club.members.add(id);
      return withSession(id, redirect('/', 303));
    },
  });
  const login = { url: site.url + loginPath, fields: { user: 'ann', password: `\${PASSWORD}` } };
  return Object.assign(club, site, { job: { start: site.url, login }, pages: PAGES.map((path) => site.url + path) });
}

const expectMembersOnly = ({ records, summary }) => {
  expect(summary.failures).toEqual([]);
  expect(records.map(({ title }) => title)).toEqual(Array(13).fill('Members'));
};

describe('a form login', () => {
  it('sends the hidden fields, follows no logout link, and is not needed warm or in replay', async () => {
    const club = await startClub();
    expectMembersOnly(await crawlThreeWays(club.job, {}, { env }));
    expect([club.attempts, club.hits('/logout'), club.hits('/user_sign_out')]).toEqual([1, 0, 0]);
  });

  it('is tried again after a server error, which says nothing about the password', async () => {
    const club = await startClub();
    const session = club.routes['/session'];
    club.routes['/session'] = (request) => (club.hits('/session') === 1 ? { status: 503 } : session(request));
    const job = { ...club.job, start: club.pages.slice(0, 2), http: { concurrency: 1 } };
    const { summary } = await crawlAll(await testScraper({}, { env }), job);
    expect([summary.pages, summary.failures[0].reason]).toEqual([1, expect.stringContaining('answered 503')]);
  });

  it('never takes its form from the cache', async () => {
    const club = await startClub();
    const scraper = await testScraper({ cache: { rules: [{ match: '/page*', ttl: 0 }] } }, { env });
    for (const _run of [1, 2]) expectMembersOnly(await crawlAll(scraper, club.job));
    expect([club.attempts, club.hits('/login')]).toEqual([2, 2]);
  });

  it.each([
    ['a redirect', {}],
    ['a redirect to a form on the home page', { loginPath: '/' }],
    ['a 401', { turnAway: () => ({ status: 401 }) }],
    ['the form in place of the page', { turnAway: () => ({ body: formFor('none') }) }],
    ['what loggedOut matches', { turnAway: () => ({ body: '<p class="guest">' }) }, '.guest'],
  ])('is repeated once when the end of the session shows as %s', async (_name, habits, loggedOut) => {
    const club = await startClub(habits);
    club.beforePage = ({ url }) => url === '/page?3' && club.attempts === 1 && club.members.clear();
    const job = { ...club.job, login: { ...club.job.login, loggedOut } };
    expectMembersOnly(await crawlThreeWays(job, {}, { env }));
    expect(club.attempts).toBe(2);
  });

  it("is not undone by the cookie of a late answer to the old session's request", async () => {
    const club = await startClub();
    const submit = club.routes['/session'];
    let release = () => {};
    const late = new Promise((resolve) => (release = resolve));
    club.beforePage = async ({ url }) => {
      if (club.attempts !== 1 || !url.startsWith('/page')) return;
      club.members.clear();
      // The answer comes as late as it can: after a second login, or after a while if we wait for it.
      if (url === '/page?1') await Promise.race([late, new Promise((resolve) => setTimeout(resolve, 300))]);
    };
    club.routes['/session'] = async (request, response) => {
      if (club.attempts > 0) response.on('finish', release);
      return submit(request);
    };
    expectMembersOnly(await crawlAll(await testScraper({}, { env }), club.job));
    expect(club.attempts).toBe(2);
  });

  it.each([
    ['the form again', undefined, 1, /showed the login form again; check login.fields/],
    ['a status', { status: 401 }, 1, /answered 401; check login.fields/],
    ['words alone', 'Wrong password', 3, /even after logging in; check login.fields/],
  ])('does not try a wrong password for every page when it is refused by %s', async (_name, refuse, tries, message) => {
    const club = await startClub({ refuse });
    const scraper = await testScraper({ http: { concurrency: 2 } }, { env: { PASSWORD: 'wrong' } });
    await expect(crawlAll(scraper, { ...club.job, start: club.pages })).rejects.toThrow(message);
    expect(club.attempts).toBe(tries);
  });

  it('fails alone a page that the account may not see, at one login for each live run', async () => {
    const club = await startClub();
    club.routes['/page?5'] = redirect('/login');
    const { summary } = await crawlThreeWays(club.job, {}, { env });
    expect([summary.pages, club.attempts]).toEqual([12, 2]);
    expect(reasons(summary.failures)).toEqual({ '/page?5': expect.stringContaining('the account may see') });
  });

  it('sends the password to no other origin, by the form or by a redirect', async () => {
    const [club, other] = [await startClub(), await startOrigin({ '*': 'other' })];
    const crawl = async () => crawlAll(await testScraper({}, { env }), club.job);
    club.routes['/session'] = redirect(other.url, 307);
    await expect(crawl()).rejects.toThrow('even after logging in');
    club.routes['/login'] = formFor('token', other.url);
    await expect(crawl()).rejects.toThrow("credentials go only to login.url's origin");
    expect(new Set(other.requests.map(({ method }) => method))).toEqual(new Set(['GET']));
  });

  it('says when the page has no such form', async () => {
    const club = await startClub();
    club.routes['/login'] = '<div id="app"></div>';
    const crawling = crawlAll(await testScraper({}, { env }), club.job);
    await expect(crawling).rejects.toThrow('no form has the inputs user, password; check login.url');
  });

  it('leaves no secret in the store, the state folder, the output, the log or the recording', async () => {
    const club = await startClub();
    club.routes['/page?5'] = { status: 500 };
    club.routes['/page?6'] = { headers: { 'set-cookie': 'extra=ticket-extra' } };
    const http = { retries: 0, headers: { 'X-Api-Key': `\${KEY}` } };
    const job = { ...club.job, start: club.url.replace('//', '//ann:sesame-basic@'), http };
    const config = join(tempFolder({ 'config.yaml': JSON.stringify({ jobs: { club: job } }) }), 'config.yaml');
    const cwd = tempFolder();
    const files = '--state state -o out.csv --record run.warc --report r.html --summary s.json --changes c.jsonl';
    const args = ['crawl', '--config', config, '--job', 'club', ...files.split(' ')];
    const { status, stdout, stderr } = await runCommand(args, { cwd, env: { ...env, KEY: 'sesame-key' } });
    expect(status).toBe(3);

    const written = readdirSync(cwd, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map(({ parentPath, name }) => [join(parentPath, name), readFileSync(join(parentPath, name), 'latin1')]);
    // Headers can be read in the store's file, so a secret among them would be found.
    expect(written.some(([path, content]) => path.includes('cache') && content.includes('text/html'))).toBe(true);
    const secret = new RegExp(`sesame|ticket-|${btoa('ann:sesame-basic')}`);
    expect([...written, ['log', stdout + stderr]].filter(([, all]) => secret.test(all)).map(([at]) => at)).toEqual([]);
  });
});
