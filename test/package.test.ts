import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { SHOP_RULES } from '../src/demo/job.js';
import { VERSION } from '../src/version.js';
import { projectRoot } from './support/command.js';
import { readJson, tempFolder } from './support/folder.js';

const manifest = readJson(projectRoot, 'package.json');

it('knows its own version', () => expect(VERSION).toBe(manifest.version));

it('pins just the packages that docs/contributing.md lists, whose code and tests exist', () => {
  const table = readFileSync(join(projectRoot, 'docs/contributing.md'), 'utf8').split('### Pinned packages')[1];
  const listed = Array.from(table.matchAll(/^\| `([^`]+)`/gm), ([, name]) => name);
  const pinned = Object.keys(manifest.dependencies).filter((name) => /^[\d.]+$/.test(manifest.dependencies[name]));
  expect(pinned).toEqual(listed);
  const files = table.match(/(?<=`)(src|test)\/[^`]+/g);
  expect(files.filter((file) => !existsSync(join(projectRoot, file)))).toEqual([]);
});

it('reads the demo shop with the rules of the books job', () => {
  const { follow, records } = parse(readFileSync(join(projectRoot, 'config.yaml'), 'utf8')).jobs.books;
  expect(SHOP_RULES).toEqual({ follow, records });
});

const CONSUMER = `
import { createScraper, memoize, type Page } from 'warmcrawl';
const scraper = await createScraper({ replay: process.argv[2], cache: { ttl: '1h' } });
const page: Page = await scraper.fetch('https://books.toscrape.com/');
const double = memoize((count: number) => count * 2, { max: 1 });
console.log(double(page.$('article.product_pod').length) > 0);
await scraper.close();
// @ts-expect-error
export const misspelt = () => createScraper({ cache: { tll: '1h' } });
`;

it('packs a command and a typed library that need only the declared dependencies', () => {
  const cwd = tempFolder({ 'package.json': '{"type":"module"}', 'use.ts': CONSUMER });
  // Some versions of npm run prepare whatever they are told, and it would rebuild under the other tests.
  const source = tempFolder({ 'package.json': JSON.stringify({ ...manifest, scripts: {} }) });
  for (const name of ['dist', 'docs', 'examples', 'src', 'config.schema.json', 'LICENSE', 'README.md', '.gitignore'])
    cpSync(join(projectRoot, name), join(source, name), { recursive: true });
  const listing = execFileSync('npm', ['pack', '--dry-run', '--json', '--offline'], { cwd: source, encoding: 'utf8' });
  const files = Object.values(JSON.parse(listing))[0].files.map((file) => file.path);
  expect(files.filter((path) => !/^(dist\/(bin|lib)|docs|examples)\//.test(path)).sort()).toEqual([
    'LICENSE',
    'README.md',
    'config.schema.json',
    'package.json',
  ]);

  const installed = join(cwd, 'node_modules/warmcrawl');
  for (const path of files) cpSync(join(source, path), join(installed, path));
  for (const name of Object.keys(manifest.dependencies)) {
    mkdirSync(dirname(join(cwd, 'node_modules', name)), { recursive: true });
    symlinkSync(join(projectRoot, 'node_modules', name), join(cwd, 'node_modules', name));
  }
  const node = (...args) => spawnSync(process.execPath, args, { cwd, encoding: 'utf8' });
  expect(node(join(installed, manifest.bin.warmcrawl), '--version').stdout).toBe(`${VERSION}\n`);
  const strictly = '--strict --skipLibCheck false --module nodenext --target es2022 use.ts'.split(' ');
  expect(node(join(projectRoot, 'node_modules/typescript/bin/tsc'), ...strictly)).toMatchObject({
    status: 0,
    stdout: '',
  });
  expect(node('use.js', join(projectRoot, 'fixtures'))).toMatchObject({ stdout: 'true\n', stderr: '' });
});

describe('the set-up of a checkout', () => {
  const lock = (packages) => JSON.stringify({ packages });
  const a = { 'node_modules/a': { version: '1.0.0' } };

  async function checkout(files) {
    const root = tempFolder({ 'package.json': '{}', 'tsconfig.json': '', 'src/a.ts': '', 'dist/a.js': '', ...files });
    cpSync(join(projectRoot, 'scripts'), join(root, 'scripts'), { recursive: true });
    return import(join(root, 'scripts/stamps.mjs'));
  }

  it.each([
    ['nothing', {}, false],
    ['all but the packages of other systems', a, true],
    ['another version', { 'node_modules/a': { version: '0.9.0' } }, false],
  ])('with %s installed', async (_name, installed, expected) => {
    const { isInstalled } = await checkout({
      'package-lock.json': lock({ '': {}, ...a, 'node_modules/b': { version: '1.0.0', optional: true } }),
      'node_modules/.package-lock.json': lock(installed),
    });
    expect(isInstalled()).toBe(expected);
  });

  it('builds again only when the source has changed', async () => {
    const { root, isBuilt, markBuilt } = await checkout({ 'package-lock.json': '' });
    symlinkSync('nowhere', join(root, 'src/.#a.ts'));
    expect(isBuilt()).toBe(false);
    markBuilt();
    expect(isBuilt()).toBe(true);
    writeFileSync(join(root, 'src/b.ts'), '');
    expect(isBuilt()).toBe(false);
  });
});
