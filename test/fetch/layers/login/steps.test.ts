import { describe, expect, it } from 'vitest';
import { startApi } from '../../../support/api.js';
import { redirect } from '../../../support/origin.js';
import { crawlAll, testScraper } from '../../../support/scraper.js';

const fields = { email: 'ann@club.test', password: 'oolong' };
const sentTo = (site) => site.calls.flatMap(({ method, body }) => (method === 'POST' ? body : []));

/** Shows guests its first form in the place of any page. Members' pages have a newsletter's form. */
async function startClub(method = 'post') {
  const club = { isOpen: false, pagesPerSession: Infinity };
  const first = `<form action=/news><input name=email></form><form method=${method} action=/who><input name=email></form>`;
  const second =
    '<form method=post action=/prove><input type=hidden name=flow value=7><input type=password name=password></form>';
  let left = 0;
  const site = await startApi(({ path, form, query }) => {
    if (path === '/who') return (form.email ?? query.email) === fields.email ? second : first;
    if (path === '/prove') {
      left = form.password === fields.password ? club.pagesPerSession : 0;
      return left > 0 ? redirect('/welcome') : second;
    }
    if (path === '/welcome') return 'Welcome';
    return left-- > 0 ? '<title>Members</title><form action=/news><input name=email></form>' : first;
  });
  const start = ['/a', '/b', '/c'].map((path) => site.url + path);
  const crawl = async (typed) =>
    crawlAll(await testScraper({ http: { concurrency: 1 } }), {
      start,
      login: { url: `${site.url}/login`, fields: { ...fields, ...typed } },
    });
  return Object.assign(club, site, { crawl });
}

describe('a login in two steps', () => {
  it('may ask a question after the password', async () => {
    const pages = {
      '/login': '<form method=post action=/ask><input name=email><input type=password name=password></form>',
      '/ask': '<form method=post action=/answer><input name=pet></form>',
    };
    const site = await startApi(({ path }) => pages[path] ?? 'in');
    await crawlAll(await testScraper(), {
      start: site.url,
      login: { url: `${site.url}/login`, fields: { ...fields, pet: 'Rex' } },
    });
    expect(site.calls.find(({ path }) => path === '/answer').body).toBe('pet=Rex');
  });

  it('gives each form its own fields, and is repeated when the first form comes back', async () => {
    const club = await startClub();
    club.pagesPerSession = 2;
    expect((await club.crawl()).records.map(({ title }) => title)).toEqual(Array(3).fill('Members'));
    const steps = ['email=ann%40club.test', 'flow=7&password=oolong'];
    expect(sentTo(club)).toEqual([...steps, ...steps]);
  });

  it('may send the name with GET', async () => {
    const club = await startClub('get');
    expect((await club.crawl()).records).toHaveLength(3);
    expect(club.hits('/who?email=ann%40club.test')).toBe(1);
  });

  it.each([
    [{ email: 'bob' }, 1, 'after email the site did not ask for password'],
    [{ password: 'wrong' }, 2, 'showed the login form again'],
  ])('stops at once when %o is refused', async (typed, posts, message) => {
    const club = await startClub();
    await expect(club.crawl(typed)).rejects.toThrow(message);
    expect(sentTo(club)).toHaveLength(posts);
  });
});

it.each([
  [
    'in its own encoding',
    '<form method=post><input name=u><input type=password name=p><input type=submit name=go>',
    'u=j%F6rg&p=x&go=Submit',
  ],
  [
    'between a table and its rows',
    '<table><form method=post><input type=hidden name=t value=1><tr><td><input name=u><td><input type=password name=p></form>',
    't=1&u=j%F6rg&p=x',
  ],
  [
    'after one to sign up',
    '<form><input name=u><input type=password name=p><input type=password name=again></form><form><input name=u><input type=password name=p>',
    'u=j%F6rg&p=x',
  ],
  ['that a script completes', '<form><input type=password name=p></form>', 'p=x&u=j%F6rg'],
])('sends a login form %s', async (_name, body, expected) => {
  const site = await startApi(({ path, method }) =>
    path === '/login' && method === 'GET' ? { headers: { 'content-type': 'text/html; charset=latin1' }, body } : 'in',
  );
  await crawlAll(await testScraper(), {
    start: site.url,
    login: { url: `${site.url}/login`, fields: { u: 'jörg', p: 'x' } },
  });
  expect(sentTo(site)).toEqual([expected]);
});
