import { codeOf, messageOf, PageError } from '../../errors.js';
import type { Dialect } from './connections.js';

/** Code 13 of a session is HTTP_1_1_REQUIRED. */
const HTTP2_TROUBLE =
  /GOAWAY|NGHTTP2_(HTTP_1_1_REQUIRED|PROTOCOL_ERROR|REFUSED_STREAM)|^Session closed|^Protocol error|^HTTP\/2: stream (half-)?closed/;

/** The dialect that may get an answer where one in `dialect` ended with `fault`. Each is plainer than the last. */
export function fallbackFor(fault: unknown, dialect: Dialect): Dialect | undefined {
  const isInBody = fault instanceof PageError;
  const cause = isInBody ? fault.cause : fault;
  if (dialect === 'lenient' || !(cause instanceof Error)) return undefined;
  if (dialect === 'http2' && HTTP2_TROUBLE.test(messageOf(cause))) return 'http1';
  if (cause.name === 'HTTPParserError') return /EOF/.test(cause.message) ? undefined : 'lenient';
  // undici's words for any fault in a head that has stated a length, and for a 100 Continue.
  const isBadHead =
    codeOf(cause) === 'UND_ERR_RES_CONTENT_LENGTH_MISMATCH' || /^bad (response|upgrade)$/.test(cause.message);
  return isBadHead && !isInBody ? 'lenient' : undefined;
}
