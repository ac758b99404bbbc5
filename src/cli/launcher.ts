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

type ChunkCode = (module: Chunk, exports: unknown, require: (name: string) => unknown, fileUrl: string) => void;

/** What stands before the compiled code. */
interface CacheHead {
  build: string;
  /** The commands whose functions it holds. */
  commands: string[];
}

/** The build fills these in. */
declare const MAIN_CHUNK: string;
declare const BUILD: string;

const CHECKSUM_BYTES = 4;
/** A command's second run, from the cache, needs other functions than its first. */
const RUNS_CACHED = 2;
const WATCH_EVERY_MS = 1000;
const LARGE_HEAP = 96 * 2 ** 20;

const folder = dirname(fileURLToPath(import.meta.url));
const command = /^[a-z]{1,10}$/.exec(process.argv[2] ?? '')?.[0] ?? '';
const requirePackage = createRequire(import.meta.url);
const files = new Map<string, ChunkCode[]>();
const chunks = new Map<string, Chunk>();
const toCache = new Map<string, { script: Script; head: CacheHead }>();

/** A chunk's name is `./file#number`. */
function load(name: string): unknown {
  if (!name.startsWith('./')) return requirePackage(name);
  const known = chunks.get(name);
  if (known) return known.exports;
  const chunk: Chunk = { exports: {} };
  chunks.set(name, chunk);
  const [file = '', number] = name.split('#');
  try {
    const codes = files.get(file) ?? compile(join(folder, file));
    files.set(file, codes);
    (codes[Number(number)] as ChunkCode)(chunk, chunk.exports, load, import.meta.url);
  } catch (error) {
    // Whoever asks next meets the fault, and not an empty chunk.
    chunks.delete(name);
    throw error;
  }
  return chunk.exports;
}

function compile(filename: string): ChunkCode[] {
  const cacheFile = `${filename}.${process.versions.node}-${process.arch}.cache`;
  const cache = readCache(cacheFile);
  const script = new Script(readFileSync(filename, 'utf8'), { filename, cachedData: cache?.data });
  const commands = cache && !script.cachedDataRejected ? cache.commands : [];
  if (commands.filter((earlier) => earlier === command).length < RUNS_CACHED) {
    toCache.set(cacheFile, { script, head: { build: BUILD, commands: [...commands, command] } });
  }
  return script.runInThisContext();
}

/** V8 trusts the bytes that it is given, and a damaged or outdated cache would crash every run. */
function readCache(file: string): (CacheHead & { data: Buffer }) | undefined {
  try {
    const bytes = readFileSync(file);
    if (bytes.readUInt32BE() !== crc32(bytes.subarray(CHECKSUM_BYTES))) return undefined;
    const headEnd = bytes.indexOf('\n', CHECKSUM_BYTES);
    const head: CacheHead = JSON.parse(bytes.toString('utf8', CHECKSUM_BYTES, headEnd));
    return head.build === BUILD ? { ...head, data: bytes.subarray(headEnd + 1) } : undefined;
  } catch {
    return undefined;
  }
}

function writeCaches(): void {
  try {
    accessSync(folder, constants.W_OK);
    for (const [file, { script, head }] of toCache) {
      // V8 copies code that does not start at a multiple of 8 bytes.
      const line = JSON.stringify(head);
      const start = `${line.padEnd(line.length + 7 - ((CHECKSUM_BYTES + line.length) % 8))}\n`;
      const bytes = Buffer.concat([Buffer.alloc(CHECKSUM_BYTES), Buffer.from(start), script.createCachedData()]);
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

load(MAIN_CHUNK);
