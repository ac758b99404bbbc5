import { availableParallelism, getPriority } from 'node:os';
import { expect, it } from 'vitest';
import { runCommand } from '../support/command.js';
import { readLines, tempFolder } from '../support/folder.js';
import { startOrigin } from '../support/origin.js';

const PRIORITIES = `
  import { readdirSync } from 'node:fs';
  import { getPriority } from 'node:os';
  const threads = () => (process.platform === 'linux' ? readdirSync('/proc/self/task') : []);
  export default () => ({ main: getPriority(), lowest: Math.max(getPriority(), ...threads().map((id) => getPriority(+id))) });`;

it("lowers the priority of V8's threads where that helps, and keeps its own", async () => {
  const { url } = await startOrigin({ '/': '<h1>Shop' });
  const config = JSON.stringify({ jobs: { shop: { start: url, extract: './priorities.mjs' } } });
  const cwd = tempFolder({ 'config.yaml': config, 'priorities.mjs': PRIORITIES });
  expect(await runCommand(['crawl', '--quiet'], { cwd })).toMatchObject({ status: 0, stderr: '' });
  const helps = process.platform === 'linux' && availableParallelism() > 1;
  const main = getPriority();
  expect(readLines(cwd, 'output/shop.jsonl')).toMatchObject([{ main, lowest: helps ? Math.min(main + 3, 19) : main }]);
});
