import { expect, it } from 'vitest';
import { startApi } from '../../support/api.js';
import { runCommand, startCommand } from '../../support/command.js';
import { tempFolder } from '../../support/folder.js';
import { startOrigin } from '../../support/origin.js';

const PAGE = '<h1> Café\n au lait</h1><h1>\x1b[2J</h1><a href="/x">x</a>';

it('tries selectors on a page that it fetches once', async () => {
  const origin = await startOrigin({ '/': PAGE });
  const cwd = tempFolder();
  const get = (...args) => runCommand(['get', origin.url, ...args], { cwd });
  expect(await get()).toMatchObject({ status: 0, stdout: PAGE, stderr: expect.stringContaining('from network') });
  expect((await get('--select', 'h1')).stdout).toBe('Café au lait\n\\u001b[2J\n');
  const { stdout } = await get('--select', 'a', '--attr', 'href', '--json');
  expect(JSON.parse(stdout)).toMatchObject({ status: 200, source: 'store', matches: ['/x'] });
  expect((await get('--select', 'a', '--attr', 'id', '-q')).stderr).toBe('Nothing matches a with the attribute id.\n');
  expect(origin.hits('/')).toBe(1);
});

it('exits with 2 for a bad selector before any request, and with 1 for an error page', async () => {
  const origin = await startOrigin();
  const cwd = tempFolder();
  expect((await runCommand(['get', origin.url, '--select', 'h1['], { cwd })).status).toBe(2);
  expect(origin.hits()).toBe(0);
  expect(await runCommand(['get', origin.url], { cwd })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('answered 404'),
  });
});

it('ends quietly when its reader has gone', async () => {
  const origin = await startOrigin({ '/': PAGE });
  const { child, exited } = startCommand(['get', origin.url, '-q'], { cwd: tempFolder() });
  child.stdout.destroy();
  expect(await exited).toMatchObject({ status: 141, stderr: '' });
});

it('sends a method, a body and headers, and caches a POST by its body', async () => {
  const api = await startApi(
    ({ method, headers, body }) => `${method} ${headers['content-type']} ${headers['x-n']} ${body}`,
  );
  const cwd = tempFolder();
  const get = async (...args) => (await runCommand(['get', api.url, '-H', 'X-N: 7', ...args], { cwd })).stdout;
  for (const _run of ['cold', 'warm']) expect(await get('--data', '{"a":1}')).toBe('POST application/json 7 {"a":1}');
  expect(await get('-X', 'put', '--form', 'a=b c')).toBe('PUT application/x-www-form-urlencoded 7 a=b+c');
  expect(api.calls).toHaveLength(2);
});
