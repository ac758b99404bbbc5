// Builds the library, as plain modules with types, and the command, as a bundle that starts much faster.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build, transform } from 'esbuild';
import { writeConfigSchema } from './config-schema.mjs';
import { withFastSpreads } from './fast-spreads.mjs';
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
  entryPoints: { main: 'src/cli/main.ts', thread: 'src/visit/parsing/parser-thread.ts' },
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
  writeFileSync(path, (await transform(withFastSpreads(text), { ...common, ...asScript })).code);
}

for (const [entry, program] of Object.entries({ main: 'warmcrawl', thread: 'parser-thread' })) {
  const chunk = outputFiles.map(({ path }) => basename(path)).find((name) => name.startsWith(`${entry}-`));
  await build({
    ...common,
    absWorkingDir,
    entryPoints: ['src/cli/launcher.ts'],
    outfile: `dist/bin/${program}.js`,
    format: 'cjs',
    define: { MAIN_CHUNK: JSON.stringify(`./${chunk}`), 'import.meta.url': '__fileUrl' },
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
