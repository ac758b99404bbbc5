import ipaddr from 'ipaddr.js';
import type { NetworkRoute } from './route.js';

/** The proxy through which `url` is reached, if any. */
export function proxyFor(url: URL, { httpProxy, httpsProxy, noProxy }: NetworkRoute): URL | undefined {
  const proxy = url.protocol === 'https:' ? httpsProxy : httpProxy;
  if (!proxy) return undefined;
  const entries = noProxy.toLowerCase().split(/[,\s]+/);
  return entries.some((entry) => entry && exempts(entry, url)) ? undefined : new URL(proxy);
}

/** An entry of NO_PROXY is `*`, a range of addresses, or a host with its subdomains and perhaps a port. */
function exempts(entry: string, { hostname, port, protocol }: URL): boolean {
  const name = hostname.replace(/^\[|\]$/g, '');
  if (entry === '*' || entry === name) return true;
  if (ipaddr.isValidCIDR(entry)) {
    const range = ipaddr.parseCIDR(entry);
    const address = ipaddr.isValid(name) && ipaddr.parse(name);
    return address && address.kind() === range[0].kind() && address.match(range);
  }
  const [, host = '', onlyPort] = /^(?:\*?\.)?(.*?)(?::(\d+))?$/.exec(entry) ?? [];
  if (onlyPort && onlyPort !== (port || (protocol === 'https:' ? '443' : '80'))) return false;
  return hostname === host || hostname.endsWith(`.${host}`);
}
