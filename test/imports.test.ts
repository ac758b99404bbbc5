import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { expect, it } from 'vitest';
import { startCatalogue } from './support/catalogue.js';
import { projectRoot } from './support/command.js';
import { tempFolder } from './support/folder.js';
import { runNode } from './support/script.js';

const read = (...path) => readFileSync(join(projectRoot, ...path), 'utf8');

const files = readdirSync(join(projectRoot, 'src'), { recursive: true }).filter((name) => name.endsWith('.ts'));
const imports = files.flatMap((from) =>
  [...read('src', from).matchAll(/(?:from |import[ (])'(\.[^']+)\.js'/g)].map(([, path]) => ({
    from,
    to: `${posix.join(posix.dirname(from), path)}.ts`,
  })),
);

it('imports only from the folders above its own in docs/architecture.md, types included', () => {
  const table = read('docs/architecture.md').split('## Folders')[1].split('\n## ')[0];
  const order = [...table.matchAll(/^\| `([\w.]+)\/?` \|/gm)].map(([, name]) => name);
  // The other files at the top of src/ come before them all.
  const rank = (file) => order.indexOf(file.split('/')[0]);

  expect(imports).toContainEqual({ from: 'queue/queue.ts', to: 'visit/outcome.ts' });
  expect(files.filter((file) => file.includes('/') && rank(file) < 0)).toEqual([]);
  expect(imports.filter(({ from, to }) => rank(to) > rank(from))).toEqual([]);
});

/** One circle for each import that closes one, as the files along it. */
function circlesIn(edges) {
  const circles = [];
  const done = new Set();
  function walk(file, path) {
    if (path.includes(file)) return circles.push([...path.slice(path.indexOf(file)), file].join(' → '));
    if (done.has(file)) return;
    for (const { from, to } of edges) if (from === file) walk(to, [...path, file]);
    done.add(file);
  }
  for (const { from } of edges) walk(from, []);
  return circles;
}

it('has no circle of imports, types and import() included', () => {
  expect(circlesIn(imports)).toEqual([]);
  expect(circlesIn([...imports, { from: 'output/sqlite.ts', to: 'output/output.ts' }])).toHaveLength(1);
});

const LOG_IMPORTS = `data:text/javascript,
  import { writeSync } from 'node:fs';
  export function resolve(name, context, next) {
    writeSync(2, name + '\\n');
    return next(name, context);
  }`;

const HEAVY = ['undici', 'cheerio', 'parse5', 'htmlparser2', '@keyv/redis', 'bullmq', 'memjs', 'prom-client'];

it('loads no HTTP client, parser or server client for a warm run', async () => {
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
