import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { haveOneShape, shapeOf } from '../../../src/extract/links/link-shapes.js';

it('tells two URLs alike just when their shapes are', async () => {
  const url = fc.string({ unit: fc.constantFrom(...'a/0712=&'), maxLength: 4 });
  let alike = 0;
  const agrees = fc.property(url, url, (one, other) => {
    alike += Number(one !== other && haveOneShape(one, other));
    expect(haveOneShape(one, other)).toBe(shapeOf(one) === shapeOf(other));
  });
  await fc.assert(agrees, { seed: 1, numRuns: 5000 });
  expect(alike).toBeGreaterThan(50);
});
