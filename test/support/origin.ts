import { createServer } from 'node:http';
import { createServer as createTcpServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { reservePort } from './ports.js';

/**
 * Starts a loopback site that closes with the test. A route is HTML text, `{ status, headers, body }`, or a
 * function of `(request, response)` that returns one of those or answers by itself. `routes` may be changed later.
 */
export async function startOrigin(routes = {}, { host = '127.0.0.1', create = createServer, scheme = 'http' } = {}) {
  const requests = [];
  const sockets = new Set();
  const server = create(async (request, response) => {
    requests.push({ path: request.url, method: request.method, headers: request.headers });
    const route = routes[request.url] ?? routes[request.url.split('?')[0]] ?? routes['*'] ?? { status: 404 };
    const answer = typeof route === 'function' ? await route(request, response) : route;
    if (answer === undefined || answer === response) return;
    const { status = 200, headers = {}, body = '' } = typeof answer === 'string' ? { body: answer } : answer;
    response.writeHead(status, { 'content-type': 'text/html', ...headers }).end(body);
  });
  server.on('connection', (socket) => sockets.add(socket));
  await new Promise((resolve) => server.listen(reservePort(host), host, resolve));
  const close = () => {
    for (const socket of sockets) socket.destroy();
    return new Promise((resolve) => server.close(resolve));
  };
  onTestFinished(close);
  return {
    url: `${scheme}://${host}:${server.address().port}`,
    routes,
    requests,
    close,
    /** The number of requests for one path, or for all. */
    hits: (path) => requests.filter((request) => path === undefined || request.path === path).length,
    /** The paths requested since the last call, without robots.txt. */
    takePaths: () =>
      requests
        .splice(0)
        .map((request) => request.path)
        .filter((path) => path !== '/robots.txt'),
  };
}

/**
 * A loopback site that answers each request with the bytes that `answer(path, head)` gives, as Latin-1 text, however
 * wrong they are. `asked` lists each request's path and the number of its connection.
 */
export async function startRawOrigin(answer, { hangsUp = false } = {}) {
  const asked = [];
  let connections = 0;
  function serve(socket) {
    const connection = ++connections;
    socket.on('error', () => {});
    socket.on('data', (bytes) => {
      const path = /^[A-Z]+ (\S+) HTTP/.exec(bytes.toString())?.[1];
      if (!path) return;
      asked.push({ path, connection });
      socket[hangsUp ? 'end' : 'write'](answer(path, bytes.toString()), 'latin1');
    });
  }
  const { url } = await startOrigin({}, { create: () => createTcpServer(serve) });
  return { url, asked };
}

export const redirect = (location, status = 302, headers = {}) => ({ status, headers: { location, ...headers } });

export const links = (...hrefs) => hrefs.map((href) => `<a href="${href}">link</a>`).join('');
