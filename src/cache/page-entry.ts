import { digest } from '../digest.js';
import { canonicalUrl } from '../url.js';
import { Body } from './body.js';

/** Part of every key, so that a release with another layout never misreads these entries. */
export const PAGE_PREFIX = 'page1:';

/** One stored response. */
export interface PageEntry {
  url: string;
  status: number;
  headers: Record<string, string>;
  body: Body;
  /** When the body was downloaded. */
  fetchedAt: number;
  /** When the site last gave or confirmed it. Age counts from here. */
  checkedAt: number;
  tags: string[];
  /** Kept only for offline use: a redirect that may point elsewhere next time, or a page that a bad run put in doubt. */
  temporary?: boolean | undefined;
  /** A digest of the cookies that were sent, when the response varies by them. */
  cookies?: string | undefined;
}

/** `identity` stands for the headers and account that the page was asked for with. */
export function pageKey(url: string, identity: string): string {
  return PAGE_PREFIX + digest(`${identity} ${canonicalUrl(url)}`);
}

const LENGTH_BYTES = 4;

/** The length of a JSON head, that head, then the deflated body: the head can be read without inflating. */
export function encodePage({ body, ...facts }: PageEntry): Buffer {
  const head = Buffer.from(JSON.stringify({ ...facts, size: body.size, hash: body.hash }));
  const length = Buffer.allocUnsafe(LENGTH_BYTES);
  length.writeUInt32BE(head.length);
  return Buffer.concat([length, head, body.packed]);
}

export function decodePage(bytes: Buffer): PageEntry {
  const bodyStart = LENGTH_BYTES + bytes.readUInt32BE();
  const { size, hash, ...facts } = JSON.parse(bytes.toString('utf8', LENGTH_BYTES, bodyStart));
  return { ...facts, body: Body.ofPacked(bytes.subarray(bodyStart), size, hash) };
}
