// Does what the tutorial and each guide tell their reader to do, block by block.
//
// A block of `sh` is run, and each line of a `text` block must be in what the last one printed. A block that starts
// with a file's name in a comment is saved as that file. A comment before a block can say `not run`, `exits with 3`,
// `in FILE` or `append to FILE`.
import { spawn } from 'node:child_process';
import { appendFileSync, chmodSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { describe, expect, it, onTestFinished } from 'vitest';
import { useChromium } from '../support/browser.js';
import { projectRoot, until } from '../support/command.js';
import { tempFolder } from '../support/folder.js';

const BLOCK = /(?:<!-- (?<note>[^\n]*) -->\n)?```(?<language>\w+)\n(?<code>.*?)```/gs;
const guides = readdirSync(join(projectRoot, 'docs/guides')).map((name) => `guides/${name}`);

async function startShop(cwd) {
  const shop = spawn(process.execPath, ['shop.mjs'], { cwd, env: { PORT: '0' } });
  onTestFinished(() => void shop.kill());
  let log = '';
  shop.stdout.on('data', (printed) => {
    log += printed;
  });
  return (await until(() => /:(\d+)\n/.exec(log)))[1];
}

async function runShell(script, options) {
  const shell = spawn('sh', ['-ec', `exec 2>&1\n${script}`], { ...options, stdio: ['ignore', 'pipe', 'ignore'] });
  const [printed, status] = await Promise.all([text(shell.stdout), new Promise((done) => shell.on('close', done))]);
  return { printed, status };
}

async function follow(page, settings = '') {
  const bin = tempFolder({ warmcrawl: `#!/bin/sh\nexec node '${projectRoot}dist/bin/warmcrawl.js' "$@"\n` });
  chmodSync(join(bin, 'warmcrawl'), 0o755);
  const cwd = tempFolder({ 'shop.mjs': readFileSync(join(projectRoot, 'examples/tutorial/shop.mjs')) });
  if (settings) writeFileSync(join(cwd, 'config.yaml'), settings);
  const PORT = await startShop(cwd);
  const env = { PORT, PATH: [bin, dirname(process.execPath), process.env.PATH].join(':') };
  const manual = readFileSync(join(projectRoot, 'docs', page), 'utf8').replaceAll(':8100', `:${PORT}`);

  let last = { printed: '', status: undefined };
  for (const { groups } of manual.matchAll(BLOCK)) {
    const { note = '', language, code } = groups;
    const file = /^(?:#|\/\/) (\S+\.\w+)\n/.exec(code)?.[1];
    const notedFile = join(cwd, note.split(' ').at(-1));
    if (note === 'not run') continue;
    if (note.startsWith('in ')) expect(readFileSync(notedFile, 'utf8')).toContain(code);
    else if (note.startsWith('append to ')) appendFileSync(notedFile, code);
    else if (file) writeFileSync(join(cwd, file), file === 'config.yaml' ? code + settings : code);
    else if (language === 'text') for (const line of code.trim().split('\n')) expect(last.printed).toContain(line);
    else if (language === 'sh') {
      last = await runShell(code, { cwd, env });
      expect(last.status, code + last.printed).toBe(Number(/^exits with (\d+)/.exec(note)?.[1] ?? 0));
      if (last.status === 0) expect(last.printed).not.toContain('Warning');
    }
  }
  expect(last.status, 'the page runs no command').toBeDefined();
  return cwd;
}

it('takes the tutorial from init to a repaired job', { timeout: 180_000 }, async () => {
  const cwd = await follow('tutorial.md');
  expect(readFileSync(join(cwd, 'teas.csv'), 'utf8')).toContain('T-1101,Harbour Pearl,5.5,22');
  expect(readdirSync(join(cwd, 'changes'))).toHaveLength(1);
});

const BROWSER_GUIDE = 'guides/javascript.md';

it.each(guides.filter((page) => page !== BROWSER_GUIDE))('follows %s', (page) => follow(page), 120_000);

describe('with a browser', () => {
  const { browser } = useChromium();
  it(`follows ${BROWSER_GUIDE}`, () => follow(BROWSER_GUIDE, `browser: ${JSON.stringify(browser)}\n`), 120_000);
});
