#!/usr/bin/env node
// Loads the bundled command with V8's compiled code kept between runs, as Python keeps its .pyc files. Compiling is
// a large part of a warm run, and Node 20 has no compile cache of its own.
import { accessSync, constants, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';
import { crc32 } from 'node:zlib';

interface Chunk {
  exports: unknown;
}

const CHECKSUM_BYTES = 4;
const WATCH_EVERY_MS = 1000;
const LARGE_HEAP = 96 * 2 ** 20;

const folder = dirname(fileURLToPath(import.meta.url));
const requirePackage = createRequire(import.meta.url);
const chunks = new Map<string, Chunk>();
const uncached = new Map<string, Script>();

/** Each chunk's name holds a hash of its content, so a cache can never outlive its source. */
function load(name: string): unknown {
  if (!name.startsWith('./')) return requirePackage(name);
  const known = chunks.get(name);
  if (known) return known.exports;
  const chunk: Chunk = { exports: {} };
  chunks.set(name, chunk);

  const filename = join(folder, name);
  const cacheFile = `${filename}.${process.versions.node}-${process.arch}.cache`;
  const cachedData = readCache(cacheFile);
  const source = `(function (module, exports, require, __fileUrl) {${readFileSync(filename, 'utf8')}\n})`;
  const script = new Script(source, { filename, cachedData });
  if (!cachedData || script.cachedDataRejected) uncached.set(cacheFile, script);
  script.runInThisContext()(chunk, chunk.exports, load, import.meta.url);
  return chunk.exports;
}

/** V8 trusts the bytes that it is given, and a damaged cache would crash every run. */
function readCache(file: string): Buffer | undefined {
  try {
    const bytes = readFileSync(file);
    const data = bytes.subarray(CHECKSUM_BYTES);
    return bytes.readUInt32BE() === crc32(data) ? data : undefined;
  } catch {
    return undefined;
  }
}

function writeCaches(): void {
  try {
    accessSync(folder, constants.W_OK);
    for (const [file, script] of uncached) {
      const bytes = Buffer.concat([Buffer.alloc(CHECKSUM_BYTES), script.createCachedData()]);
      bytes.writeUInt32BE(crc32(bytes.subarray(CHECKSUM_BYTES)));
      writeFileSync(`${file}.${process.pid}`, bytes);
      renameSync(`${file}.${process.pid}`, file);
    }
  } catch {
    // A read-only installation only starts more slowly.
  }
}

// At the end, so that the cache holds the functions that a run has really needed.
process.on('exit', writeCaches);

// V8 lets the heap grow to four times what is live before it collects, which would double a large run's memory.
// The flag waits for a large heap: a small one would be collected all the time, and V8 refuses compiled code, Node's
// own too, once a flag has changed.
const watch = setInterval(() => {
  const v8 = process.getBuiltinModule('node:v8');
  if (v8.getHeapStatistics().used_heap_size < LARGE_HEAP) return;
  clearInterval(watch);
  process.off('exit', writeCaches);
  writeCaches();
  v8.setFlagsFromString('--heap-growing-percent=50');
}, WATCH_EVERY_MS).unref();

// The bundle's own import() has become require, which cannot load a user's ES module.
Object.assign(globalThis, { [Symbol.for('warmcrawl.import')]: (url: string): Promise<unknown> => import(url) });

/** The build fills this in. */
declare const MAIN_CHUNK: string;
load(MAIN_CHUNK);
