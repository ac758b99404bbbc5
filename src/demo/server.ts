import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';

export interface ServerOptions {
  /** The wait before each answer. Default 0. */
  latencyMs?: number;
  /** Default 127.0.0.1. */
  host?: string;
  /** Default: a free one. */
  port?: number;
  /** False sends no ETag or Last-Modified, as most applications do. */
  validators?: boolean;
}

export interface PageServer {
  /** Without a final slash. */
  url: string;
  /** The requests answered since the last call, by status. */
  takeHits(): Record<number, number>;
  close(): Promise<void>;
}

const LAST_MODIFIED = 'Mon, 01 Jan 2024 00:00:00 GMT';

/** Serves the pages that `pageAt` gives, as a plain static site does: with validators and no `Cache-Control`. */
export async function servePages(
  pageAt: (path: string) => string | Buffer | undefined,
  { latencyMs = 0, host = '127.0.0.1', port = 0, validators = true }: ServerOptions,
): Promise<PageServer> {
  let hits: Record<number, number> = {};

  function answer(request: IncomingMessage, response: ServerResponse): void {
    const page = pageAt((request.url ?? '/').replace(/\?.*/, ''));
    if (!validators) response.setHeader('content-type', 'text/html');
    const body = page === undefined ? 'No such page.' : validators ? prepare(page, request, response) : page;
    if (page === undefined) response.statusCode = 404;
    hits[response.statusCode] = (hits[response.statusCode] ?? 0) + 1;
    response.end(body);
  }

  const server = createServer((request, response) => {
    if (latencyMs > 0) setTimeout(answer, latencyMs, request, response).unref();
    else answer(request, response);
  });
  await once(server.listen(port, host), 'listening');
  return {
    url: `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    takeHits(): Record<number, number> {
      const taken = hits;
      hits = {};
      return taken;
    },
    async close(): Promise<void> {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await closed;
    },
  };
}

/** Sets the status and headers for `page`, and gives the body to send. */
function prepare(page: string | Buffer, { headers }: IncomingMessage, response: ServerResponse): Buffer | undefined {
  const body = typeof page === 'string' ? Buffer.from(page) : page;
  const etag = `"${createHash('sha1').update(body).digest('hex').slice(0, 16)}"`;
  response.setHeader('etag', etag).setHeader('last-modified', LAST_MODIFIED);
  const isUnchanged =
    headers['if-none-match']?.includes(etag) ??
    Date.parse(headers['if-modified-since'] ?? '') >= Date.parse(LAST_MODIFIED);
  if (isUnchanged) {
    response.statusCode = 304;
    return undefined;
  }
  response.setHeader('content-type', 'text/html');
  return body;
}
