import { codeOf, PageError } from '../../errors.js';
import type { HttpMode } from './connections.js';

/** A server that turns HTTP/2 away, or that the client cannot keep up with. */
const HTTP2_TROUBLE =
  /GOAWAY|NGHTTP2_(HTTP_1_1_REQUIRED|PROTOCOL_ERROR|REFUSED_STREAM)|^Session closed|^Protocol error|^HTTP\/2: stream (half-)?closed/;

/** The mode to retry with after `fault`, if another one might succeed. */
export function fallbackFor(fault: unknown, mode: HttpMode, spokeHttp2: boolean): HttpMode | undefined {
  const isInBody = fault instanceof PageError;
  const cause = isInBody ? fault.cause : fault;
  if (!(cause instanceof Error)) return undefined;
  // The server speaks nothing but HTTP/2, and said so before any request was sent.
  if (/no.application.protocol/i.test(cause.message)) return mode === 'http2' ? undefined : 'http2';
  if (mode === 'lenient') return undefined;

  // A GOAWAY is often lost when the server hangs up right after it.
  const hungUp = !isInBody && /^(UND_ERR_SOCKET|ECONNRESET|EPIPE|ERR_HTTP2_\w+)$/.test(codeOf(cause) ?? '');
  if (spokeHttp2 && (hungUp || HTTP2_TROUBLE.test(cause.message))) return 'http1';

  if (cause.name === 'HTTPParserError') return /EOF/.test(cause.message) ? undefined : 'lenient';
  // undici reports these for any error in a response head that states a length, and for a 100 Continue.
  const isBadHead =
    codeOf(cause) === 'UND_ERR_RES_CONTENT_LENGTH_MISMATCH' || /^bad (response|upgrade)$/.test(cause.message);
  return isBadHead && !isInBody ? 'lenient' : undefined;
}
