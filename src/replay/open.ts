import { closeSync, openSync, statSync } from 'node:fs';
import { Body } from '../cache/pages/body.js';
import { fileError, PageError, WarmcrawlError } from '../errors.js';
import type { FetchRequest, FetchResponse } from '../fetch/fetcher.js';
import { bodyTooLarge } from '../fetch/transport/codings.js';
import type { Archive } from './archive.js';
import { publicHeaders } from './headers.js';
import { isGzip, readAt } from './warc/bytes.js';

export interface Replay {
  /** Answers one hop: a redirect is returned, not followed. */
  fetch(request: FetchRequest, headersRead?: string[]): Promise<FetchResponse>;
  close(): Promise<void>;
}

/** Serves the responses in a WARC file, a HAR file or a folder of saved pages. */
export async function openReplay(path: string, limits: { maxBody: number }): Promise<Replay> {
  const archive = await openArchive(path).catch((cause: unknown) => {
    throw fileError(`replay ${path}`, cause);
  });
  let closed = false;
  return {
    async fetch(request, headersRead) {
      const { url, method = 'GET', body, maxBody = limits.maxBody } = request;
      if (closed) throw new WarmcrawlError(`Cannot replay ${path}: it has been closed.`);
      const recorded = await archive.find(request, maxBody);
      if (!recorded) {
        const asked = method === 'GET' ? url : `${method} ${url}${body ? ' with this body' : ''}`;
        throw new PageError('not-recorded', `${asked} is not recorded in ${path}; ${archive.advice}`);
      }
      const { status, headers, bytes, fetchedAt } = recorded;
      if (bytes.length > maxBody) throw bodyTooLarge(maxBody);
      return {
        url,
        status,
        headers: publicHeaders(headers, bytes.length, headersRead),
        body: Body.of(bytes),
        source: 'replay',
        reason: `recorded in ${path}`,
        fetchedAt,
      };
    },
    async close() {
      if (!closed) archive.close();
      closed = true;
    },
  };
}

/** Goes by content, not by name. A reader throws a plain `Error` with the cause and the next step. */
async function openArchive(path: string): Promise<Archive> {
  const stats = statSync(path);
  if (stats.isDirectory()) return (await import('./folder.js')).openFolder(path);
  if (!stats.isFile()) throw new Error('it is a pipe or a device. Save the archive to a file first');
  if (stats.size === 0) throw new Error('the file is empty. Record it again');
  const start = firstBytes(path);
  const text = start.toString('latin1');
  if (isGzip(start) || /^\s*WARC\//.test(text)) return (await import('./warc/archive.js')).openWarc(path);
  // A brace after any byte-order mark, in UTF-8 or UTF-16.
  if (/^[^!-~]*\{/.test(text)) return (await import('./har.js')).openHar(path);
  throw new Error('it is neither a WARC nor a HAR file. Give one of those, or a folder of saved pages');
}

function firstBytes(path: string): Buffer {
  const file = openSync(path, 'r');
  try {
    return readAt(file, 0, 1024);
  } finally {
    closeSync(file);
  }
}
