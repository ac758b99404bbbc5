import { deserialize, serialize } from 'node:v8';

/** Bytes for a value, by the rules of `structuredClone`: Date, Map, BigInt, bytes and undefined survive. */
export function encodeValue(value: unknown): Buffer {
  return serialize(value);
}

/** Throws on bytes that are damaged or were written by a newer V8. */
export function decodeValue(bytes: Uint8Array): unknown {
  // Decoded bytes are views of the input, through which a caller could change a cached entry.
  return deserialize(Buffer.from(bytes));
}
