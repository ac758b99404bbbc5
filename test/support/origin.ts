import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';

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
  await new Promise((resolve) => server.listen(0, host, resolve));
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

export const redirect = (location, status = 302, headers = {}) => ({ status, headers: { location, ...headers } });

export const links = (...hrefs) => hrefs.map((href) => `<a href="${href}">link</a>`).join('');
