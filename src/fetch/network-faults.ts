import { codeOf, messageOf, PageError } from '../errors.js';

const UNREACHABLE: Record<string, string> = {
  ENOTFOUND: 'there is no such host',
  EAI_AGAIN: 'the name server did not answer',
  EAI_FAIL: 'the name server failed',
  ECONNREFUSED: 'the connection was refused',
  EHOSTUNREACH: 'there is no route to it',
  ENETUNREACH: 'the network is unreachable',
  EADDRNOTAVAIL: 'the network is unreachable',
  ETIMEDOUT: 'connecting timed out',
  UND_ERR_CONNECT_TIMEOUT: 'connecting timed out',
};

/** Says in the user's words why a request got no response. */
export function explainFault(cause: unknown, host: string, isProxied: boolean): PageError {
  if (cause instanceof PageError) return cause;
  const code = codeOf(cause) ?? '';
  const detail = messageOf(cause).trim();

  const unreachable = UNREACHABLE[code];
  if (unreachable) {
    return new PageError('unreachable', `cannot reach ${host}${isProxied ? ' or the proxy' : ''}: ${unreachable}`, {
      cause,
    });
  }
  if (/CERT|SELF_SIGNED|UNABLE_TO_VERIFY|PRX_TLS/.test(code)) {
    const advice = 'if a private authority signed it, name that in http.ca';
    return new PageError('tls', `the certificate of ${host} was refused (${detail}); ${advice}`, { cause });
  }
  if (/^ERR_(SSL|TLS)_/.test(code)) {
    return new PageError('tls', `the TLS handshake with ${host} failed (${code}); does it speak plain http?`, {
      cause,
    });
  }
  if (isProxied && /^proxy /i.test(detail)) {
    const status = /\((\d{3})\)/.exec(detail)?.[1];
    const advice = status === '407' ? "check the user name and password in the proxy's URL" : 'check the proxy';
    return new PageError('proxy', `the proxy refused the request (${status ?? detail}); ${advice}`, { cause });
  }
  return new PageError('connection', `the connection to ${host} failed (${detail || code})`, { cause });
}
