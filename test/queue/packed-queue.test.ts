import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { Bits } from '../../src/collections/bits.js';
import { PackedQueue } from '../../src/queue/packed-queue.js';

it('gives its values back in order, however it fills and empties', async () => {
  const step = fc.tuple(fc.nat(6000), fc.nat(6000));
  const property = fc.property(fc.array(step, { maxLength: 6 }), (steps) => {
    const queue = new PackedQueue();
    let [given, taken] = [0, 0];
    for (const [adds, takes] of [...steps, [0, Infinity]]) {
      for (let n = 0; n < adds; n++) queue.enqueue({ id: given++, text: 'é\ud800' });
      for (let n = 0; n < takes && taken < given; n++, taken++) {
        if (queue.peek().id !== taken || queue.dequeue().text !== 'é\ud800') return false;
      }
      if (queue.size !== given - taken) return false;
    }
    return queue.dequeue() === undefined && queue.size === 0;
  });
  await fc.assert(property, { seed: 15, numRuns: 30 });
});

it('Bits holds what a Set holds', async () => {
  const numbers = fc.array(fc.nat(5000));
  const property = fc.property(numbers, numbers, (added, others) => {
    const bits = new Bits();
    for (const number of added) bits.add(number);
    for (const number of [...added, ...others]) expect(bits.has(number)).toBe(added.includes(number));
  });
  await fc.assert(property, { seed: 15 });
});
