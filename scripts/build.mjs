// Builds the library, as plain modules with types, and the command, as a bundle that starts much faster.
import { execFileSync } from 'node:child_process';
import { hash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { writeConfigSchema } from './config-schema.mjs';
import { withFastSpreads } from './fast-spreads.mjs';
import { leanLmdb, leanUndici } from './lean-libraries.mjs';
import { packChunks } from './packs.mjs';
import { onlyMentionedRedisCommands } from './redis-commands.mjs';
import { markBuilt } from './stamps.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
rmSync('dist', { recursive: true, force: true });
mkdirSync('dist/bin', { recursive: true });

const PROGRAMS = { warmcrawl: 'src/cli/main.ts', 'parser-thread': 'src/visit/parsing/parser-thread.ts' };
/** What a crawl loads, in the order in which it does. */
const PACKED = [
  PROGRAMS.warmcrawl,
  'src/cli/commands/crawl.ts',
  'src/config/file.ts',
  'src/cache/stores/disk.ts',
  'src/fetch/transport/transport.ts',
  'src/extract/extract.ts',
];

const absWorkingDir = process.cwd();
const common = { platform: 'node', target: 'node20', logLevel: 'error' };

// esbuild splits only ES modules, and src/cli/launcher.ts can cache only scripts, so this takes two passes.
const bundle = await build({
  ...common,
  absWorkingDir,
  entryPoints: Object.values(PROGRAMS),
  entryNames: '[name]-[hash]',
  outdir: 'dist/bin',
  write: false,
  metafile: true,
  bundle: true,
  splitting: true,
  format: 'esm',
  plugins: [onlyMentionedRedisCommands, leanUndici, leanLmdb],
  // These find native code or scripts of their own beside their files.
  external: ['bullmq', 'libsql'],
});
const { files, placeOf } = await packChunks(bundle, PACKED);
for (const [name, code] of files) writeFileSync(`dist/bin/${name}`, code);
const buildHash = hash('sha256', [...files.values()].join(), 'base64url');

for (const [program, entryPoint] of Object.entries(PROGRAMS)) {
  await build({
    ...common,
    absWorkingDir,
    entryPoints: ['src/cli/launcher.ts'],
    outfile: `dist/bin/${program}.js`,
    format: 'cjs',
    define: {
      MAIN_CHUNK: JSON.stringify(placeOf(entryPoint)),
      BUILD: JSON.stringify(buildHash),
      'import.meta.url': '__fileUrl',
    },
    banner: { js: "const __fileUrl = require('node:url').pathToFileURL(__filename).href;" },
  });
}
writeFileSync('dist/bin/package.json', '{ "type": "commonjs" }\n');

execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '--noCheck'], { stdio: ['ignore', 2, 2] });
for (const name of readdirSync('dist/lib', { recursive: true, encoding: 'utf8' })) {
  const file = `dist/lib/${name}`;
  if (name.endsWith('.js')) writeFileSync(file, withFastSpreads(readFileSync(file, 'utf8')));
}
await writeConfigSchema();
markBuilt();
