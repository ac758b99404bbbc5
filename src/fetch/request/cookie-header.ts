/** The name in a `name=value` pair, or in a Set-Cookie value. */
export function cookieName(pair: string): string {
  return pair.split('=', 1)[0]?.trim() ?? '';
}

/** A Cookie header without the cookies of these names. */
export function withoutCookies(header: string, names: string[]): string {
  const pairs = header.split(';').map((pair) => pair.trim());
  return pairs.filter((pair) => pair && !names.includes(cookieName(pair))).join('; ');
}
