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
  for (const args of [
    'crawl -v',
    'cache list',
    'cache list --json',
    `compare ${site.url}/${QUERY} --repeat 1 --json`,
    'crawl --replay .',
  ]) {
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

it("records a POST without its body's secret, and replays it with no variable set", async () => {
  const site = await startOrigin({ '/api': '<title>Found</title>' });
  const start = { url: `${site.url}/api`, json: { token: '${KEY}', page: '{page}' }, with: { page: [1, 2] } };
  const cwd = tempFolder({ 'config.yaml': JSON.stringify({ jobs: { shop: { start } } }) });
  const live = await runCommand(['crawl', '-q', '-o', '-', '--record', 'run.warc'], { cwd, env });
  const recording = readFileSync(join(cwd, 'run.warc'), 'utf8');
  expect(recording).toContain('{"token":"${KEY}","page":2}');
  expect(recording).not.toContain('hunter2');

  const replayed = await runCommand(['crawl', '-q', '-o', '-', '--replay', 'run.warc'], { cwd });
  expect(replayed).toMatchObject({ status: 0, stdout: live.stdout });
  expect([live.stdout.match(/Found/g).length, site.hits('/api')]).toEqual([2, 2]);
});

it("sends the password in a login's URL as basic authentication, and says it nowhere", async () => {
  const site = await startOrigin({ '/': 'home', '/login': 'no form' });
  const login = { url: `${site.url.replace('//', '//ann:hunter2@')}/login`, fields: { user: 'ann' } };
  const cwd = tempFolder({ 'config.yaml': JSON.stringify({ jobs: { shop: { start: site.url, login } } }) });
  const local = await runCommand(['crawl', '--summary', '-'], { cwd });
  const distributed = await runCommand(['crawl', '--distributed'], { cwd });
  expect(site.requests.find(({ path }) => path === '/login').headers.authorization).toBe(
    `Basic ${btoa('ann:hunter2')}`,
  );
  expect(distributed).toMatchObject({ status: 2, stderr: expect.stringContaining('would be stored in Redis') });
  expect(JSON.stringify([local, distributed])).not.toContain('hunter2');
});

it.each([
  ['a list', { url: '/?key={k}', with: { k: ['${KEY}'] } }, 'hunter2&x y'],
  ['a short value', { url: '/?a=1&id=x{k}', with: { k: ['${KEY}'] } }, 'hunter2'],
  ['a value beside another', { url: '/?id={k}-{n}', with: { k: ['v-${KEY}'], n: [1] } }, 'hunter2'],
  ["a cursor's first value", { url: '/?after={k}', with: { k: { first: '${KEY}', next: '$.next' } } }, 'hunter2'],
  ['a form', { url: '/', method: 'GET', form: { id: '{k}' }, with: { k: ['${KEY}'] } }, 'hunter2'],
])('masks a variable that reaches a query through with, in %s', async (_name, request, KEY) => {
  const site = await startOrigin({ '/': { status: 403 } });
  const start = { ...request, url: site.url + request.url };
  const cwd = tempFolder({ 'config.yaml': JSON.stringify({ jobs: { shop: { start } } }) });
  const { stdout, stderr } = await runCommand(['crawl', '-v', '--summary', '-'], { cwd, env: { KEY } });
  expect(site.takePaths()).toEqual([expect.stringContaining('hunter2')]);
  expect(stdout).toContain('=***');
  expect(stdout + stderr).not.toContain('hunter2');
});
