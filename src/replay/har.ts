import { readFileSync, statSync } from 'node:fs';
import * as z from 'zod/mini';
import { decodeSavedText } from '../config/reading/text-file.js';
import { messageOf, PageError } from '../errors.js';
import { isSuccess } from '../fetch/fetcher.js';
import { type Archive, isFinalStatus, isTransientResponse, lookupKey, type Recorded } from './archive.js';
import { headerMap } from './headers.js';
import { Captures, type RecordedRequest, recordedRequestOf } from './requests.js';

/** A HAR is one JSON value, so it is parsed whole, which takes several times its size in memory. */
const MAX_MEGABYTES = 200;

const CUT_SHORT =
  'the browser saved only a part of the body. Export the HAR again; in Firefox, first set devtools.netmonitor.responseBodyLimit to 0';
/** A browser counts the byte-order mark, and leaves it out of the text. */
const BOM_BYTES = 3;

const optionalText = z.nullish(z.string());
const harSchema = z.object({ log: z.object({ entries: z.array(z.unknown()) }) });
const postSchema = z.object({
  text: optionalText,
  encoding: optionalText,
  params: z.catch(z.array(z.object({ name: z.string(), value: optionalText })), []),
});
const entrySchema = z.object({
  startedDateTime: optionalText,
  request: z.object({ method: z.string(), url: z.string(), postData: z.catch(z.nullish(postSchema), null) }),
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

interface HarCapture extends Omit<Recorded, 'bytes'> {
  key: string;
  isTransient: boolean;
  sent: RecordedRequest | undefined;
  isCut: boolean;
  text: string;
  encoding: 'base64' | 'utf8';
}

export function openHar(path: string): Archive {
  const { size, mtimeMs } = statSync(path);
  if (size > MAX_MEGABYTES * 2 ** 20) {
    throw new Error(`a HAR file may be ${MAX_MEGABYTES} MB at most. Export fewer requests, or convert it to WARC`);
  }
  const entries = readEntries(path).flatMap((entry) => captureOf(entry, Math.floor(mtimeMs)) ?? []);
  // The format lets entries stand in any order.
  const captures = new Captures(entries.sort((a, b) => a.fetchedAt - b.fetchedAt));
  if (captures.size === 0) {
    throw new Error('it holds no response with its body. Export the HAR again, with content');
  }
  return {
    async find(wanted) {
      const capture = captures.find(wanted);
      if (!capture) return undefined;
      if (capture.isCut) throw new PageError('cut-off', CUT_SHORT);
      const { status, headers, fetchedAt, text, encoding } = capture;
      return { status, headers, fetchedAt, bytes: Buffer.from(text, encoding) };
    },
    advice: 'visit it in the browser and export the HAR again, with content',
    close() {},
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

function captureOf(entry: unknown, savedAt: number): HarCapture | undefined {
  // Browsers also list requests that were blocked or never answered, in shapes of their own.
  const parsed = entrySchema.safeParse(entry).data;
  if (!parsed) return undefined;
  const method = parsed.request.method.trim().toUpperCase();
  const { content, redirectURL } = parsed.response;
  const text = content?.text ?? '';
  // The body of a 304 is the page from the browser's cache.
  const status = parsed.response.status === 304 && text ? 200 : parsed.response.status;
  const key = lookupKey(parsed.request.url);
  if (!key || !isFinalStatus(status)) return undefined;

  const headers = headerMap((parsed.response.headers ?? []).map(({ name, value }) => [name, value]));
  const isEmpty =
    method === 'HEAD' ||
    status === 204 ||
    headers['content-length'] === '0' ||
    (content?.text === '' && content.size === 0);
  if (isSuccess(status) && !text && !isEmpty) return undefined;
  if (redirectURL) headers.location ??= redirectURL;

  const encoding = encodingOf(content?.encoding);
  const type = headers['content-type'] ?? content?.mimeType;
  const size = content?.size || (headers['content-encoding'] ? 0 : Number(headers['content-length']));
  const isCut = isSuccess(status) && !isEmpty && isCutShort(text, encoding, size, type ?? '');
  // The browser decoded the text, so the charset named in the header or in the page no longer holds.
  if (type?.includes('/')) {
    headers['content-type'] = encoding === 'utf8' ? `${type.split(';')[0]}; charset=utf-8` : type;
  }
  const fetchedAt = Date.parse(parsed.startedDateTime ?? '') || savedAt;
  const isTransient = isCut || isTransientResponse(key, { status, headers });
  const sent = recordedRequestOf(method, bodyOf(parsed.request.postData));
  return { key, isTransient, sent, isCut, status, headers, fetchedAt, text, encoding };
}

function encodingOf(name: string | null | undefined): HarCapture['encoding'] {
  return name?.trim().toLowerCase() === 'base64' ? 'base64' : 'utf8';
}

/** Some tools give a form only as its fields. */
function bodyOf(post: z.infer<typeof postSchema> | null | undefined): string {
  if (post?.text) return Buffer.from(post.text, encodingOf(post.encoding)).toString();
  return new URLSearchParams(post?.params.map(({ name, value }): [string, string] => [name, value ?? ''])).toString();
}

/** Nothing in a HAR says that a body was cut, but its `size` is still that of the whole. */
function isCutShort(text: string, encoding: HarCapture['encoding'], size: number, type: string): boolean {
  if (encoding === 'base64') return size > Buffer.byteLength(text, 'base64') && size !== text.length;
  // Text in these was longer before the browser decoded it.
  const bytes = /utf-?16|2022/i.test(type) ? text.length * 2 : 0;
  if (!(size > Math.max(bytes, Buffer.byteLength(text)) + BOM_BYTES)) return false;
  // A body that was edited, as when secrets are taken out, keeps its old size too. So one with a proper end is whole.
  return !/<\/(?:html|rss|feed|urlset|sitemapindex)>\s*$/i.test(text.slice(-100)) && !isJson(text);
}

function isJson(text: string): boolean {
  try {
    return typeof JSON.parse(text) === 'object';
  } catch {
    return false;
  }
}
