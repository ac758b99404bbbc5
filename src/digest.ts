import { createHash, hash } from 'node:crypto';

export const DIGEST_LENGTH = 22;

/** 132 bits of SHA-256 in 22 characters: short enough for keys, long enough never to collide. */
export function digest(data: string | Uint8Array): string {
  return hash('sha256', data, 'base64url').slice(0, DIGEST_LENGTH);
}

/** Equal to `digest(JSON.stringify([[...list], ...rest]))`, without holding the list. */
export function digestWithList(list: Iterable<unknown>, ...rest: unknown[]): string {
  const hasher = createHash('sha256').update('[[');
  let comma = '';
  for (const item of list) {
    hasher.update(comma + JSON.stringify(item));
    comma = ',';
  }
  hasher.update(JSON.stringify([[], ...rest]).slice('[['.length));
  return hasher.digest('base64url').slice(0, DIGEST_LENGTH);
}
