import { readFileSync, statSync } from 'node:fs';
import * as z from 'zod/mini';
import { decodeSavedText } from '../config/text-file.js';
import { messageOf } from '../errors.js';
import { isSuccess } from '../fetch/fetcher.js';
import { canonicalUrl } from '../url.js';
import { type Archive, isFinalStatus, isSetback, lastUsable, lookupKey, type Recorded } from './archive.js';
import { headerMap } from './headers.js';

/** A HAR is one JSON value, so it is parsed whole, which takes several times its size in memory. */
const MAX_MEGABYTES = 200;

const optionalText = z.nullish(z.string());
const harSchema = z.object({ log: z.object({ entries: z.array(z.unknown()) }) });
const entrySchema = z.object({
  startedDateTime: optionalText,
  request: z.object({ method: z.string(), url: z.string() }),
  response: z.object({
    status: z.coerce.number(),
    headers: z.nullish(z.array(z.object({ name: z.string(), value: z.coerce.string() }))),
    redirectURL: optionalText,
    content: z.nullish(
      z.object({
        size: z.catch(z.coerce.number(), 0),
        mimeType: optionalText,
        text: optionalText,
        encoding: optionalText,
      }),
    ),
  }),
});

interface Capture extends Omit<Recorded, 'bytes'> {
  key: string;
  setback: boolean;
  text: string;
  encoding: 'base64' | 'utf8';
}

export function openHar(path: string): Archive {
  const { size, mtimeMs } = statSync(path);
  if (size > MAX_MEGABYTES * 2 ** 20) {
    throw new Error(`a HAR file may be ${MAX_MEGABYTES} MB at most. Export fewer requests, or convert it to WARC`);
  }
  const captures = lastUsable(readEntries(path).flatMap((entry) => captureOf(entry, Math.floor(mtimeMs)) ?? []));
  if (captures.size === 0) {
    throw new Error('it holds no response to a GET request with its body. Export the HAR again, with content');
  }
  return {
    async find(url) {
      const capture = captures.get(canonicalUrl(url));
      if (!capture) return undefined;
      const { status, headers, fetchedAt, text, encoding } = capture;
      return { status, headers, fetchedAt, bytes: Buffer.from(text, encoding) };
    },
    advice: 'visit it in the browser and export the HAR again, with content',
    close: () => captures.clear(),
  };
}

function readEntries(path: string): unknown[] {
  const bytes = readFileSync(path);
  let json: unknown;
  try {
    json = JSON.parse(decodeSavedText(bytes));
  } catch (cause) {
    const damaged = `it is cut off or is not JSON (${messageOf(cause).replace(/\s+/g, ' ')}). Export the HAR again`;
    throw new Error(cause instanceof SyntaxError ? damaged : messageOf(cause), { cause });
  }
  const har = harSchema.safeParse(json);
  if (!har.success) throw new Error('it is JSON, but has no log.entries as a HAR file does. Check the path');
  return har.data.log.entries;
}

function captureOf(entry: unknown, savedAt: number): Capture | undefined {
  // Browsers also list requests that were blocked or never answered, in shapes of their own.
  const parsed = entrySchema.safeParse(entry).data;
  if (parsed?.request.method.trim().toUpperCase() !== 'GET') return undefined;
  const { content, redirectURL } = parsed.response;
  const text = content?.text ?? '';
  // The body of a 304 is the page from the browser's cache.
  const status = parsed.response.status === 304 && text ? 200 : parsed.response.status;
  const key = lookupKey(parsed.request.url);
  if (!key || !isFinalStatus(status)) return undefined;

  const headers = headerMap((parsed.response.headers ?? []).map(({ name, value }) => [name, value]));
  const isEmpty = status === 204 || headers['content-length'] === '0' || (content?.text === '' && content.size === 0);
  if (isSuccess(status) && !text && !isEmpty) return undefined;
  if (redirectURL) headers.location ??= redirectURL;

  const encoding = content?.encoding?.trim().toLowerCase() === 'base64' ? 'base64' : 'utf8';
  const type = headers['content-type'] ?? content?.mimeType;
  // The browser decoded the text, so the charset named in the header or in the page no longer holds.
  if (type?.includes('/')) {
    headers['content-type'] = encoding === 'utf8' ? `${type.split(';')[0]}; charset=utf-8` : type;
  }
  const fetchedAt = Date.parse(parsed.startedDateTime ?? '') || savedAt;
  return { key, setback: isSetback(key, { status, headers }), status, headers, fetchedAt, text, encoding };
}
