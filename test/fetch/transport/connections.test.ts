import { execFile, execFileSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { constants, createSecureServer } from 'node:http2';
import { createServer } from 'node:https';
import { connect, createServer as createTcpServer } from 'node:net';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Worker } from 'node:worker_threads';
import { gzipSync } from 'node:zlib';
import { describe, expect, it, onTestFinished } from 'vitest';
import { systemClock } from '../../../src/clock.js';
import { HTTP_DEFAULTS } from '../../../src/config/settings.js';
import { readCertificates, routeFor } from '../../../src/fetch/transport/route.js';
import { Transport } from '../../../src/fetch/transport/transport.js';
import { projectRoot } from '../../support/command.js';
import { tempFolder } from '../../support/folder.js';
import { startOrigin, startRawOrigin } from '../../support/origin.js';
import { resolverOf } from '../../support/proxy.js';
import { crawlAll, testScraper } from '../../support/scraper.js';
import { makeCertificate } from '../../support/servers.js';

function senderOf(settings = {}, resolver = resolverOf()) {
  const http = { ...HTTP_DEFAULTS, ...settings };
  const transport = new Transport(http, routeFor(http, {}), systemClock, resolver);
  onTestFinished(() => transport.close());
  return (url, more) =>
    transport.fetch({ url: new URL(url).href, startOrigin: new URL(url).origin, headers: {}, ...more });
}

async function startSecure(routes, { create = createSecureServer, ...tls } = {}) {
  const { key, cert } = makeCertificate();
  const options = { key, cert, allowHTTP1: true, ...tls };
  return {
    ...(await startOrigin(routes, { create: (handler) => create(options, handler), scheme: 'https' })),
    ca: cert,
  };
}

describe('HTTP/2 gives way to HTTP/1.1', () => {
  it.each([
    ['a GOAWAY before each answer', (stream) => void stream.session.goaway(0, stream.id)],
    ['HTTP_1_1_REQUIRED for a stream', (stream) => stream.close(constants.NGHTTP2_HTTP_1_1_REQUIRED) ?? true],
    [
      'HTTP_1_1_REQUIRED for the session',
      (stream) => stream.session.destroy(constants.NGHTTP2_HTTP_1_1_REQUIRED) ?? true,
    ],
  ])('on %s', async (_name, object) => {
    const site = await startSecure({
      '*': ({ stream, httpVersion }) => {
        stream?.session.on('error', () => {});
        return stream && object(stream) ? undefined : `<title>${httpVersion}</title>`;
      },
    });
    const scraper = await testScraper({ http: { ca: site.ca, robots: false, retries: 0 } });
    const start = Array.from({ length: 20 }, (_, page) => `${site.url}/${page}`);
    const { records, summary } = await crawlAll(scraper, { start });
    expect(summary.failures).toEqual([]);
    expect(records.filter(({ title }) => title === '1.1').length).toBeGreaterThan(10);
  });
});

it('goes back to HTTP/2 for a server that speaks nothing else', async () => {
  let asked = 0;
  const site = await startSecure(
    { '/': ({ stream }) => (++asked === 1 ? stream.session.destroy() : 'page') },
    { allowHTTP1: false },
  );
  const send = senderOf({ ca: site.ca });
  for (const method of ['GET', 'PUT']) expect((await send(site.url, { method })).status).toBe(200);
});

describe.each([
  ['HTTP/1.1', startOrigin],
  ['HTTP/2', startSecure],
])('over %s', (_protocol, start) => {
  it('HEAD keeps the stated length, however large, and other methods carry their body', async () => {
    const site = await start({
      '/big': { headers: { 'content-length': 2 ** 31, 'content-encoding': 'gzip' } },
      '/echo': async (request) => `${request.method} ${Buffer.concat(await request.toArray())}`,
    });
    const send = senderOf({ ca: site.ca });
    expect(await send(`${site.url}/big`, { method: 'HEAD' })).toMatchObject({
      headers: { 'content-length': `${2 ** 31}` },
      body: { size: 0 },
    });
    for (const method of ['POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS', 'PROPFIND']) {
      const { body } = await send(`${site.url}/echo`, { method, body: 'thé', isRead: true });
      expect(`${body.bytes}`).toBe(`${method} thé`);
    }
  });

  const big = (first) => Buffer.from(first.padEnd(300_000, 'x'));
  const stated = (body) => ({ 'content-length': body.length });
  it.each([
    ['application/zip', big('PK'), stated, 'unwanted'],
    ['application/zip', big('PK'), () => ({}), 'unwanted'],
    ['application/octet-stream', big('PK'), stated, 'unwanted'],
    ['application/octet-stream', gzipSync(big('PK')), () => ({ 'content-encoding': 'gzip' }), 'unwanted'],
    ['application/octet-stream', gzipSync(big('[1')), () => ({ 'content-encoding': 'gzip' }), 'too-large'],
    ['application/octet-stream', big('\ufeff <html>'), stated, 'too-large'],
    ['text/plain', big('{"a"'), () => ({}), 'too-large'],
    ['text/html', big('text'), stated, 'too-large'],
  ])('a large %s is skipped only if nothing would read it (%#)', async (type, body, headersOf, code) => {
    const site = await start({ '/': { headers: { 'content-type': type, ...headersOf(body) }, body } });
    const send = senderOf({ ca: site.ca, maxBody: 100_000 });
    await expect(send(site.url, { skipUnreadable: true })).rejects.toMatchObject({ code });
    await expect(send(site.url)).rejects.toMatchObject({ code: 'too-large' });
  });
});

it('gives up an unwanted body at its headers', async () => {
  const { url } = await startRawOrigin(
    () => 'HTTP/1.1 200 OK\r\nContent-Type: video/mp4\r\nContent-Length: 99999999\r\n\r\n',
  );
  await expect(senderOf()(url, { skipUnreadable: true })).rejects.toThrow(
    'a download (video/mp4) over 20 MB that no rule reads',
  );
});

it('sends a write only once, though its answer is sloppy', async () => {
  const site = await startRawOrigin(() => 'HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 201 Created\nContent-Length: 0\n\n');
  expect((await senderOf()(site.url, { method: 'PUT', body: 'a' })).status).toBe(201);
  expect(site.asked).toHaveLength(1);
});

it.runIf(process.platform === 'linux')('waits for a slow handshake while it tries the other address', async () => {
  // A server that accepts nothing for a while, with its backlog full, leaves a new handshake to be sent again.
  const gate = new Int32Array(new SharedArrayBuffer(4));
  const server = new Worker(
    `const { parentPort, workerData } = require('node:worker_threads');
    const server = require('node:http').createServer((_, response) => response.end('far away'));
    server.listen({ host: '127.0.0.1', port: 0, backlog: 1 }, () => {
      parentPort.postMessage(server.address().port);
      Atomics.wait(workerData, 0, 0, 10_000);
    });`,
    { eval: true, workerData: gate },
  );
  onTestFinished(() => server.terminate());
  const [port] = await once(server, 'message');
  await Promise.all(
    [1, 2].map(() =>
      once(
        connect(port, '127.0.0.1')
          .unref()
          .on('error', () => {}),
        'connect',
      ),
    ),
  );
  setTimeout(() => Atomics.notify(gate, 0), 600);
  const send = senderOf({}, resolverOf({ 'far.test': ['127.0.0.1', '::1'] }));
  expect(`${(await send(`http://far.test:${port}/`)).body.bytes}`).toBe('far away');
});

describe('TLS', () => {
  it('names a missing intermediate certificate, which http.ca can supply', async () => {
    const cwd = tempFolder();
    const issue = (name, issuer, extension) => {
      const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=${name}`;
      const signing = issuer ? ` -CA ${issuer}.pem -CAkey ${issuer}.key -addext ${extension}` : '';
      execFileSync('openssl', `${request} -keyout ${name}.key -out ${name}.pem${signing}`.split(' '), {
        cwd,
        stdio: 'pipe',
      });
      return readFileSync(join(cwd, `${name}.pem`), 'utf8');
    };
    const root = issue('root');
    const middle = issue('middle', 'root', 'keyUsage=keyCertSign');
    const cert = issue('leaf', 'middle', 'subjectAltName=IP:127.0.0.1');
    const site = await startSecure({ '/': 'page' }, { cert, key: readFileSync(join(cwd, 'leaf.key')) });
    await expect(senderOf({ ca: root })(site.url)).rejects.toThrow(/did not send the intermediate.*http\.ca/);
    expect((await senderOf({ ca: root + middle })(site.url)).status).toBe(200);
  });

  it('leaves unchecked only the hosts of http.insecureHosts', async () => {
    const site = await startSecure({ '/': 'page' });
    const send = senderOf({ insecureHosts: ['Old.test'] }, async () => ['127.0.0.1']);
    expect((await send(site.url.replace('127.0.0.1', 'old.test'))).status).toBe(200);
    await expect(send(site.url)).rejects.toMatchObject({ code: 'tls' });
  });

  it('reaches an outdated server only with http.legacyTls', async () => {
    const old = { create: createServer, minVersion: 'TLSv1', maxVersion: 'TLSv1', ciphers: 'DEFAULT:@SECLEVEL=0' };
    const { url, ca } = await startSecure({ '/': 'page' }, old);
    await expect(senderOf({ ca })(url)).rejects.toThrow(/outdated version of TLS.*http\.legacyTls/);
    expect((await senderOf({ ca, legacyTls: true })(url)).status).toBe(200);
  });

  it('names the lack of secure renegotiation, and gets past it with http.legacyTls', async () => {
    // Node's own server always offers it, so this one sends a TLS 1.2 ServerHello with no extensions, and hangs up.
    const hello = Buffer.from(`160303002a020000260303${'07'.repeat(32)}00c02f00`, 'hex');
    const create = () =>
      createTcpServer((socket) => socket.on('error', () => {}).once('data', () => socket.end(hello)));
    const { url } = await startOrigin({}, { create, scheme: 'https' });
    await expect(senderOf()(url)).rejects.toThrow(/lacks secure renegotiation.*http\.legacyTls/);
    await expect(senderOf({ legacyTls: true })(url)).rejects.toMatchObject({ cause: { code: 'ECONNRESET' } });
  });

  it('reads http.ca as DER, and as PEM however it was saved', () => {
    const { cert, certFile } = makeCertificate();
    const forms = [new X509Certificate(cert).raw, Buffer.from(`\ufeff${cert.replaceAll('\n', ' \r\n')}`, 'utf16le')];
    for (const saved of forms) {
      writeFileSync(certFile, saved);
      expect(readCertificates(certFile)).toBe(cert);
    }
    writeFileSync(certFile, cert.slice(0, 200));
    expect(() => readCertificates(certFile)).toThrow('holds no certificate');
  });

  it('keeps NODE_EXTRA_CA_CERTS beside http.ca', async () => {
    const site = await startSecure({ '/': 'page' });
    const folder = tempFolder();
    writeFileSync(join(folder, 'extra.pem'), site.ca);
    const config = { state: folder, http: { ca: makeCertificate().cert } };
    const script = `const scraper = await (await import('warmcrawl')).createScraper(${JSON.stringify(config)}, { env: {} });
      console.log((await scraper.fetch('${site.url}')).text);
      await scraper.close();`;
    const env = { NODE_EXTRA_CA_CERTS: join(folder, 'extra.pem') };
    const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '--eval', script], {
      env,
      cwd: projectRoot,
    });
    expect(stdout).toBe('page\n');
  });
});

it('sends a cookie whose Path is escaped, or has a space', async () => {
  const site = await startOrigin({
    '/my%20shop/in': {
      status: 302,
      headers: { location: 'a', 'set-cookie': ['a=1; Path=/my%20shop', 'b=2; Path=/my shop/', 'c=3', 'd=4; Path=/my'] },
    },
    '*': ({ headers }) => headers.cookie ?? '',
  });
  const { text } = await (await testScraper()).fetch(`${site.url}/my%20shop/in`);
  expect(text.split('; ').sort()).toEqual(['a=1', 'b=2', 'c=3']);
});
