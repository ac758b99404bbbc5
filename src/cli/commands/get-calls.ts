import type { JsonCall } from '../../config/job/render.js';
import { formatBytes, formatCount } from '../../text.js';

const LONGEST_BODY = 200;

/** Lines that lead from a rendered page to the data behind it. */
export function describeCalls(calls: JsonCall[]): string[] {
  if (calls.length === 0) return ['The page read no JSON.'];
  const lines = calls.map(({ method, url, body, bytes }) => {
    const sent = body && body.length > LONGEST_BODY ? `${body.slice(0, LONGEST_BODY)}…` : body;
    return [`  ${method}`, url, sent, `(${formatBytes(bytes)})`].filter(Boolean).join(' ');
  });
  const count = formatCount(calls.length, 'JSON call');
  return [`The page made ${count}. A job that reads JSON directly needs no browser, and is far faster:`, ...lines];
}
