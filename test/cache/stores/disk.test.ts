import { randomBytes } from 'node:crypto';
import { chmodSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { tempFolder } from '../../support/folder.js';
import { cacheOn, found, HOUR, keysOf, put } from '../open-tiers.js';

const MB = 2 ** 20;
const fileOf = ({ diskFolder }) =>
  join(
    diskFolder,
    readdirSync(diskFolder).find((name) => name.endsWith('.v1.mdb')),
  );

async function fill(cache, prefix, count, bytes) {
  const tiers = await cache.open();
  for (let at = 0; at < count; at++) {
    await tiers.set(
      `${prefix}:https://shop.test/catalogue/a-book-with-a-title_${at}/index.html`,
      randomBytes(bytes),
      HOUR,
    );
  }
  await tiers.close();
}

it('is compact, also after everything was written again', async () => {
  const cache = cacheOn('disk');
  for (const _ of [1, 2]) {
    await fill(cache, 'page', 1050, 3500);
    await fill(cache, 'record', 1050, 1000);
    cache.clock.advance(1000);
  }
  expect(statSync(fileOf(cache)).size).toBeLessThan(8 * MB);
});

it('keeps to its cap by evicting what expires soonest', async () => {
  const cache = cacheOn('disk', { diskMaxBytes: 2 * MB, memoryBytes: 0 });
  for (const round of [1, 2, 3, 4, 5, 6, 7, 8]) {
    await fill(cache, `round${round}`, 100, 8000 + 500 * round);
    cache.clock.advance(1000);
  }
  const tiers = await cache.open();
  expect([(await keysOf(tiers, 'round6')).length, (await keysOf(tiers, 'round8')).length]).toEqual([0, 100]);
  expect(statSync(fileOf(cache)).size).toBeLessThan(3.5 * MB);
  await tiers.set('huge', Buffer.alloc(3 * MB), HOUR);
  expect(await keysOf(tiers, 'round8')).toHaveLength(100);
  expect(cache.warnings).toEqual([expect.stringMatching(/larger than the size cap/)]);
});

it('prunes what has expired when it opens', async () => {
  const cache = cacheOn('disk');
  await fill(cache, 'old', 600, 10);
  cache.clock.advance(HOUR / 2);
  await fill(cache, 'new', 5, 10);
  cache.clock.advance(HOUR / 2);
  const tiers = await cache.open();
  // Back in time, an entry that was only hidden would show again.
  cache.clock.advance(-HOUR);
  expect(await keysOf(tiers)).toHaveLength(5);
});

it('is shared by two processes, and survives kill -9 in the middle of writing', async () => {
  const cache = cacheOn('disk');
  const writers = ['a', 'b'].map((name) =>
    cache.startProcess(`for (let at = 0; ; at++) {
      await tiers.set('${name}' + (at % 1000), Buffer.alloc(3000, at), ${HOUR});
      if (at === 999) await tiers.flush().then(() => console.log('written'));
    }`),
  );
  for (const writer of writers) await writer.printed('written');
  for (const writer of writers) writer.child.kill('SIGKILL');
  for (const writer of writers) expect(await writer.exited).toMatchObject({ stdout: 'written\n', stderr: '' });
  const tiers = await cache.open();
  await put(tiers, 'after', 'v');
  expect(await keysOf(tiers)).toHaveLength(2001);
  expect([tiers.faults, cache.warnings]).toEqual([{ corrupt: 0, errors: 0 }, []]);
});

it('hears of a purge by a real other process', async () => {
  const cache = cacheOn('disk');
  const tiers = await cache.open();
  await put(tiers, 'k', 'v');
  await cache.startProcess(`await tiers.purge(['k']);`).exited;
  expect(await tiers.get('k')).toBeUndefined();
});

it.each([
  ['junk', (bytes) => Buffer.alloc(bytes.length, 'junk')],
  ['a few bytes', () => 'junk'],
  ['cut off', (bytes) => bytes.subarray(0, bytes.length / 2)],
  ['junk after its header', (bytes) => bytes.fill('junk', 8192)],
  ['zeros after its header', (bytes) => bytes.fill(0, 8192)],
])('replaces a file that is %s, with one warning', async (_name, damage) => {
  const cache = cacheOn('disk', { memoryBytes: 0 });
  await fill(cache, 'page', 100, 3000);
  writeFileSync(fileOf(cache), damage(readFileSync(fileOf(cache))));
  const tiers = await cache.open();
  await put(tiers, 'k', 'v');
  expect(await keysOf(tiers)).toEqual(['k']);
  expect(cache.warnings).toEqual([expect.stringContaining(`${fileOf(cache)} was damaged`)]);
});

it('counts a changed value as a miss, and keeps the others', async () => {
  const cache = cacheOn('disk');
  const writer = await cache.open();
  for (const key of ['first', 'second']) await put(writer, key, `the ${key} value`);
  await writer.close();
  writeFileSync(fileOf(cache), readFileSync(fileOf(cache), 'latin1').replaceAll('the first', 'THE FIRST'), 'latin1');
  const tiers = await cache.open();
  expect([await found(tiers, 'first'), await found(tiers, 'second')]).toEqual([undefined, 'store:the second value']);
  expect(tiers.faults.corrupt).toBe(1);
});

it('names a folder that cannot be made, and goes on in memory', async () => {
  const cache = cacheOn('disk', { diskFolder: join(tempFolder({ taken: '' }), 'taken') });
  const tiers = await cache.open();
  await put(tiers, 'k', 'v');
  expect([await found(tiers, 'k'), await tiers.get('absent')]).toEqual(['memory:v', undefined]);
  expect(cache.warnings).toEqual([expect.stringMatching(/taken: a file stands where a folder is needed/)]);
  await expect(tiers.clear()).rejects.toThrow(/Cannot use the disk cache/);
});

const WRITE_AND_READ = `
  for (let at = 0; at < 300; at++) await tiers.set('k' + at, Buffer.alloc(10_000), ${HOUR}).then(() => tiers.flush());
  console.log((await tiers.get('k299')).tier);
  await tiers.close();`;

it('names a folder that it may not write to', async () => {
  const cache = cacheOn('disk');
  await fill(cache, 'page', 1, 10);
  chmodSync(fileOf(cache), 0o444);
  // Root may write anywhere, so the child gives that up once it has read the code.
  const before = `await import('./src/cache/stores/disk.ts'); if (process.getuid() === 0) process.setuid(65534);`;
  const script = `await tiers.set('k', Buffer.alloc(1), ${HOUR}); await tiers.close();`;
  const { status, stdout } = await cache.startProcess(script, { before }).exited;
  expect([status, stdout]).toEqual([0, expect.stringMatching(/^Cannot use the disk cache.*permission is denied.*\n$/)]);
});

it.each([
  ['at the start', 8],
  ['during the run', 1000],
])('names a disk that takes no more %s', async (_when, blocks) => {
  const shell = `export TSX_DISABLE_CACHE=1; ulimit -f ${blocks}`;
  const { status, stdout } = await cacheOn('disk').startProcess(WRITE_AND_READ, { shell }).exited;
  expect([status, stdout]).toEqual([0, expect.stringMatching(/^Cannot use the disk cache.*disk is full.*\nmemory\n$/)]);
});

it('writes nothing to a disk that has no free space', async () => {
  const before = `import fs from 'node:fs';
    fs.statfsSync = () => ({ blocks: 1000, bavail: 0, bsize: 4096 });
    (await import('node:module')).syncBuiltinESMExports();`;
  const { stdout, stderr } = await cacheOn('disk').startProcess(WRITE_AND_READ, { before }).exited;
  expect([stdout, stderr]).toEqual([expect.stringMatching(/^Cannot use.*the disk is full. Free.*\nmemory\n$/), '']);
});
