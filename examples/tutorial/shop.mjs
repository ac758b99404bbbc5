// An invented tea shop for docs/tutorial.md and docs/guides/. Like most shops, it sends no ETag or Last-Modified.
//   node shop.mjs            serves it on the loopback address, at PORT or 8100
//   node shop.mjs night      moves the running shop on by a night
//   node shop.mjs sale       cuts three of its prices
//   node shop.mjs redesign   gives the running shop new markup
//   node shop.mjs inbox      shows the messages that were posted to /inbox, which stands in for a phone
import { randomUUID } from 'node:crypto';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';

const PORT = Number(process.env.PORT ?? 8100);
const PER_PAGE = 20;
const PLACES = ['Harbour', 'Meadow', 'Orchard', 'Mountain', 'River', 'Winter', 'Lantern', 'Copper', 'Willow', 'Island'];
const MOODS = ['Fog', 'Smoke', 'Dew', 'Gold', 'Rain', 'Ember', 'Bloom', 'Frost', 'Dusk', 'Song', 'Pearl', 'Breeze'];
const KINDS = ['green', 'black', 'white'];
const ARTICLES = {
  brewing: ['Brewing', 'Let the water cool before you pour it, or the tea turns <em>bitter</em>.'],
  storing: ['Storing', 'Keep the leaves dry and dark, and they last until the next <a href="brewing">brew</a>.'],
};

const makeTea = (index) => ({
  sku: `T-${1001 + index}`,
  name: `${PLACES[index % 10]} ${MOODS[Math.floor(index / 10) % 12]}`,
  kind: KINDS[index % 3],
  price: 4.5 + ((index * 37) % 90) / 10,
  stock: 12 + ((index * 7) % 30),
});

const teas = Array.from({ length: 100 }, (_, index) => makeTea(index));
const inbox = [];
const session = randomUUID();
let nights = 0;
let isRedesigned = false;

const COMMANDS = {
  night() {
    nights++;
    for (const step of [11, 29, 47]) teas[(nights * step) % teas.length].price += 0.5;
    const [gone] = teas.splice((nights * 61) % teas.length, 1);
    teas.push(makeTea(99 + nights));
    return `Night ${nights}: three prices rose, ${gone.name} is gone and ${teas.at(-1).name} is new.`;
  },
  sale() {
    for (const [index, share] of [0.8, 0.85, 0.96].entries()) teas[index].price *= share;
    return 'Three teas are on sale, by 20%, 15% and 4%.';
  },
  inbox: () => inbox.splice(0).join('\n\n') || 'No new messages.',
  redesign() {
    isRedesigned = true;
    return 'The shop has a new design.';
  },
};

const pounds = (price) => `£${price.toFixed(2)}`;
const pageOf = (list, page) => list.slice(PER_PAGE * (page - 1), PER_PAGE * page);
const html = (title, main) => `<!doctype html>
<html lang="en"><head><title>${title} | Kettle &amp; Leaf</title><meta name="request" content="${randomUUID()}"></head>
<body><nav><a href="/">Kettle &amp; Leaf</a></nav><main>${main}</main><footer>An invented shop</footer></body></html>`;

function listing(page) {
  const cards = pageOf(teas, page).map(({ sku, name, price }) =>
    isRedesigned
      ? `<li class="tile"><a href="/tea/${sku}">${name}</a> <span class="amount">${pounds(price)}</span></li>`
      : `<li class="card"><a href="/tea/${sku}">${name}</a> <span class="price">${pounds(price)}</span></li>`,
  );
  const next = page * PER_PAGE < teas.length ? `<a class="next" href="/?page=${page + 1}">Next</a>` : '';
  return html('Teas', `<h1>Teas</h1><ul>${cards.join('\n')}</ul>${next}`);
}

function teaPage({ sku, name, price, stock }) {
  const main = isRedesigned
    ? `<section class="item"><h1>${name}</h1><p class="amount">${pounds(price)}</p>
       <p class="stock">${stock} in stock</p><p class="code">${sku}</p></section>`
    : `<article class="tea"><h1>${name}</h1><p class="price">${pounds(price)}</p>
       <p class="stock">${stock} in stock</p><p class="sku">${sku}</p></article>`;
  return html(name, main);
}

function journal(name) {
  const links = Object.entries(ARTICLES).map(([path, [title]]) => `<li><a href="${path}">${title}</a></li>`);
  if (name === '') return html('Journal', `<h1>Journal</h1><ul>${links.join('')}</ul>`);
  if (!Object.hasOwn(ARTICLES, name)) return undefined;
  const [title, prose] = ARTICLES[name];
  return html(title, `<article><h1>${title}</h1><p>${prose}</p></article>`);
}

function search(body) {
  const { kind, page } = JSON.parse(body);
  const found = teas.filter((tea) => tea.kind === kind);
  return { hits: pageOf(found, page).map(({ sku, name }) => ({ sku, name })) };
}

const OFFERS = `<h1>Offers</h1><ul id="offers"></ul><script>
fetch('/api/offers').then((response) => response.json()).then(({ offers }) => {
  document.querySelector('#offers').innerHTML =
    offers.map(({ name, price }) => '<li><b>' + name + '</b> <i>£' + price.toFixed(2) + '</i></li>').join('');
});</script>`;
const LOGIN =
  '<form method="post"><input name="user"><input name="password" type="password"><button>Go</button></form>';
const ORDERS = `<table><tr><th>Order</th><th>Total</th></tr>
<tr><td>A-17</td><td>£21.40</td></tr><tr><td>A-18</td><td>£9.00</td></tr></table>`;

/** Gives HTML, an object to send as JSON, a status and headers in a list, or nothing for a 404. */
function answer({ method, headers }, { pathname, searchParams }, body) {
  const isPost = method === 'POST';
  const [, section, name] = pathname.split('/');
  const tea = teas.find(({ sku }) => pathname.endsWith(`/${sku}`));
  if (pathname === '/') return listing(Number(searchParams.get('page') ?? 1));
  if (tea) return section === 'api' ? tea : teaPage(tea);
  if (section === 'journal') return name === undefined ? [301, { location: '/journal/' }] : journal(name);
  if (pathname === '/inbox') return isPost && inbox.push(`${headers.title}\n${body}`) ? [204] : [405];
  if (pathname === '/offers') return html('Offers', OFFERS);
  if (pathname === '/api/offers') return { offers: teas.slice(0, 3).map(({ name, price }) => ({ name, price })) };
  if (pathname === '/api/search') return isPost ? search(body) : [405];
  if (pathname === '/orders') {
    return headers.cookie?.includes(session) ? html('Orders', ORDERS) : [302, { location: '/login' }];
  }
  if (pathname === '/login') {
    const isRight = isPost && new URLSearchParams(body).get('password') === 'oolong';
    return isRight ? [303, { location: '/orders', 'set-cookie': `session=${session}` }] : html('Log in', LOGIN);
  }
  return isPost && section === 'command' && Object.hasOwn(COMMANDS, name) ? COMMANDS[name]() : undefined;
}

async function respond(request, response) {
  const result = answer(request, new URL(request.url, 'http://shop.test'), await text(request)) ?? [404];
  console.log(request.method, request.url);
  if (Array.isArray(result)) return response.writeHead(...result).end();
  const isHtml = typeof result === 'string';
  response.writeHead(200, { 'content-type': isHtml ? 'text/html; charset=utf-8' : 'application/json' });
  response.end(isHtml ? result : JSON.stringify(result));
}

function fail(message) {
  console.error(message);
  process.exit(1);
}

const [command] = process.argv.slice(2);
if (command === undefined) {
  const server = createServer((request, response) =>
    respond(request, response).catch(() => response.writeHead(400).end()),
  );
  server.on('error', ({ code }) => fail(`Could not serve on port ${PORT} (${code}). Set PORT to another.`));
  server.listen(PORT, '127.0.0.1', () => console.log(`The shop is at http://127.0.0.1:${server.address().port}`));
} else if (Object.hasOwn(COMMANDS, command)) {
  const response = await fetch(`http://127.0.0.1:${PORT}/command/${command}`, { method: 'POST' }).catch(() =>
    fail(`No shop is running on port ${PORT}. Start it in another terminal with: node shop.mjs`),
  );
  console.log(await response.text());
} else {
  fail('Usage: node shop.mjs [night | sale | redesign | inbox]');
}
