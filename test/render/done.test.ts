import { expect, it } from 'vitest';
import { app, json, renderAll, script, sharedScraper } from '../support/browser.js';
import { startOrigin } from '../support/origin.js';

const scraper = await sharedScraper();
const numbers = (count) => Array.from({ length: count }, (_, n) => String(n + 1));
const pageOf = ({ url }) => json(Number(url.split('=')[1]));
const slow = (ms, answer) => () => new Promise((done) => setTimeout(done, ms, answer));
const noRetries = { http: { retries: 0 } };

it('waits for a chain of slow calls and pauses, though the network is never idle', async () => {
  let ticks = 0;
  const site = await startOrigin({
    '/': app(`let n = 0;
      setInterval(() => fetch('/ping?n=' + n++), 30);
      (async () => { for (;;) await get('/poll?t=' + Date.now()), await sleep(40); })();
      await sleep(400);
      show(await get('/slow'));
      for (let page = 1; page <= 5; page++) await sleep(150), show(await get('/list?page=' + page));`),
    '/slow': slow(400, json('slow')),
    '/list': pageOf,
    '*': () => json(ticks++),
  });
  expect((await renderAll(scraper, site.url)).texts).toEqual(['slow', ...numbers(5)]);
});

it('waits for waitFor, and fails and forgets a page on which it never matches', async () => {
  let polls = 0;
  const site = await startOrigin({
    '/late': app(`while ((await get('/status')) < 5) await sleep(150); show('ready')`),
    '/status': () => json(++polls),
    '/never': app(`show('loading')`),
  });
  const render = { waitFor: 'p:contains(ready)' };
  expect((await renderAll(scraper, `${site.url}/late`, { render })).texts).toEqual(['ready']);
  for (const _run of [1, 2]) {
    const { failures } = await renderAll(scraper, `${site.url}/never`, { render, http: { timeout: '2s' } });
    expect(failures).toEqual([expect.stringContaining('nothing matched render.waitFor (p:contains(ready)) within 2')]);
  }
});

it('fails a page that came to nothing after its own call failed, and tries it again within the TTL', async () => {
  const site = await startOrigin({
    '/data': app(`show(await get('/api'))`),
    '/script': '<main></main><script src=/gone.js></script>',
    '/api': { status: 500 },
  });
  const { failures } = await renderAll(scraper, [`${site.url}/data`, `${site.url}/script`], noRetries);
  expect(failures.sort()).toEqual([
    `nothing was found on the rendered page, and ${site.url}/api answered 500 Internal Server Error`,
    `nothing was found on the rendered page, and ${site.url}/gone.js answered 404 Not Found`,
  ]);
  site.routes['/api'] = json('mended');
  expect((await renderAll(scraper, `${site.url}/data`)).texts).toEqual(['mended']);
});

it('lets a dead tracker fail nothing, but keeps a rendering with a failed call for one TTL only', async () => {
  const tracker = await startOrigin({ '/robots.txt': '', '/t.js': { status: 500 } });
  const site = await startOrigin({ '/': app(`show('here')`, `<script src="${tracker.url}/t.js"></script>`) });
  const run = async () => {
    const { texts, summary } = await renderAll(scraper, site.url, noRetries);
    return [texts, summary.rendered];
  };
  expect(await run()).toEqual([['here'], 1]);
  expect(await run()).toEqual([['here'], 0]);
  expect(tracker.takePaths()).toEqual(['/t.js']);
  tracker.routes['/t.js'] = script('');
  scraper.clock.advance(2 * 3600_000);
  expect(await run()).toEqual([['here'], 1]);
});

it('waits for a silent tracker once, not on each page', async () => {
  const tracker = await startOrigin({ '/robots.txt': '', '*': () => {} });
  const page = (n) => app(`show('${n}')`, `<script async src="${tracker.url}/t.js?page=${n}"></script>`);
  const site = await startOrigin({ '/1': page(1), '/2': page(2) });
  const http = { timeout: '3s', concurrency: 1 };
  expect((await renderAll(scraper, [`${site.url}/1`, `${site.url}/2`], { http })).texts).toEqual(['1', '2']);
  expect(tracker.takePaths()).toEqual(['/t.js?page=1']);
});

it('keeps polls from piling up behind one that has no answer yet', async () => {
  let [open, mostOpen] = [0, 0];
  const site = await startOrigin({
    '/': app(`let n = 0; setInterval(() => fetch('/poll?n=' + n++), 50); show('here')`),
    '/poll': () => {
      mostOpen = Math.max(mostOpen, ++open);
      return slow(1000, json(0))().finally(() => open--);
    },
  });
  expect((await renderAll(scraper, site.url)).texts).toEqual(['here']);
  expect(mostOpen).toBe(1);
});

it('scrolls and clicks until nothing new appears, and says so when it stops at the limit', async () => {
  const more = `let page = 0; const more = async () => page < 4 && show(await get('/list?page=' + ++page));`;
  const site = await startOrigin({
    '/scroll': app(
      `${more} new IntersectionObserver(([end]) => end.isIntersecting && more()).observe(document.querySelector('hr'))`,
      '<style>p { height: 2000px }</style><hr>',
    ),
    '/pane': app(
      `${more} await more(); const pane = document.querySelector('main'); let timer;
      pane.onscroll = () => (clearTimeout(timer), (timer = setTimeout(more, 200)));`,
      '<style>main { height: 300px; overflow: auto } p { height: 400px }</style>',
    ),
    '/checked': app(
      `${more} await more(); setInterval(() => scrollY + innerHeight > document.body.scrollHeight - 100 && more(), 250)`,
      '<style>p { height: 2000px }</style>',
    ),
    '/click': app(
      `${more} document.querySelector('button').onclick = more`,
      '<button>More</button><a href=/away>More</a>',
    ),
    '/list': pageOf,
  });
  const starts = ['/scroll', '/pane', '/checked'].map((path) => site.url + path);
  const scrolled = await renderAll(scraper, starts, { render: { scroll: true } });
  expect(scrolled.texts).toEqual(starts.flatMap(() => numbers(4)));
  const click = 'body > :contains(More)';
  expect((await renderAll(scraper, `${site.url}/click`, { render: { click } })).texts).toEqual(numbers(4));
  expect(site.hits('/away')).toBe(0);

  const cut = await renderAll(scraper, `${site.url}/click`, { render: { click: 'button', maxRounds: 2 } });
  expect(cut.texts).toEqual(numbers(2));
  expect(scraper.warnings.at(-1)).toContain('Raise render.maxRounds');
});

it('lets the rules select in open, closed and nested shadow roots', async () => {
  const site = await startOrigin({
    '/': app(`const main = document.querySelector('main');
      show('slotted');
      const outer = main.attachShadow({ mode: 'closed' });
      outer.innerHTML = '<p>closed</p><slot></slot><div></div>';
      outer.lastChild.attachShadow({ mode: 'open' }).innerHTML = '<p>nested</p>';`),
  });
  expect((await renderAll(scraper, site.url)).texts).toEqual(['closed', 'slotted', 'nested']);
});

it('follows a script to another page as it would a redirect, and renders only HTML that `on` names', async () => {
  const site = await startOrigin({
    '/app/old': app(`location.href = '/app/new'`),
    '/app/new': app(`show('new')`),
    '/app/data': { body: '{"a": 1}' },
    '/plain': app(`show('rendered')`),
  });
  const starts = ['/app/old', '/app/data', '/plain'].map((path) => site.url + path);
  const { records, summary } = await renderAll(scraper, starts, { render: { on: '/app/*' } });
  expect(records.filter(({ texts }) => texts?.length)).toEqual([{ url: `${site.url}/app/new`, texts: ['new'] }]);
  expect(summary.rendered).toBe(1);
});

it('waits for a worker that computes, pauses or is shared', async () => {
  const worker = (name) => app(`new Worker('/${name}.js').onmessage = ({ data }) => show(data)`, 'Wait');
  const site = await startOrigin({
    '/computes': worker('computes'),
    '/computes.js': script(
      `postMessage('begun'); for (const end = Date.now() + 3500; Date.now() < end; ); postMessage('done')`,
    ),
    '/pauses': worker('pauses'),
    '/pauses.js': script(`setTimeout(postMessage, 700, 'paused')`),
    '/shared': app(`new SharedWorker('/shared.js').port.onmessage = ({ data }) => show(data)`, 'Wait'),
    '/shared.js': script(`onconnect = async ({ ports }) => ports[0].postMessage(await (await fetch('/api')).json())`),
    '/api': json('shared'),
  });
  const starts = ['/computes', '/pauses', '/shared'].map((path) => site.url + path);
  expect((await renderAll(scraper, starts)).texts).toEqual(['begun', 'done', 'paused', 'shared']);
});

it.each([
  ['a WebSocket', `new WebSocket('/feed')`],
  ['an event stream', `new EventSource('/feed')`],
  ['a service worker', 'await navigator.serviceWorker.ready'],
  ['a frame', `document.body.append(Object.assign(document.createElement('iframe'), { src: '/frame' }))`],
])('warns that a value may be missing because the page uses %s', async (what, code) => {
  const site = await startOrigin({
    '/empty': app(code, 'Wait'),
    '/full': app(`show('tea'); ${code}`),
    '/frame': 'tea',
  });
  const warned = scraper.warnings.length;
  await renderAll(scraper, `${site.url}/full`);
  await renderAll(scraper, `${site.url}/empty`);
  expect(scraper.warnings.slice(warned).filter((text) => text.includes('incomplete'))).toEqual([
    expect.stringContaining(`/empty may be incomplete: it uses ${what}`),
  ]);
});
