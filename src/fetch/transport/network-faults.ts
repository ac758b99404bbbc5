import { codeOf, messageOf, PageError } from '../../errors.js';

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
  if (/CERT|SELF_SIGNED|UNABLE_TO_VERIFY/.test(code)) {
    const advice = certificateAdvice(code, host);
    return new PageError('tls', `the certificate of ${host} was refused (${detail.split(/[;:]/)[0]}); ${advice}`, {
      cause,
    });
  }
  if (/^ERR_(SSL|TLS)_/.test(code) || /SSL routines/.test(detail)) {
    return new PageError('tls', `the TLS handshake with ${host} failed${handshakeAdvice(code, detail)}`, { cause });
  }
  return new PageError('connection', `the connection to ${host} failed (${detail || code})`, { cause });
}

export function proxyRefusal(answer: string, isAboutAccount: boolean): PageError {
  const advice = isAboutAccount ? "check the user name and password in the proxy's URL" : 'check the proxy';
  return new PageError('proxy', `the proxy refused the request (${answer}); ${advice}`);
}

function certificateAdvice(code: string, host: string): string {
  const unchecked = `list ${host} in the job's http.insecureHosts to go on unchecked`;
  if (code === 'UNABLE_TO_VERIFY_LEAF_SIGNATURE') {
    const cause =
      'the server did not send the intermediate certificate that signed it, or a private authority did that';
    return `${cause}. Save the issuer's certificate and name it in the job's http.ca, or ${unchecked}`;
  }
  if (/EXPIRED|NOT_YET_VALID/.test(code)) return `check this machine's clock, or ${unchecked}`;
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') return `it is for another name. Check the URL, or ${unchecked}`;
  return `if a private authority signed it, name that in http.ca, or ${unchecked}`;
}

function handshakeAdvice(code: string, detail: string): string {
  const reason = `${code} ${detail}`.replaceAll('_', ' ');
  const legacy = 'set http.legacyTls: true on the job to accept that';
  if (/legacy renegotiation/i.test(reason)) return `: the server lacks secure renegotiation (RFC 5746); ${legacy}`;
  if (/unsupported protocol|protocol version|key too small|signature type|legacy sigalg/i.test(reason)) {
    return `: the server offers only an outdated version of TLS or a weak key; ${legacy}`;
  }
  if (/wrong version number|packet length too long/i.test(reason)) return ` (${code}); does it speak plain http?`;
  if (/certificate required/i.test(reason)) return ': the server asks for a client certificate, which cannot be sent';
  return ` (${code}); if the server is old, try http.legacyTls: true on the job`;
}
