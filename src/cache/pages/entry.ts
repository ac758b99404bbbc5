import { digest } from '../../digest.js';
import { canonicalUrl } from '../../url.js';
import type { Packing } from '../packing.js';
import { Body } from './body.js';

/** A format version follows this in every key, so that a release never misreads the entries of a later one. */
export const PAGE_PREFIX = 'page';
const FIRST_PREFIX = `${PAGE_PREFIX}1:`;
const NEWER_PREFIX = `${PAGE_PREFIX}2:`;

/** One stored response. */
export interface PageEntry {
  url: string;
  status: number;
  headers: Record<string, string>;
  body: Body;
  /** When the body was downloaded. */
  fetchedAt: number;
  /** When it was last downloaded or revalidated. Its age counts from here. */
  checkedAt: number;
  tags: string[];
  /** A redirect that may point elsewhere next time. It is kept only for offline use. */
  temporary?: boolean | undefined;
  /** The site must be asked for it again, whatever its age. It too is kept only for offline use. */
  invalidated?: boolean | undefined;
  /** A digest of the cookies that were sent, when the response varies by them. */
  cookies?: string | undefined;
}

/** `identity` stands for the headers and account that the page was asked for with. */
export function pageKey(url: string, identity: string): string {
  return FIRST_PREFIX + digest(`${identity} ${canonicalUrl(url)}`);
}

/** The key under which a page is stored. Its `pageKey`, the key of format 1, still identifies it everywhere else. */
export function newerKey(key: string): string {
  return NEWER_PREFIX + key.slice(FIRST_PREFIX.length);
}

/** All that can be read of a stored page without its body or dictionary. */
export interface PageHead extends Omit<PageEntry, 'body'> {
  size: number;
  hash: string;
  /** Version 1 has neither this nor `dictionary`. */
  coding?: Packing['coding'];
  /** The digest of the dictionary that the body was deflated against. */
  dictionary?: string | undefined;
}

const LENGTH_BYTES = 4;

/** The layout is the head's length, the head as JSON, then the compressed body. So the head can be read on its own. */
export function encodePage(entry: PageEntry): Buffer {
  const { url, status, headers, fetchedAt, checkedAt, tags, temporary, invalidated, cookies, body } = entry;
  const {
    size,
    hash,
    packing: { bytes, coding, dictionary },
  } = body;
  const head: PageHead = {
    url,
    status,
    headers,
    fetchedAt,
    checkedAt,
    tags,
    temporary,
    invalidated,
    cookies,
    size,
    hash,
    coding,
    dictionary: dictionary?.hash,
  };
  const json = Buffer.from(JSON.stringify(head));
  const encoded = Buffer.allocUnsafe(LENGTH_BYTES + json.length + bytes.length);
  encoded.writeUInt32BE(json.length);
  encoded.set(json, LENGTH_BYTES);
  encoded.set(bytes, LENGTH_BYTES + json.length);
  return encoded;
}

export function decodeHead(encoded: Buffer): PageHead {
  return JSON.parse(encoded.toString('utf8', LENGTH_BYTES, bodyStart(encoded)));
}

/** `dictionary` is the one that the head names. */
export function withBody(head: PageHead, encoded: Buffer, dictionary?: Body): PageEntry {
  const { url, status, headers, fetchedAt, checkedAt, tags, temporary, invalidated, cookies, size, hash, coding } =
    head;
  const body = Body.ofPacked(encoded.subarray(bodyStart(encoded)), size, hash, { coding, dictionary });
  return { url, status, headers, body, fetchedAt, checkedAt, tags, temporary, invalidated, cookies };
}

/** For a page that names no dictionary. */
export function decodePage(encoded: Buffer): PageEntry {
  return withBody(decodeHead(encoded), encoded);
}

function bodyStart(encoded: Buffer): number {
  return LENGTH_BYTES + encoded.readUInt32BE();
}
