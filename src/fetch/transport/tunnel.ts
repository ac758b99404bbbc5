import type { Socket } from 'node:net';
import { Client } from 'undici';
import { messageOf, PageError } from '../../errors.js';
import type { HeaderMap } from '../fetcher.js';
import { proxyRefusal } from './network-faults.js';

export function isSocks(proxy: URL): boolean {
  return proxy.protocol.startsWith('socks');
}

/** Many services take a key as the user name, with no password. */
export function proxyHeaders({ username, password }: URL): HeaderMap {
  if (!username && !password) return {};
  const account = Buffer.from(`${decodeURIComponent(username)}:${decodeURIComponent(password)}`);
  return { 'proxy-authorization': `Basic ${account.toString('base64')}` };
}

/** Asks the proxy at the other end of `socket` to connect it to a site. */
export async function tunnel(socket: Socket, proxy: URL, host: string, port: number): Promise<Socket> {
  try {
    return await (isSocks(proxy) ? bySocks : byConnect)(socket, proxy, host, port);
  } catch (cause) {
    socket.destroy();
    if (cause instanceof PageError) throw cause;
    // The SOCKS library's error holds the password, so it is not kept as a cause.
    const detail = messageOf(cause);
    if (/authenticat/i.test(detail)) throw proxyRefusal(detail, true);
    if (/NotAllowed|NotSupported|invalid/i.test(detail)) throw proxyRefusal(detail, false);
    throw new PageError('connection', `the proxy made no connection to ${host} (${detail}); check the proxy`);
  }
}

async function byConnect(socket: Socket, proxy: URL, host: string, port: number): Promise<Socket> {
  const path = `${host.includes(':') ? `[${host}]` : host}:${port}`;
  const client = new Client(proxy.origin, { connect: (_options, done) => queueMicrotask(() => done(null, socket)) });
  try {
    const headers = { ...proxyHeaders(proxy), host: path };
    const { statusCode } = await client.connect({ path, headers });
    if (statusCode !== 200) throw proxyRefusal(String(statusCode), statusCode === 407);
    return socket;
  } finally {
    await client.destroy();
  }
}

async function bySocks(socket: Socket, proxy: URL, host: string, port: number): Promise<Socket> {
  const { SocksClient } = (await import('socks')).default;
  await SocksClient.createConnection({
    command: 'connect',
    existing_socket: socket,
    destination: { host, port },
    proxy: {
      host: proxy.hostname,
      port: Number(proxy.port),
      type: proxy.protocol.startsWith('socks4') ? 4 : 5,
      userId: decodeURIComponent(proxy.username),
      password: decodeURIComponent(proxy.password),
    },
  });
  // The SOCKS library resumes the socket in the next turn of the event loop. That must happen before undici takes it
  // over.
  await new Promise(setImmediate);
  return socket;
}
