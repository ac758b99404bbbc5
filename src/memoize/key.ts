import { describeKind } from '../cache/structured.js';
import { WarmcrawlError } from '../errors.js';

const BYTE_VIEWS: unknown[] = [
  ...[Buffer, DataView, Uint8Array, Uint8ClampedArray, Uint16Array, Uint32Array, BigUint64Array],
  ...[Int8Array, Int16Array, Int32Array, BigInt64Array, Float32Array, Float64Array],
].map((type) => type.prototype);

const identities = new WeakMap<WeakKey, number>();
let lastIdentity = 0;

/**
 * Gives equal text for equal data, and different text otherwise. The order of properties, and of the items of a Map or
 * a Set, does not count. A function, a symbol or a class instance is equal only to itself. Another process cannot know
 * that identity, so a `portable` key refuses them.
 */
export function structuralKey(root: unknown, { portable = false } = {}): string {
  const ancestors: object[] = [];

  function spell(value: unknown): string {
    switch (typeof value) {
      case 'string':
        return JSON.stringify(value);
      case 'bigint':
        return `${value}n`;
      case 'symbol':
        return Symbol.keyFor(value) === undefined ? identify(value) : `Symbol(${spell(value.description)})`;
      case 'function':
        return identify(value);
      case 'object':
        return value === null ? 'null' : spellOnce(value);
      default:
        return Object.is(value, -0) ? '-0' : String(value);
    }
  }

  function spellOnce(value: object): string {
    const depth = ancestors.indexOf(value);
    if (depth >= 0) return `^${depth}`;
    ancestors.push(value);
    const text = spellObject(value);
    ancestors.pop();
    return text;
  }

  function spellObject(value: object): string {
    // By prototype, since a subclass may keep state where we cannot see it.
    const prototype = Object.getPrototypeOf(value);
    switch (prototype) {
      case null:
      case Object.prototype:
        return spellProperties(value);
      case Array.prototype:
        return spellArray(value as unknown[]);
      case Map.prototype:
        return `Map(${Array.from(value as Map<unknown, unknown>, spell).sort()})`;
      case Set.prototype:
        return `Set(${Array.from(value as Set<unknown>, spell).sort()})`;
      case Date.prototype:
        return `Date(${(value as Date).getTime()})`;
      case URL.prototype:
      case URLSearchParams.prototype:
      case RegExp.prototype:
        return `${value.constructor.name}(${spell(String(value))})`;
      case ArrayBuffer.prototype:
        return `ArrayBuffer(${Buffer.from(value as ArrayBuffer).toString('base64')})`;
    }
    if (!ArrayBuffer.isView(value) || !BYTE_VIEWS.includes(prototype)) return identify(value);
    return `${value.constructor.name}(${Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('base64')})`;
  }

  function spellArray(items: unknown[]): string {
    const keys = Object.keys(items);
    const isDense = keys.length === items.length && (keys.length === 0 || keys.at(-1) === String(keys.length - 1));
    return isDense ? `[${items.map(spell)}]` : `Array(${items.length},${spellProperties(items)})`;
  }

  function spellProperties(value: object): string {
    const keys = Reflect.ownKeys(value).filter((key) => Object.prototype.propertyIsEnumerable.call(value, key));
    return `{${keys.map((key) => `${spell(key)}:${spell(Reflect.get(value, key))}`).sort()}}`;
  }

  function identify(value: WeakKey): string {
    if (portable) {
      throw new WarmcrawlError(
        `Cannot make a stored key from ${describeKind(value)}. Pass plain data, or give memoize a \`key\` function.`,
      );
    }
    if (!identities.has(value)) identities.set(value, ++lastIdentity);
    return `#${identities.get(value)}`;
  }

  return spell(root);
}
