import { readFileSync } from 'node:fs';
import { createSecureServer } from 'node:http2';
import { createServer } from 'node:https';
import { buffer } from 'node:stream/consumers';
import { createServer as createTlsServer } from 'node:tls';
import { gzipSync } from 'node:zlib';
import { Agent } from 'undici';
import { describe, expect, it, onTestFinished } from 'vitest';
import { exchange } from '../../../src/fetch/transport/exchange.js';
import { runCommand, until } from '../../support/command.js';
import { readJson, tempFolder } from '../../support/folder.js';
import { links, redirect, startOrigin } from '../../support/origin.js';
import { resolverOf } from '../../support/proxy.js';
import { testScraper } from '../../support/scraper.js';
import { makeCertificate } from '../../support/servers.js';
import { crawlThreeWays, reasons } from '../../support/three-ways.js';

async function startSecure(routes, createWith = createSecureServer) {
  const { key, cert, certFile } = makeCertificate();
  const create = (handler) => createWith({ key, cert, allowHTTP1: true }, handler);
  return { ...(await startOrigin(routes, { create, scheme: 'https' })), ca: certFile };
}

describe('HTTPS', () => {
  it('trusts a private authority only when http.ca names it, and only for its names', async () => {
    const site = await startSecure({ '/': 'page' }, createServer);
    await expect((await testScraper()).fetch(site.url)).rejects.toThrow(/certificate .* was refused.*http\.ca/);
    const resolver = resolverOf({ 'shop.test': ['127.0.0.1'] });
    const scraper = await testScraper({ http: { ca: site.ca } }, { resolver });
    await expect(scraper.fetch(site.url.replace('127.0.0.1', 'shop.test'))).rejects.toMatchObject({ code: 'tls' });
    expect(site.hits()).toBe(0);
    expect((await scraper.fetch(site.url)).text).toBe('page');
  });

  it('says when the server speaks plain http', async () => {
    const { url } = await startOrigin();
    await expect((await testScraper()).fetch(url.replace('http', 'https'))).rejects.toThrow(
      'does it speak plain http?',
    );
  });

  it.each([
    [true, '2.0'],
    [false, '1.1'],
  ])('with http2: %s crawls over HTTP/%s', async (http2, version) => {
    const site = await startSecure({
      '/': links('/a', '/b'),
      '/a': redirect(Buffer.from('/é').toString('latin1'), 302, { 'set-cookie': ['a=1', 'b=2'] }),
      '/%C3%A9': ({ httpVersion, headers }) => `<title>${httpVersion} ${headers.cookie}</title>`,
      '/b': { headers: { 'content-encoding': 'gzip' }, body: gzipSync('<title>Packed</title>') },
    });
    const { records } = await crawlThreeWays({ start: site.url }, { http: { ca: site.ca, http2 } });
    expect(records.map(({ title }) => title)).toEqual([null, `${version} a=1; b=2`, 'Packed']);
  });
});

describe.each([
  ['HTTP/1.1', startOrigin],
  ['HTTP/2', startSecure],
])('over %s', (_protocol, start) => {
  async function fetchFrom(route, http) {
    let isClosed = false;
    const site = await start({
      '/': (request, response) => {
        response.on('close', () => (isClosed = true));
        return route(request, response);
      },
      '/next': 'next',
    });
    const limits = { robots: false, retries: 0, maxBody: '100KB', ca: site.ca };
    const scraper = await testScraper({ http: limits, jobs: { tried: { http } } });
    const error = await scraper.fetch(site.url, { job: 'tried' }).catch((thrown) => thrown);
    await until(() => isClosed || site.hits('/') === 0);
    expect((await scraper.fetch(`${site.url}/next`, { job: http ? undefined : 'tried' })).text).toBe('next');
    return error;
  }
  const repeat = (response, chunk) => {
    const timer = setInterval(() => response.write(chunk), 5);
    response.on('close', () => clearInterval(timer));
  };
  const afterStart = (headers, end) => (request, response) =>
    void response.writeHead(200, headers).write('<p>start', () => end(request, response));

  it.each([
    ['is silent', () => {}],
    ['stalls', afterStart({}, () => {})],
    ['drips', (_request, response) => repeat(response, 'x')],
  ])('a server that %s fails at the timeout, and is hung up on', async (_name, route) => {
    expect(await fetchFrom(route, { timeout: '300ms' })).toMatchObject({ code: 'timeout' });
  });

  it.each([
    ['announced', afterStart({ 'content-length': 2 ** 30 }, () => {})],
    ['endless', (_request, response) => repeat(response, Buffer.alloc(60_000))],
    ['compressed', () => ({ headers: { 'content-encoding': 'gzip' }, body: gzipSync(Buffer.alloc(2 ** 24)) })],
  ])('an oversize body fails when it is %s', async (_name, route) => {
    expect(await fetchFrom(route)).toMatchObject({ code: 'too-large', message: expect.stringContaining('100 KB') });
  });

  const hangUp = ({ stream, socket }) => (stream ? stream.session.destroy() : socket.end());
  it.each([
    ['short of its length', afterStart({ 'content-length': 500 }, hangUp)],
    [
      'short of its length on a closing connection',
      afterStart({ 'content-length': 500, ...(start === startOrigin && { connection: 'close' }) }, hangUp),
    ],
    ['of no stated length', afterStart({}, hangUp)],
    ['by an error', afterStart({}, ({ stream, socket }) => (stream ?? socket).destroy(new Error('gone')))],
  ])('a body that is cut off %s is no page', async (_name, route) => {
    expect(await fetchFrom(route)).toMatchObject({ code: 'cut-off' });
  });
});

it('retries on a new HTTP/2 connection when one has gone silent, and hangs up on the old', async () => {
  let first = null;
  const site = await startSecure({
    '/': ({ stream }) => {
      first ??= stream.session;
      return stream.session === first ? undefined : 'page';
    },
  });
  const scraper = await testScraper({ http: { ca: site.ca, robots: false, timeout: '1s' } });
  expect((await scraper.fetch(site.url)).text).toBe('page');
  await until(() => first.destroyed);
});

it('takes no HTTP/2 body for whole that the server cancelled', async () => {
  // Node's own server ends a stream before it resets it, so the frames are written by hand.
  const frame = (type, flags, stream, ...bytes) =>
    Buffer.from([0, 0, bytes.length, type, flags, 0, 0, 0, stream, ...bytes]);
  const [DATA, HEADERS, RESET, SETTINGS, STATUS_200, CANCEL] = [0, 1, 3, 4, 0x88, 8];
  const answer = [frame(HEADERS, 4, 1, STATUS_200), frame(DATA, 0, 1, 65, 66), frame(RESET, 0, 1, 0, 0, 0, CANCEL)];
  const requestStart = frame(HEADERS, 5, 1).subarray(3);
  function serve(socket) {
    socket.on('error', () => {}).write(frame(SETTINGS, 0, 0));
    socket.on('data', (bytes) => bytes.includes(requestStart) && socket.write(Buffer.concat(answer)));
  }
  const site = await startSecure({}, (tls) => createTlsServer({ ...tls, ALPNProtocols: ['h2'] }, serve));
  const scraper = await testScraper({ http: { ca: site.ca, robots: false, retries: 0 } });
  await expect(scraper.fetch(site.url)).rejects.toThrow('the body was cut off after 2 bytes');
});

it.each([4, 100_000])('gives a slow reader all %i bytes of an HTTP/2 file that trailers follow', async (size) => {
  const site = await startSecure({
    '/': (_request, response) => {
      response.addTrailers({ 'server-timing': 'total;dur=1' });
      response.write(Buffer.alloc(size));
      response.end();
    },
    '/later': 'page',
  });
  const dispatcher = new Agent({ allowH2: true, connect: { ca: readFileSync(site.ca) } });
  onTestFinished(() => dispatcher.destroy());
  const limits = { timeout: 60_000, maxBody: Infinity };
  const ask = (path, request) =>
    exchange(request, { dispatcher, options: { origin: site.url, path, method: 'GET' } }, limits);
  const file = await ask('/', { download: {} });
  // Two round trips, so that the trailers have come before the file is read.
  await ask('/later', {});
  await ask('/later', {});
  expect(await buffer(file.body)).toHaveLength(size);
});

describe('the command', () => {
  it('fails each bad page alone, lists it with its reason and exits with 3', async () => {
    const site = await startOrigin({
      '/': links('/big', '/deep', '/error', '/good'),
      '/big': 'x'.repeat(200_000),
      '/deep': '<div>'.repeat(10_000),
      '/error': { status: 500 },
      '/good': 'good',
    });
    const cwd = tempFolder({ 'config.yaml': 'http: { retries: 0, maxBody: 100KB }' });
    const { status, stderr } = await runCommand(['crawl', site.url, '--summary', 'summary.json'], { cwd });
    const summary = readJson(cwd, 'summary.json');
    expect([status, summary.pages]).toEqual([3, 2]);
    expect(reasons(summary.failures)).toEqual({
      '/big': expect.stringContaining('raise http.maxBody'),
      '/deep': expect.stringContaining('more than 512 deep'),
      '/error': '500 Internal Server Error',
    });
    for (const { url } of summary.failures) expect(stderr).toContain(url);
  });
});
