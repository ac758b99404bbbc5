import { expect, it } from 'vitest';
import { toJson } from '../../src/output/formats.js';

it('spells out what a terminal would obey', () => {
  expect(toJson('\x1b\x9b\u2028é')).toBe('"\\u001b\\u009b\\u2028é"');
});
