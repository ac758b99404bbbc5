import { randomBytes } from 'node:crypto';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { Flater } from '../../src/cache/flate.js';

vi.mock('node:zlib', async (original) => {
  const zlib = await original();
  return { ...zlib, deflateRawSync: vi.fn(zlib.deflateRawSync) };
});

const dictionary = Buffer.from('<html><head><title>A shop</title></head><body>');
const texts = fc
  .array(fc.oneof(fc.string(), fc.constant(dictionary.toString())))
  .map((parts) => Buffer.from(parts.join('')));

it('deflates each input on its own, and keeps earlier results whole', () => {
  const [plain, primed, inflater] = [Flater.deflating({}), Flater.deflating({ dictionary }), Flater.inflating()];
  const roundTrip = fc.property(fc.array(texts), (inputs) => {
    expect(inputs.map((input) => plain.run(input)).map((packed) => inflater.run(packed))).toEqual(inputs);
    const packed = inputs.map((input) => primed.run(input));
    expect(packed.map((bytes) => inflateRawSync(bytes, { dictionary }))).toEqual(inputs);
  });
  fc.assert(roundTrip, { seed: 1 });
  expect(primed.run(dictionary).length).toBeLessThan(10);
});

it('makes no new stream on this release of Node', () => {
  deflateRawSync.mockClear();
  expect(inflateRawSync(Flater.deflating({}).run(dictionary))).toEqual(dictionary);
  expect(deflateRawSync).not.toHaveBeenCalled();
});

it.each([128 * 1024 - 1, 128 * 1024, 300_000])('gives all of %i bytes, and goes on', (size) => {
  const [deflater, inflater] = [Flater.deflating({}), Flater.inflating()];
  for (const input of [Buffer.alloc(size, 'ab'), randomBytes(size), dictionary]) {
    expect(inflater.run(deflater.run(input)).equals(input)).toBe(true);
  }
});

it('throws on damaged and cut-off bytes, and goes on', () => {
  const [inflater, packed] = [Flater.inflating(), deflateRawSync(dictionary)];
  for (const bad of [Buffer.of(7, 7, 7), packed.subarray(0, -3)]) {
    expect(() => inflater.run(bad)).toThrow(/invalid|unexpected end/);
    expect(inflater.run(packed)).toEqual(dictionary);
  }
});
