import { readFileSync } from 'node:fs';
import { unescape as unescapeText } from 'node:querystring';
import type { HttpSettings } from '../config/settings.js';
import { expandVariables, type Variables } from '../config/variables.js';
import { ConfigError, fileError } from '../errors.js';

/** How connections reach a site. An empty proxy is none. */
export interface Route {
  httpProxy: string;
  httpsProxy: string;
  noProxy: string;
  /** PEM text. */
  ca: string | undefined;
}

export function routeFor({ proxy, ca }: HttpSettings, variables: Variables): Route {
  const fromVariable = (name: string): string => variables[name.toLowerCase()] || variables[name] || '';
  const proxyFor = (name: string): string => {
    if (proxy === false) return '';
    if (proxy === undefined) return proxyUrl(fromVariable(name), [name]);
    return proxyUrl(expandVariables(proxy, variables, ['http', 'proxy']), ['http', 'proxy']);
  };
  return {
    httpProxy: proxyFor('HTTP_PROXY'),
    httpsProxy: proxyFor('HTTPS_PROXY'),
    noProxy: fromVariable('NO_PROXY'),
    ca: readCertificates(ca),
  };
}

/** As undici's EnvHttpProxyAgent takes them. Plain http is not tunnelled, since many proxies refuse that. */
export function proxyOptions({ ca: _ca, ...proxies }: Route): Omit<Route, 'ca'> & { proxyTunnel: false } {
  return { ...proxies, proxyTunnel: false };
}

/** Node's own authorities stay trusted beside ours. */
export function trustedCertificates({ ca }: Route): { ca?: string[] } {
  return ca ? { ca: [...process.getBuiltinModule('node:tls').rootCertificates, ca] } : {};
}

function proxyUrl(written: string, path: string[]): string {
  const text = written.trim();
  if (!text) return '';
  const url = URL.parse(text.includes('://') ? text : `http://${text}`);
  if (url && /^https?:$/.test(url.protocol)) {
    // undici throws on a % that starts no escape, and passwords are often pasted as they are.
    url.username = encodeURIComponent(unescapeText(url.username));
    url.password = encodeURIComponent(unescapeText(url.password));
    return url.href;
  }
  throw new ConfigError([{ path, message: 'expected the URL of a proxy, such as http://proxy.example:3128' }]);
}

export function isPem(text: string): boolean {
  return text.includes('-----BEGIN CERTIFICATE-----');
}

/** The PEM text of `http.ca`, which may be that text or a file's path. */
export function readCertificates(ca: string | undefined): string | undefined {
  if (ca === undefined || isPem(ca)) return ca;
  let message = `${ca} holds no PEM certificate. Convert it with: openssl x509 -inform der -in FILE -out ca.pem`;
  try {
    const text = readFileSync(ca, 'utf8');
    if (isPem(text)) return text;
  } catch (error) {
    message = fileError(`read ${ca}`, error).message;
  }
  throw new ConfigError([{ path: ['http', 'ca'], message }]);
}
