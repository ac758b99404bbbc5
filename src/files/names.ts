// What a file is called. The site suggests a name, and none of it is trusted. No I/O.
import { hash } from 'node:crypto';
import { unescape as unescapeText } from 'node:querystring';
import { mediaTypeOf } from '../extract/extraction.js';
import type { FetchResponse } from '../fetch/fetcher.js';
import { canonicalUrl } from '../url.js';

const MARK_LENGTH = 16;
const MAX_STEM_BYTES = 120;
const MARKED_NAME = /-([\da-f]{16})(?:\.tar)?(?:\.[a-z\d]+)?$/;
const EXTENSION = /(?:\.tar)?\.(?=\d?[a-z])[a-z\d]{1,8}$/i;
const PARAMETER = /(?<![\w*-])([\w*-]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^;]*))/g;
const ENCODED_WORD = /=\?([\w-]+)\?([bq])\?([^?]*)\?=(?:\s+(?==\?))?/gi;
/** These name the program that sends a file, not the file's kind. */
const PROGRAM = /^\.(?:php\d?|as[hmp]x|asp|axd|jspx?|cfm|cgi|pl|do|action|dll)$/;

const EXTENSIONS: Record<string, string> = {
  'application/gzip': '.gz',
  'application/msword': '.doc',
  'application/vnd.ms-excel': '.xls',
  'application/vnd.ms-powerpoint': '.ppt',
  'application/vnd.oasis.opendocument.spreadsheet': '.ods',
  'application/vnd.oasis.opendocument.text': '.odt',
  'application/vnd.openxmlformats-officedocument.presentationml.presentation': '.pptx',
  'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet': '.xlsx',
  'application/vnd.openxmlformats-officedocument.wordprocessingml.document': '.docx',
  'application/x-zip-compressed': '.zip',
  'audio/mpeg': '.mp3',
  'image/jpeg': '.jpg',
  'text/calendar': '.ics',
  'text/plain': '.txt',
};

/**
 * The part of a name that ties it to its link and its job, since two jobs may get different bytes from one link.
 * Earlier releases left the job out. It is hex, so that a disk which ignores case keeps two marks apart.
 */
export function markOf(url: string, job?: string): string {
  return hash('sha256', job === undefined ? canonicalUrl(url) : `${canonicalUrl(url)} ${job}`).slice(0, MARK_LENGTH);
}

export function markIn(name: string): string | undefined {
  return MARKED_NAME.exec(name)?.[1];
}

/** The name for the file that `link` led to: the site's name for it, made safe, then the mark. */
export function fileName(link: string, { url, headers }: Pick<FetchResponse, 'url' | 'headers'>, mark: string): string {
  const offered = [offeredName(headers['content-disposition']), ...[link, url].map(nameInUrl)]
    .map((name) => name.split(/[/\\]/).at(-1)?.trim() ?? '')
    .filter(Boolean);
  const name = offered.find(extensionOf) ?? offered[0] ?? '';
  const extension = extensionOf(name) || extensionFor(mediaTypeOf(headers['content-type']));
  return `${safeStem(name.replace(EXTENSION, ''))}-${mark}${extension}`;
}

/** Whether this is the name of a kind of file that a web page cannot be. */
export function namesDocument(name: string): boolean {
  return namesBinary(name) || /\.(?:csv|json)$/i.test(name);
}

/** Whether this is the name of a kind of file that is never plain text. */
export function namesBinary(name: string): boolean {
  return /\.(?:pdf|zip|t?gz|7z|rar|docx|xlsx|pptx|od[tsp]|epub|jpe?g|png|gif|webp|avif|mp[34])$/i.test(name);
}

/** Whether the link names an HTML file, or the site sends its answer as a download that may be one. */
export function offersWebPage(link: string, { headers }: Pick<FetchResponse, 'headers'>): boolean {
  const offered = offeredName(headers['content-disposition']);
  return offered ? !namesDocument(offered) : /\.[xs]?html?$/i.test(nameInUrl(link));
}

function nameInUrl(url: string): string {
  return unescapeText(new URL(url).pathname.replace(/;[^/]*$|\/$/, ''));
}

function extensionOf(name: string): string {
  const extension = EXTENSION.exec(name)?.[0].toLowerCase() ?? '';
  return PROGRAM.test(extension) ? '' : extension;
}

function extensionFor(type: string): string {
  const subtype = /^\w+\/([a-z][a-z\d]{1,3})(?:\+xml)?$/.exec(type)?.[1];
  if (Object.hasOwn(EXTENSIONS, type)) return EXTENSIONS[type] as string;
  return subtype ? `.${subtype}` : '';
}

/** RFC 6266. Many servers also put UTF-8 in the plain `filename`: raw, escaped, or as a word of RFC 2047. */
function offeredName(disposition = ''): string {
  const parameters = new Map<string, string>();
  for (const [, name = '', quoted, bare = ''] of disposition.matchAll(PARAMETER)) {
    // Some servers send a whole Windows path, whose backslashes escape nothing.
    const value = /^(?:[a-z]:|\.\.)\\/i.test(quoted ?? '') ? quoted : quoted?.replace(/\\(.)/g, '$1');
    parameters.getOrInsert(name.toLowerCase(), value ?? bare.trim());
  }
  const [, charset, extended] = /^([\w-]*)'[\w-]*'(.+)/.exec(parameters.get('filename*') ?? '') ?? [];
  if (extended) return decoded(extended, charset);
  return decoded(parameters.get('filename') ?? '').replace(ENCODED_WORD, (_word, label, coding, text: string) =>
    decoded(
      /b/i.test(coding)
        ? Buffer.from(text, 'base64').toString('latin1')
        : text.replace(/_|=(?=\w\w)/g, (sign) => (sign === '_' ? ' ' : '%')),
      label,
    ),
  );
}

/** Takes one character or escape for each byte. Bytes that do not fit the charset are read as Latin-1. */
function decoded(escaped: string, charset?: string): string {
  const bytes = escaped.replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
  try {
    return new TextDecoder(charset || 'utf-8', { fatal: true }).decode(Buffer.from(bytes, 'latin1'));
  } catch {
    return bytes;
  }
}

/** The stem has no dot and is followed by the mark, so it cannot name a hidden file, a parent or a Windows device. */
function safeStem(name: string): string {
  const plain = name.normalize().replace(/[^\p{L}\p{N}\p{M}_]+/gu, '-');
  const cut = Buffer.from(plain).toString('utf8', 0, MAX_STEM_BYTES);
  return cut.replace(/^-|-?\ufffd*$/g, '') || 'file';
}
