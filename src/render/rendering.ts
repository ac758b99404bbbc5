import { Body } from '../cache/pages/body.js';
import type { JsonCall } from '../config/job/render.js';
import type { Subrequest } from './subrequest.js';

/** Part of every key, so that a release with another layout never misreads these entries. */
export const RENDERING_PREFIX = 'rendering1:';

/** Raise it whenever the same responses can give another document. An older rendering then lasts for one TTL only. */
export const RENDERER_VERSION = 2;

/** A response that a rendering depends on. */
export interface Dependency {
  part: Subrequest;
  /** A digest of the response, or the code of the rule that forbade the request. */
  content: string;
  /** The cache does not hold it, so checking it would cost a request every time. */
  isUnkept?: boolean | undefined;
}

/** A rendered page and its inputs. It is stored as JSON, so its keys must not be renamed. */
export interface Rendering {
  /** The `RENDERER_VERSION` that made it. Absent for version 1. */
  version?: number | undefined;
  /** A digest of the document that it began with. */
  madeFrom: string;
  /** The URL that its scripts left it with, and the status of its last document. */
  url: string;
  status: number;
  body: Body;
  renderedAt: number;
  /** In the order in which the page asked for them. */
  uses: Dependency[];
  /**
   * The responses that it got but does not depend on, and when they leave the cache. A replay needs them all the same.
   */
  asides: { part: Subrequest; until: number }[];
  /** Some of its inputs cannot be checked, so it lasts for one TTL only. */
  isProvisional: boolean;
  /** The first script or data call to the site's own hosts that failed, in words. */
  fault?: string | undefined;
  /** It still grew when `maxRounds` was reached. */
  isCutShort?: boolean | undefined;
  /** What the page used that is not part of its document, such as "a WebSocket". */
  lacks?: string[] | undefined;
  /** Whether `render.click` found anything to click, if it is set. */
  hasClicked?: boolean | undefined;
  /** Another page that a click would have led to. */
  refusedUrl?: string | undefined;
  calls: JsonCall[];
}

const LENGTH_BYTES = 4;

/** The length of a JSON head, that head, then the deflated document. */
export function encodeRendering({ body, ...facts }: Rendering): Buffer {
  const head = Buffer.from(JSON.stringify({ ...facts, size: body.size, hash: body.hash }));
  const length = Buffer.allocUnsafe(LENGTH_BYTES);
  length.writeUInt32BE(head.length);
  return Buffer.concat([length, head, body.packed]);
}

export function decodeRendering(bytes: Buffer): Rendering {
  const bodyStart = LENGTH_BYTES + bytes.readUInt32BE();
  const { size, hash, ...facts } = JSON.parse(bytes.toString('utf8', LENGTH_BYTES, bodyStart));
  return { ...facts, body: Body.ofPacked(bytes.subarray(bodyStart), size, hash) };
}

/** These errors come from the job's own rules. They are permanent, and checking them costs no request. */
export const PERMANENT_REFUSALS = new Set<unknown>(['robots-disallowed', 'private-address']);
