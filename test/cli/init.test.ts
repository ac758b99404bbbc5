import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { runCommand } from '../support/command.js';
import { readLines, tempFolder } from '../support/folder.js';
import { startOrigin } from '../support/origin.js';

it('writes a config that crawls, also with its examples switched on, and never replaces one', async () => {
  const origin = await startOrigin({
    '/': '<title>T</title><p class="product"><b class="price">£2</b><img src=i></p><h1>H</h1>',
  });
  const cwd = tempFolder();
  await runCommand(['init', origin.url], { cwd });
  await runCommand(['crawl'], { cwd });
  expect(readLines(cwd, 'output/site.jsonl')).toEqual([{ url: `${origin.url}/`, title: 'T', heading: 'H' }]);

  const file = join(cwd, 'config.yaml');
  const edited = readFileSync(file, 'utf8').replace(/^( +)# (?=\w+:)/gm, '$1');
  writeFileSync(file, edited);
  await runCommand(['crawl'], { cwd });
  expect(readLines(cwd, 'output/site.jsonl')).toMatchObject([{ title: 'T', price: 2, image: `${origin.url}/i` }]);

  expect((await runCommand(['init'], { cwd })).status).toBe(1);
  expect(readFileSync(file, 'utf8')).toBe(edited);
});
