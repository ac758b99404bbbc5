// What the samples were made from. It is as frozen as they are: their keys are digests of these values.
export const SITE = 'http://shop.example';
export const NOW = Date.UTC(2030, 0, 1);
export const ENV = { SHOP_TOKEN: 'invented-token', SHOP_PASSWORD: 'invented-password' };

const page = (body, more = {}) => ({
  body,
  ...more,
  headers: { 'content-type': 'text/html; charset=utf-8', date: new Date(NOW).toUTCString(), ...more.headers },
});
export const item = (id, name, price) =>
  page(`<article id="${id}"><h1>${name}</h1><b>${price}</b></article>`, { headers: { etag: `"${id}-${price}"` } });
const entry = (path, shelf) => `<li><a href="${path}">more</a><i>${shelf}</i></li>`;

export const routes = () => ({
  '/robots.txt': page('User-agent: *\nDisallow: /private\n', { headers: { 'content-type': 'text/plain' } }),
  '/': page(`<ul>${entry('/item/1', 'A')}${entry('/item/2', 'B')}${entry('/old', 'C')}${entry('/gone', 'D')}</ul>`),
  '/item/1': item(1, 'Crème jug', '12.50'),
  '/item/2': item(2, 'Tea tin 茶', '7'),
  '/item/3': item(3, 'Egg cup', '3.25'),
  '/old': page('', { status: 301, headers: { location: '/item/3' } }),
  '/gone': page('Gone', { status: 404 }),
  '/login': ({ method }) =>
    method === 'POST'
      ? page('Welcome', { headers: { 'set-cookie': 'session=invented' } })
      : page('<form method="post"><input name="user"><input name="password" type="password"></form>'),
  '/account': ({ headers }) => page(`<h1>${headers.cookie ? 'member' : (headers['x-token'] ? 'partner' : 'guest')}</h1>`),
});

export const shop = {
  name: 'shop',
  start: `${SITE}/`,
  follow: { each: 'li', css: 'a', carry: { shelf: 'i' } },
  exclude: '*/basket*',
  locale: 'en-GB',
  records: {
    item: {
      each: 'article',
      key: 'id',
      fields: { id: { attr: 'id' }, name: { css: 'h1', required: true }, price: { css: 'b', as: 'number' } },
    },
  },
  cache: { rules: [{ match: '*/item/*', tags: 'items' }] },
};

export const RECORDS = [
  { url: `${SITE}/item/1`, id: '1', name: 'Crème jug', price: 12.5, shelf: 'A' },
  { url: `${SITE}/item/2`, id: '2', name: 'Tea tin 茶', price: 7, shelf: 'B' },
  { url: `${SITE}/item/3`, id: '3', name: 'Egg cup', price: 3.25, shelf: 'C' },
];

const account = { start: `${SITE}/account`, records: { visitor: { fields: { role: 'h1' } } } };
const headers = { 'X-Token': '${SHOP_TOKEN}', 'Accept-Language': 'en' };
/** One URL under three identities, each named after what the site calls it. */
export const visitors = {
  guest: account,
  partner: { ...account, http: { headers, userAgent: 'inventedbot/1' } },
  member: { ...account, login: { url: `${SITE}/login`, fields: { user: 'ada', password: '${SHOP_PASSWORD}' } } },
};

export const typed = {
  start: `${SITE}/item/1`,
  version: 1,
  // Its text is part of the key, so no compiler may reformat it.
  extract: new Function('page', "return { seen: new Date(0), names: new Set([page.$('h1').text()]), stock: 5n };"),
};

/** Without a cache, only saved progress can spare a request. */
export const local = { ...shop, name: 'local', cache: { enabled: false }, http: { concurrency: 1, headers } };
/** `maxPages` makes the crawl ordered, so that findings wait in Redis for their turn. */
export const fleet = { ...local, name: 'fleet', distributed: true, maxPages: 50, http: { headers } };

/** The arguments and the result of each memoized call. */
export const CALLS = [
  [['plain', 1.5, true, null, undefined], { text: 'Crème 茶', list: [1, null, undefined], zero: -0 }],
  [[{ b: 2n, a: [new Date(0)] }], { at: new Date(NOW), big: 2n ** 70n, pattern: /a+/gi }],
  [[new Map([['k', new Set([2, 1])]]), new URL(SITE), /x/u], new Map([['sizes', new Set(['S', 'M'])]])],
  [[Buffer.from('key'), new Uint16Array([1, 2])], [Buffer.from([0, 255]), new Float64Array([0.5])]],
  [[], undefined],
];
