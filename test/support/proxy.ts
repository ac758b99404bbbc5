import { once } from 'node:events';
import { createServer, request as send } from 'node:http';
import { connect, createServer as createTcpServer } from 'node:net';
import { startOrigin } from './origin.js';

/** A resolver that knows only `names`. To the address guard any other name is public, yet cannot be connected to. */
export const resolverOf =
  (names = {}) =>
  async (name) =>
    names[name] ?? Promise.reject(Object.assign(new Error(`no such host ${name}`), { code: 'ENOTFOUND' }));

/**
 * A loopback proxy. `sites` maps a host, as clients name it, to the loopback origin that plays it; any other host is
 * refused. `asked` lists the URL of each plain request and the host of each tunnel.
 */
export async function startProxy(sites, { account } = {}) {
  const asked = [];
  const isAllowed = ({ headers }) => !account || headers['proxy-authorization'] === `Basic ${btoa(account)}`;
  const portOf = (host) => sites[host] && Number(new URL(sites[host].url).port);

  function forward(request, response) {
    asked.push(request.url);
    const { host, pathname, search } = new URL(request.url);
    if (!isAllowed(request)) return { status: 407 };
    if (!portOf(host)) return { status: 502 };
    const { 'proxy-authorization': _account, ...headers } = request.headers;
    const target = { host: '127.0.0.1', port: portOf(host), path: pathname + search, maxHeaderSize: 2 ** 20 };
    const onward = send({ ...target, method: request.method, headers, agent: false }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
    request.pipe(onward.on('error', () => response.destroy()));
  }

  function tunnel(request, socket) {
    asked.push(`CONNECT ${request.url}`);
    socket.on('error', () => {});
    if (!isAllowed(request)) return socket.end('HTTP/1.1 407 Proxy Authentication Required\r\n\r\n');
    if (!portOf(request.url)) return socket.end('HTTP/1.1 403 Forbidden\r\n\r\n');
    const onward = connect(portOf(request.url), '127.0.0.1', () => {
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
      socket.pipe(onward).pipe(socket);
    }).on('error', () => socket.destroy());
  }

  const create = (handler) => createServer(handler).on('connect', tunnel);
  const { url, close } = await startOrigin({ '*': forward }, { create });
  return { url, asked, close };
}

/** A loopback proxy for SOCKS5, SOCKS4 and SOCKS4a, with `sites` and `asked` as above. */
export async function startSocksProxy(sites, { account } = {}) {
  const asked = [];
  async function serve(socket) {
    const reply = async (...bytes) => {
      socket.write(Buffer.from(bytes));
      return (await once(socket, 'data'))[0];
    };
    const [greeting] = await once(socket, 'data');
    if (greeting[0] === 4) {
      // SOCKS4a puts a name after the user's, and a plain SOCKS4 request has none.
      const name = greeting.subarray(8).toString().split('\0')[1] || greeting.subarray(4, 8).join('.');
      return relay(socket, name, greeting.readUInt16BE(2), (isKnown) => [0, isKnown ? 90 : 91, 0, 0, 0, 0, 0, 0]);
    }
    let message = await reply(5, account ? 2 : 0);
    if (account) {
      const userEnd = 2 + message[1];
      const given = `${message.subarray(2, userEnd)}:${message.subarray(userEnd + 1)}`;
      if (given !== account) return socket.end(Buffer.from([1, 1]));
      message = await reply(1, 0);
    }
    const name = message[3] === 1 ? message.subarray(4, 8).join('.') : message.subarray(5, -2).toString();
    const port = message.readUInt16BE(message.length - 2);
    relay(socket, name, port, (isKnown) => [5, isKnown ? 0 : 2, 0, 1, 0, 0, 0, 0, 0, 0]);
  }
  function relay(socket, name, port, verdict) {
    const host = `${name}:${port}`.replace(/:80$/, '');
    asked.push(host);
    if (!sites[host]) return socket.end(Buffer.from(verdict(false)));
    const onward = connect(Number(new URL(sites[host].url).port), '127.0.0.1', () => {
      socket.write(Buffer.from(verdict(true)));
      socket.pipe(onward).pipe(socket);
    }).on('error', () => socket.destroy());
  }
  const create = () => createTcpServer((socket) => serve(socket.on('error', () => {})).catch(() => socket.destroy()));
  const { url } = await startOrigin({}, { create, scheme: 'socks5' });
  return { url, asked };
}
