// Builds the library, as plain modules with types, and the command, as a bundle that starts much faster.
import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build, transform } from 'esbuild';
import { writeConfigSchema } from './config-schema.mjs';
import { onlyMentionedRedisCommands } from './redis-commands.mjs';
import { markBuilt } from './stamps.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
rmSync('dist', { recursive: true, force: true });
mkdirSync('dist/bin', { recursive: true });

const absWorkingDir = process.cwd();
const common = { platform: 'node', target: 'node20', logLevel: 'error' };

// esbuild splits only ES modules, and src/cli/launcher.ts can cache only scripts, so this takes two passes.
const { outputFiles } = await build({
  ...common,
  absWorkingDir,
  entryPoints: ['src/cli/main.ts'],
  entryNames: '[name]-[hash]',
  outdir: 'dist/bin',
  write: false,
  bundle: true,
  splitting: true,
  format: 'esm',
  plugins: [onlyMentionedRedisCommands],
  // These find native code or scripts of their own beside their files.
  external: ['lmdb', 'bullmq', 'libsql'],
});
for (const { path, text } of outputFiles) {
  const asScript = {
    format: 'cjs',
    // Names stay, for stack traces.
    minifyWhitespace: true,
    lineLimit: 500,
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': '__fileUrl' },
  };
  writeFileSync(path, (await transform(text, { ...common, ...asScript })).code);
}

const mainChunk = outputFiles.map(({ path }) => basename(path)).find((name) => name.startsWith('main-'));
await build({
  ...common,
  absWorkingDir,
  entryPoints: ['src/cli/launcher.ts'],
  outfile: 'dist/bin/warmcrawl.js',
  format: 'cjs',
  define: { MAIN_CHUNK: JSON.stringify(`./${mainChunk}`), 'import.meta.url': '__fileUrl' },
  banner: { js: "const __fileUrl = require('node:url').pathToFileURL(__filename).href;" },
});
writeFileSync('dist/bin/package.json', '{ "type": "commonjs" }\n');

execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '--noCheck'], { stdio: ['ignore', 2, 2] });
await writeConfigSchema();
markBuilt();
