import { deserialize, serialize } from 'node:v8';
import { WarmcrawlError } from '../errors.js';

/** Bytes for the result of the function `name`, by the rules of `structuredClone`: Date, Map, BigInt, bytes and undefined survive. */
export function encodeValue(value: unknown, name = 'the function'): Buffer {
  checkStorable(value, name);
  return serialize(value);
}

/** Throws on bytes that are damaged or were written by a newer V8. */
export function decodeValue(bytes: Uint8Array): unknown {
  // Copied first: decoded buffers are views of the input, and a caller could change a cached entry through them.
  return deserialize(Buffer.from(bytes));
}

const STORABLE: unknown[] = [
  null,
  ...[Object, Array, Map, Set, Date, RegExp, ArrayBuffer, Error, TypeError, RangeError, SyntaxError].map(
    (type) => type.prototype,
  ),
];

/** Refuses class instances. V8 would store them as plain objects, so a cached call would differ from the first. */
function checkStorable(root: unknown, name: string): void {
  const values = new Set([root]);
  for (const value of values) {
    if (typeof value !== 'function' && typeof value !== 'symbol' && (typeof value !== 'object' || !value)) continue;
    if (ArrayBuffer.isView(value)) continue;
    if (typeof value !== 'object' || !STORABLE.includes(Object.getPrototypeOf(value))) {
      throw new WarmcrawlError(
        `Cannot store the result of ${name}: it holds ${describeKind(value)}. Return plain data.`,
      );
    }
    for (const part of value instanceof Map || value instanceof Set ? value : Object.values(value)) values.add(part);
  }
}

export function describeKind(value: WeakKey): string {
  return typeof value === 'object' ? `an instance of ${value.constructor?.name || 'a class'}` : `a ${typeof value}`;
}
