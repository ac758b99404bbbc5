// Builds the command as a bundle, which starts faster than separate modules, and the library as modules with types.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { writeConfigSchema } from './config-schema.mjs';
import { markBuilt } from './stamps.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
rmSync('dist', { recursive: true, force: true });

await build({
  absWorkingDir: process.cwd(),
  entryPoints: { warmcrawl: 'scripts/bin.mjs' },
  outdir: 'dist/bin',
  platform: 'node',
  target: 'node26',
  format: 'esm',
  bundle: true,
  // Each import() gets a file of its own, so a job loads only the features that it uses.
  splitting: true,
  // It finds native code and scripts beside its own files.
  external: ['bullmq'],
  // The bundled CommonJS libraries call require, which an ES module lacks.
  banner: {
    js: "import { createRequire as requireAt } from 'node:module'; const require = requireAt(import.meta.url);",
  },
  // Names are kept, for stack traces.
  minifyWhitespace: true,
  lineLimit: 500,
  logLevel: 'error',
});

execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '--noCheck'], { stdio: ['ignore', 2, 2] });
await writeConfigSchema();
markBuilt();
