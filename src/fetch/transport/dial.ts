import { connect, isIPv6, type Socket } from 'node:net';

/** RFC 8305, section 5. */
const HEAD_START = 250;

export function connectTimeout(): Error {
  return Object.assign(new Error('connecting timed out'), { code: 'UND_ERR_CONNECT_TIMEOUT' });
}

/**
 * Happy Eyeballs: starts an attempt on each address in turn, and takes the first that connects. Node's own version
 * abandons an attempt when it starts the next, so it never reaches a distant host whose other address is dead.
 */
export function dial(addresses: string[], port: number, signal: AbortSignal): Promise<Socket> {
  const waiting = interleaveFamilies(addresses);
  const trying = new Set<Socket>();
  let nextTurn: NodeJS.Timeout | undefined;
  let firstFault: Error | undefined;

  return new Promise((resolve, reject) => {
    function end(): void {
      clearTimeout(nextTurn);
      signal.removeEventListener('abort', giveUp);
      for (const socket of trying) socket.destroy();
    }
    function giveUp(): void {
      end();
      reject(signal.aborted ? signal.reason : firstFault);
    }
    function tryNext(): void {
      clearTimeout(nextTurn);
      const host = waiting.shift();
      if (host === undefined) {
        if (trying.size === 0) giveUp();
        return;
      }
      const socket = connect({ host, port, noDelay: true, keepAlive: true, keepAliveInitialDelay: 60_000 });
      trying.add(socket);
      socket.once('connect', () => {
        trying.delete(socket);
        end();
        resolve(socket);
      });
      socket.on('error', (error) => {
        firstFault ??= error;
        if (trying.delete(socket)) tryNext();
      });
      if (waiting.length > 0) nextTurn = setTimeout(tryNext, HEAD_START);
    }
    if (signal.aborted) return giveUp();
    signal.addEventListener('abort', giveUp);
    tryNext();
  });
}

/** Alternates IPv6 and IPv4, so that a family that is wholly unreachable delays the connection only once. */
function interleaveFamilies(addresses: string[]): string[] {
  if (addresses.length === 1) return [...addresses];
  const isLikeFirst = (address: string): boolean => isIPv6(address) === isIPv6(addresses[0] ?? '');
  const first = addresses.filter(isLikeFirst);
  const other = addresses.filter((address) => !isLikeFirst(address));
  return addresses.flatMap((_, at) => [first[at] ?? [], other[at] ?? []].flat());
}
