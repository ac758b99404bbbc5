import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { unescape as unescapeText } from 'node:querystring';
import type { HttpSettings } from '../../config/settings.js';
import { expandVariables, type Variables } from '../../config/variables.js';
import { ConfigError, fileError } from '../../errors.js';

/** The proxy and TLS settings for reaching sites. An empty string means no proxy. */
export interface NetworkRoute {
  httpProxy: string;
  httpsProxy: string;
  noProxy: string;
  /** PEM text. */
  ca: string | undefined;
  legacyTls: boolean;
  insecureHosts: string[];
}

export function routeFor(http: HttpSettings, variables: Variables): NetworkRoute {
  const { proxy, ca, legacyTls = false, insecureHosts = [] } = http;
  const fromVariable = (name: string): string => variables[name.toLowerCase()] || variables[name] || '';
  const proxyFor = (...names: string[]): string => {
    if (proxy === false) return '';
    const name = names.find(fromVariable) ?? '';
    if (proxy === undefined) return proxyUrl(fromVariable(name), [name]);
    return proxyUrl(expandVariables(proxy, variables, ['http', 'proxy']), ['http', 'proxy']);
  };
  return {
    httpProxy: proxyFor('HTTP_PROXY', 'ALL_PROXY'),
    httpsProxy: proxyFor('HTTPS_PROXY', 'ALL_PROXY', 'HTTP_PROXY'),
    noProxy: fromVariable('NO_PROXY'),
    ca: readCertificates(ca),
    legacyTls,
    insecureHosts: insecureHosts.map((host) => host.toLowerCase()),
  };
}

function proxyUrl(written: string, path: string[]): string {
  const text = written.trim();
  if (!text) return '';
  const url = URL.parse(text.includes('://') ? text : `http://${text}`);
  if (url?.hostname && /^(https?|socks(4a?|5h?)?):$/.test(url.protocol)) {
    if (url.protocol.startsWith('socks')) url.port ||= '1080';
    // Passwords are often pasted as they are, with a % that starts no escape.
    url.username = encodeURIComponent(unescapeText(url.username));
    url.password = encodeURIComponent(unescapeText(url.password));
    return url.href;
  }
  throw new ConfigError([
    { path, message: 'expected the URL of a proxy, such as http://proxy.example:3128 or socks5://proxy.example:1080' },
  ]);
}

export function isPem(text: string): boolean {
  return text.includes('-----BEGIN CERTIFICATE-----');
}

/** The PEM text of `http.ca`, which may be that text or a file's path. */
export function readCertificates(ca: string | undefined): string | undefined {
  if (ca === undefined || isPem(ca)) return ca;
  let message = `${ca} holds no certificate in PEM or DER form. Check the file`;
  try {
    const text = certificatesIn(readFileSync(ca));
    if (text) return text;
  } catch (error) {
    message = fileError(`read ${ca}`, error).message;
  }
  throw new ConfigError([{ path: ['http', 'ca'], message }]);
}

/** Authorities hand out their intermediate certificates as DER, and editors save PEM in any encoding. */
function certificatesIn(file: Buffer): string | undefined {
  const text = file.toString('latin1').replaceAll('\0', '');
  const blocks = text.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g);
  try {
    const certificates = blocks?.map((block) => Buffer.from(block.replace(/-----.*?-----/g, ''), 'base64')) ?? [file];
    return certificates.map((der) => new X509Certificate(der).toString()).join('');
  } catch {
    return undefined;
  }
}
