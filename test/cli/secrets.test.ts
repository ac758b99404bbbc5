// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are references to variables, as a job writes them
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { runCommand } from '../support/command.js';
import { tempFolder } from '../support/folder.js';
import { links, startOrigin } from '../support/origin.js';

const env = { KEY: 'hunter2/ x' };
const QUERY = '?key=hunter2/%20x';

it('masks a query value from a variable in all that a run prints or reports', async () => {
  const site = await startOrigin({ [`/${QUERY}`]: links(`/gone${QUERY}`, '/lost?k=hunter2%2F+x') });
  const job = { start: `${site.url}/?key=\${KEY}`, summary: 'summary.json', report: 'report.html' };
  const cwd = tempFolder({ 'config.yaml': JSON.stringify({ jobs: { shop: job } }) });
  const said = [];
  for (const args of ['crawl -v', 'cache list', 'cache list --json', 'compare --repeat 1 --json', 'crawl --replay .']) {
    const { stdout, stderr } = await runCommand(args.split(' '), { cwd, env });
    said.push(stdout + stderr);
    if (said.length === 1) said.push(...[job.summary, job.report].map((file) => readFileSync(join(cwd, file), 'utf8')));
  }
  for (const text of said) {
    expect(text).toContain('key=***');
    expect(text).not.toContain('hunter2');
  }
  expect(readFileSync(join(cwd, 'output/shop.jsonl'), 'utf8')).toContain(QUERY);
});

it.each([
  ['crawl', 'htps://ann:hunter2@shop.test/'],
  ['get', 'ann:hunter2@shop.test'],
  ['crawl', '--max-pages', 'https://ann:hunter2@shop.test/'],
  ['crawl', '--store', 'redis:/:hunter2@cache.test'],
  ['crawl', '--stor=redis://:hunter2@cache.test'],
  ['https://ann:hunter2@shop.test/'],
])('does not repeat the password in the mistake %s %s', async (...args) => {
  const { status, stderr } = await runCommand(args, { cwd: tempFolder() });
  expect([status, stderr]).toEqual([2, expect.not.stringContaining('hunter2')]);
});
