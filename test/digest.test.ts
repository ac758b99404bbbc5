import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { digest, digestWithList } from '../src/digest.js';

it('equals the digest of the whole, which stored fingerprints were made with', async () => {
  const rest = fc.array(fc.option(fc.jsonValue(), { nil: undefined }));
  const property = fc.property(fc.array(fc.string({ unit: 'binary' })), rest, (list, more) => {
    expect(digestWithList(list.values(), ...more)).toBe(digest(JSON.stringify([list, ...more])));
  });
  await fc.assert(property, { seed: 1 });
});
