import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { gzipped } from '../../src/output/gzip.js';
import { openOutput } from '../../src/output/output.js';
import { StagedFile } from '../../src/output/staged-file.js';
import { parseLines, tempFolder } from '../support/folder.js';

const JOB = { records: { item: { fields: { text: { css: 'p' } } } } };
const noise = () => [{ url: 'u', text: randomBytes(50_000).toString('hex') }];

async function written(path, records) {
  const output = await openOutput(path, JOB);
  for (const record of records) await output.add([record]);
  await output.commit();
  output.discard();
  return readFileSync(path);
}

it.each([
  ['a.jsonl', parseLines],
  ['a.JSON', JSON.parse],
])('writes any records to %s so that they read back', async (name, parse) => {
  const path = join(tempFolder(), name);
  const property = fc.asyncProperty(fc.array(fc.record({ text: fc.string({ unit: 'binary' }) })), async (records) => {
    expect(parse(String(await written(path, records)))).toEqual(records);
  });
  await fc.assert(property, { seed: 1, examples: [[[]]] });
});

it.each(['a.jsonl', 'a.json', 'a.csv'])('%s.gz holds the same bytes as the plain file', async (name) => {
  const path = join(tempFolder(), name);
  for (const records of [[], [...noise(), { text: 'é' }, ...noise(), { text: '=1' }]]) {
    const plain = await written(path, records);
    expect(gunzipSync(await written(`${path}.gz`, records)).equals(plain)).toBe(true);
  }
});

it.each(['a.jsonl', 'a.csv.gz', 'a.sqlite'])(
  '%s streams to disk, and replaces nothing until the commit',
  async (name) => {
    const folder = tempFolder({ [name]: 'last good' });
    const output = await openOutput(join(folder, name), JOB, 'staged');
    for (let count = 0; count < 40; count++) await output.add(noise());
    expect(statSync(join(folder, '.staged.partial')).size).toBeGreaterThan(1_000_000);
    output.discard();
    expect(readdirSync(folder)).toEqual([name]);
    expect(readFileSync(join(folder, name), 'utf8')).toBe('last good');
  },
);

it.each(['a.gz', 'a.sqlite.gz', 'a.xlsx'])('refuses %s, and leaves no file', async (name) => {
  const folder = tempFolder();
  await expect(openOutput(join(folder, name), JOB)).rejects.toThrow('output: expected a name that ends in');
  expect(readdirSync(folder)).toEqual([]);
});

it.each([
  ['a write', (sink) => sink.write(noise()[0].text)],
  ['the commit', (sink) => sink.commit()],
])('reports a full disk under gzip at %s', async (_name, step) => {
  const file = new StagedFile(join(tempFolder(), 'a.gz'));
  file.writeBytes = () => {
    throw new Error('the disk is full');
  };
  const sink = gzipped(file);
  await expect(step(sink)).rejects.toThrow('the disk is full');
  sink.discard();
});
