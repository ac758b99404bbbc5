import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, it } from 'vitest';
import { startCatalogue } from './support/catalogue.js';
import { projectRoot } from './support/command.js';
import { tempFolder } from './support/folder.js';
import { runNode } from './support/script.js';

/** As in docs/architecture.md. The other files at the top of src/ come before them all. */
const ORDER =
  'config extract cache fetch replay render files revisit crawl queue output report run schedule suggest demo scraper.ts index.ts cli'.split(
    ' ',
  );

it('imports only from the folders before its own', async () => {
  const files = readdirSync(join(projectRoot, 'src'), { recursive: true }).filter((name) => name.endsWith('.ts'));
  const { metafile } = await build({
    absWorkingDir: join(projectRoot, 'src'),
    entryPoints: files,
    outdir: tempFolder(),
    write: false,
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
    metafile: true,
  });
  const rank = (file) => ORDER.indexOf(file.split('/')[0]);
  const imports = Object.entries(metafile.inputs).flatMap(([from, input]) =>
    input.imports.filter(({ external }) => !external).map(({ path: to }) => ({ from, to })),
  );

  expect(imports).toContainEqual({ from: 'crawl/visit.ts', to: 'fetch/fetcher.ts' });
  expect(files.filter((file) => file.includes('/') && rank(file) < 0)).toEqual([]);
  expect(imports.filter(({ from, to }) => rank(to) > rank(from))).toEqual([]);
});

const LOG_IMPORTS = `data:text/javascript,
  import { writeSync } from 'node:fs';
  export function resolve(name, context, next) {
    writeSync(2, name + '\\n');
    return next(name, context);
  }`;

const HEAVY = ['undici', 'cheerio', 'parse5', 'htmlparser2', '@keyv/redis', 'bullmq', 'memjs', 'prom-client'];

it('loads no HTTP client, parser or server client for a warm crawl', async () => {
  const { job } = await startCatalogue();
  const state = tempFolder();
  async function heavyImports() {
    const { stdout, stderr } = await runNode(
      [
        '--input-type=module',
        '--eval',
        `(await import('node:module')).register(${JSON.stringify(LOG_IMPORTS)});
        const scraper = await (await import('warmcrawl')).createScraper(${JSON.stringify({ state })});
        console.log((await scraper.run(${JSON.stringify({ ...job, output: join(state, 'items.jsonl') })})).records);
        await scraper.close();`,
      ],
      projectRoot,
    );
    expect(stdout).toBe('3\n');
    return HEAVY.filter((name) => stderr.split('\n').some((line) => line === name || line.startsWith(`${name}/`)));
  }

  expect(await heavyImports()).toContain('undici');
  expect(await heavyImports()).toEqual([]);
});
