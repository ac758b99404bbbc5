import { expect, it } from 'vitest';
import { changingExports } from '../scripts/packs.mjs';

it('finds the exports that may change after their chunk has loaded', () => {
  const chunk = `
    var set, counted, unpacked, atOnce, changedInside = {}, own;
    atOnce = 1;
    function later() { set = 1; [unpacked] = [2]; changedInside.key = 3; own = 4; }
    var count = () => counted++;
    export { set as renamed, counted, unpacked, atOnce, changedInside, later, count };`;
  expect(changingExports(chunk)).toEqual(['renamed', 'counted', 'unpacked']);
});
