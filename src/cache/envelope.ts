import { crc32 } from 'node:zlib';

export interface CacheEntry {
  value: Buffer;
  expiresAt: number;
}

// version (1 byte) | CRC-32 of the key and all that follows (4) | expiry in ms (float64) | value
const VERSION = 1;
const CHECKSUM_AT = 1;
const EXPIRY_AT = 5;
export const ENVELOPE_BYTES = 13;

/** Wraps an entry with its checksum and expiry. The result is not a slice of Node's buffer pool. */
export function seal(key: string, { value, expiresAt }: CacheEntry): Buffer {
  const sealed = Buffer.allocUnsafeSlow(ENVELOPE_BYTES + value.length);
  sealed[0] = VERSION;
  sealed.writeDoubleBE(expiresAt, EXPIRY_AT);
  sealed.set(value, ENVELOPE_BYTES);
  sealed.writeUInt32BE(checksum(key, sealed), CHECKSUM_AT);
  return sealed;
}

/** Undefined for bytes that are cut off, changed, of another version or sealed for another key. */
export function unseal(key: string, sealed: Buffer): CacheEntry | undefined {
  if (sealed.length < ENVELOPE_BYTES || sealed[0] !== VERSION) return undefined;
  if (sealed.readUInt32BE(CHECKSUM_AT) !== checksum(key, sealed)) return undefined;
  return { value: sealed.subarray(ENVELOPE_BYTES), expiresAt: sealed.readDoubleBE(EXPIRY_AT) };
}

function checksum(key: string, sealed: Buffer): number {
  return crc32(sealed.subarray(EXPIRY_AT), crc32(key));
}
