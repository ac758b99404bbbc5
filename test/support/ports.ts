import { BoundSocket } from 'node:net';

const reservations = [];

/**
 * A loopback port that refuses connections until a test starts a server on it. It stays bound while this test file
 * runs, so the system never gives it out again, here or to a file that runs beside this one. Otherwise a test of an
 * unreachable site could reach another test's, and a shared cache could answer with a closed site's pages.
 */
export function reservePort(host = '127.0.0.1') {
  const socket = new BoundSocket({ host, port: 0 });
  reservations.push(socket);
  return socket.address().port;
}
