import { createSocket } from 'node:dgram';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, it, onTestFinished } from 'vitest';
import { app, json, renderAll, script, sharedScraper } from '../support/browser.js';
import { tempFolder } from '../support/folder.js';
import { redirect, startOrigin } from '../support/origin.js';

const scraper = await sharedScraper();
const requestFor = (site, path) => site.requests.find((request) => request.path === path);

it('downloads a shared script once, even with no cache, and no image, font, film or beacon', async () => {
  const page = `<link rel=stylesheet href=/a.css><main></main><img src=/a.png onerror="this.src='/none.png'">
    <video src=/a.mp4 autoplay></video><script src=/app.js></script>`;
  const code = `navigator.sendBeacon('/beacon', 'x');
    onload = () => (document.querySelector('main').innerHTML = '<p>é ' + document.images[0].getAttribute('src'));`;
  const site = await startOrigin({
    '/1': page,
    '/2': page,
    '/3': page,
    '/a.css': {
      headers: { 'content-type': 'text/css' },
      body: '@font-face{font-family:A;src:url(/a.woff)}*{font-family:A}',
    },
    '/app.js': { headers: { 'content-type': 'text/javascript', 'content-encoding': 'gzip' }, body: gzipSync(code) },
  });
  const starts = [1, 2, 3].map((n) => `${site.url}/${n}`);
  const { texts, summary } = await renderAll(scraper, starts, { cache: { enabled: false } });
  expect(texts).toEqual(Array(3).fill('é /a.png'));
  expect(summary.rendered).toBe(3);
  expect(site.takePaths().sort()).toEqual(['/1', '/2', '/3', '/a.css', '/app.js']);
});

it("gives another host the page's headers but not the job's, through a preflight and a redirect", async () => {
  const cors = { 'access-control-allow-origin': '*' };
  const other = await startOrigin({ '/search': json('found', cors), '/landed': json('landed', cors) });
  const site = await startOrigin({
    '/': app(`show(await get('${other.url}/search', { method: 'POST', body: '{}', headers: { 'x-app': 'shop', 'content-type': 'application/json' } }));
      show(await get('/away'));`),
    '/away': redirect(`${other.url}/landed`),
  });
  const { texts } = await renderAll(scraper, site.url, { http: { headers: { 'x-key': `\${KEY}` } } });
  expect(texts).toEqual(['found', 'landed']);
  expect(requestFor(site, '/away').headers).toMatchObject({ 'x-key': 'a-secret-key', referer: `${site.url}/` });
  expect(requestFor(other, '/search').headers).toMatchObject({ 'x-app': 'shop', 'content-type': 'application/json' });
  expect(JSON.stringify(other.requests)).not.toMatch(/a-secret-key|Chrome/);
  expect(other.takePaths()).toEqual(['/search', '/landed']);
});

it('obeys robots.txt and render.block, after a redirect too', async () => {
  const site = await startOrigin({
    '/robots.txt': 'User-agent: *\nDisallow: /private',
    '/': app(`for (const url of ['/private', '/hop', '/ads']) show(await get(url).catch(() => 'refused'));`),
    '/hop': redirect('/private/2'),
    '*': json('reached'),
  });
  const { texts } = await renderAll(scraper, site.url, { render: { block: '/ads' } });
  expect(texts).toEqual(['refused', 'refused', 'refused']);
  expect(site.takePaths()).toEqual(['/', '/hop']);
});

it('answers frames, workers and modules, and tells a module where its redirect ended', async () => {
  const other = await startOrigin({
    '/frame': app(`parent.postMessage(await get('/data'), '*')`),
    '/data': json('frame'),
  });
  const site = await startOrigin({
    '/': app(`show((await import('/latest.js')).word);
      const heard = (from) => new Promise((done) => (from.onmessage = ({ data }) => done(data)));
      show(await heard(new Worker('/worker.js')));
      document.body.append(Object.assign(document.createElement('iframe'), { src: '${other.url}/frame' }));
      show(await heard(window));`),
    '/latest.js': redirect('/v2/main.js'),
    '/v2/main.js': script(`export { word } from './word.js'`),
    '/v2/word.js': script(`export const word = 'module'`),
    '/worker.js': script(`fetch('/data').then((answer) => answer.json()).then(postMessage)`),
    '/data': json('worker'),
  });
  expect((await renderAll(scraper, site.url)).texts).toEqual(['module', 'worker', 'frame']);
});

it("shows scripts each of the site's cookies, and sends their own beside the jar's", async () => {
  const page = app(
    `document.cookie = 'own=' + location.pathname[1]; show(document.cookie); show(await get('/cookies'))`,
  );
  const site = await startOrigin({
    '/1': {
      headers: { 'set-cookie': ['a=1; Expires=Wed, 01 Jan 2098 00:00:00 GMT', 'b=2', 'session=3; HttpOnly'] },
      body: page,
    },
    '/2': page,
    '/cookies': ({ headers }) => json(headers.cookie),
  });
  site.routes['/1'].body += '<a href=/2></a>';
  const { texts } = await renderAll(scraper, `${site.url}/1`, { follow: ['a'] });
  expect(texts.map((text) => text.split('; ').sort().join())).toEqual([
    'a=1,b=2,own=1',
    'a=1,b=2,own=1,session=3',
    'a=1,b=2,own=2',
    'a=1,b=2,own=2,session=3',
  ]);
});

it('lets a page reach no socket, file or download, by any way that passes the interception', async () => {
  let contacts = 0;
  const tcp = createServer((socket) => socket.destroy(void contacts++));
  const udp = createSocket('udp4').on('message', () => contacts++);
  await new Promise((ready) => tcp.listen(0, '127.0.0.1', ready));
  await new Promise((ready) => udp.bind(0, '127.0.0.1', ready));
  for (const server of [tcp, udp]) onTestFinished(() => void server.close());
  const trap = `127.0.0.1:${tcp.address().port}`;
  const file = join(tempFolder(), 'secret.js');
  writeFileSync(file, `show('read a file')`);

  const site = await startOrigin({
    '/': app(
      `const ice = new RTCPeerConnection({ iceServers: [{ urls: 'stun:127.0.0.1:${udp.address().port}' },
        { urls: 'turn:${trap}?transport=tcp', username: 'a', credential: 'b' }] });
      ice.createDataChannel('a');
      ice.setLocalDescription();
      open('http://${trap}/popup');
      new EventSource('http://${trap}/events');
      navigator.serviceWorker.register('/worker.js').catch(() => {});
      document.querySelector('a').click();
      new WebSocket('ws://${trap}/').onerror = () => show('no socket');
      await fetch('file://${file}').catch(() => show('no file'));
      await sleep(1000);`,
      `<a href="data:text/plain,a" download=a.txt></a><link rel=preconnect href="http://${trap}">
      <link rel=prefetch href="http://${trap}/prefetch"><script defer src="file://${file}"></script>
      <script type=speculationrules>${JSON.stringify({ prefetch: [{ urls: ['/prefetched'] }], prerender: [{ urls: ['/prerendered'] }] })}</script>`,
    ),
  });
  const { texts } = await renderAll(scraper, site.url);
  expect(texts.sort()).toEqual(['no file', 'no socket']);
  expect(contacts).toBe(0);
  expect(site.takePaths()).toEqual(['/']);
});
