import { hash } from 'node:crypto';

export const DIGEST_LENGTH = 22;

/** 132 bits of SHA-256 in 22 characters: short enough for keys, long enough never to collide. */
export function digest(data: string | Uint8Array): string {
  return hash('sha256', data, 'base64url').slice(0, DIGEST_LENGTH);
}
