import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { Deadlines } from '../../../src/revisit/planning/rules/deadlines.js';

it('gives its turns to the pages that a sort by deadline would put first', async () => {
  const page = fc.record({ left: fc.nat(12), staying: fc.constantFrom(0.25, 0.5, 1) });
  await fc.assert(
    fc.property(fc.array(page, { size: 'medium' }), fc.constantFrom(0, 0.5, 0.99), (pages, luck) => {
      const sorted = pages.toSorted((a, b) => a.left - b.left);
      const waitingAt = (at) => sorted.slice(0, at + 1).reduce((total, { staying }) => total + staying, 0);
      const due = Math.max(0, ...sorted.map(({ left }, at) => waitingAt(at) / (left + 1)));
      const turns = Math.max(Math.floor(due + luck), pages.filter(({ left }) => left === 0).length);

      const deadlines = new Deadlines();
      for (const { left, staying } of pages) deadlines.add(left, staying);
      expect(deadlines.shareOutTurns(luck)).toBe(turns);
      const first = new Set(sorted.slice(0, turns));
      expect(pages.map(({ left }) => deadlines.takeTurn(left))).toEqual(pages.map((page) => first.has(page)));
    }),
    { seed: 1 },
  );
});
