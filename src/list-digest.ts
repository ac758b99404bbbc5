import { createHash } from 'node:crypto';
import { DIGEST_LENGTH } from './digest.js';

/** Equal to `digest(JSON.stringify([[...list], ...rest]))`, without holding the list. */
export function digestWithList(list: Iterable<unknown>, ...rest: unknown[]): string {
  const hash = createHash('sha256').update('[[');
  let comma = '';
  for (const item of list) {
    hash.update(comma + JSON.stringify(item));
    comma = ',';
  }
  hash.update(JSON.stringify([[], ...rest]).slice('[['.length));
  return hash.digest('base64url').slice(0, DIGEST_LENGTH);
}
