import { expect, it } from 'vitest';
import { withFastSpreads } from '../scripts/fast-spreads.mjs';

it('puts an empty spread before each one that opens a longer object', () => {
  expect(withFastSpreads('f({ ...a, b: {...c, d} })')).toBe('f({ ...{}, ...a, b: {...{}, ...c, d} })');
});

it.each(['f({ ...a })', 'f({ b, ...a })', 'const { ...rest } = a', 'f("{ ...a, b }", /{...a,b}/) // { ...a, b }'])(
  'leaves %s as it is',
  (code) => expect(withFastSpreads(code)).toBe(code),
);
