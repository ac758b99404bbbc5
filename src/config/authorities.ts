import { readFileSync } from 'node:fs';

/** The PEM text of `ca` with all that Node trusts anyway, since its `ca` option replaces those. */
export function withUsualAuthorities(ca: string): string[] {
  const tls: { rootCertificates: readonly string[]; getCACertificates?(): string[] } =
    process.getBuiltinModule('node:tls');
  return [...(tls.getCACertificates?.() ?? [...tls.rootCertificates, ...extraAuthorities()]), ca];
}

/** Before 22.15, Node does not tell what it read from NODE_EXTRA_CA_CERTS. */
function extraAuthorities(): string[] {
  const path = process.env.NODE_EXTRA_CA_CERTS;
  try {
    return path ? [readFileSync(path, 'utf8')] : [];
  } catch {
    // Node has warned of it at its start.
    return [];
  }
}
