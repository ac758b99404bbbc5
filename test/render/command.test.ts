import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { app, json, useChromium } from '../support/browser.js';
import { runCommand, startCommand, until } from '../support/command.js';
import { tempFolder } from '../support/folder.js';
import { startOrigin } from '../support/origin.js';

const { browser, started } = useChromium();

function project(settings = browser) {
  const [cwd, TMPDIR] = [tempFolder(), tempFolder()];
  writeFileSync(join(cwd, 'config.yaml'), JSON.stringify({ browser: settings }));
  return {
    cwd,
    env: { TMPDIR },
    leftOver: () => readdirSync(TMPDIR).filter((name) => /browser|chromium/.test(name)),
  };
}

/** One that nobody has reaped yet has ended too. */
function isRunning(pid) {
  try {
    return (
      process.kill(pid, 0) &&
      !/\) Z/.test(process.platform === 'linux' ? readFileSync(`/proc/${pid}/stat`, 'utf8') : '')
    );
  } catch {
    return false;
  }
}

it('leads from an empty shell to --render, and from there to its JSON', async () => {
  const site = await startOrigin({ '/': app(`show(await get('/api/word'))`), '/api/word': json('drawn') });
  const place = project();
  expect((await runCommand(['get', site.url], place)).stderr).toContain('Try --render.');

  const shot = await runCommand(['get', site.url, '--render', '--select', 'p', '--screenshot', 'shots/a.png'], place);
  expect(shot).toMatchObject({
    status: 0,
    stdout: 'drawn\n',
    stderr: expect.stringContaining(`GET ${site.url}/api/word`),
  });
  expect(readFileSync(join(place.cwd, 'shots/a.png')).toString('latin1', 1, 4)).toBe('PNG');
  expect(place.leftOver()).toEqual([]);
  expect(started().filter(isRunning)).toEqual([]);

  const starts = started().length;
  const { stdout } = await runCommand(['get', site.url, '--render', '--json', '--offline'], place);
  expect(JSON.parse(stdout).calls).toEqual([{ method: 'GET', url: `${site.url}/api/word`, status: 200, bytes: 7 }]);
  expect(started()).toHaveLength(starts);
});

it('takes the browser with it when it is killed, and the next run removes the folder', async () => {
  const site = await startOrigin({ '/': app(`await get('/hang')`), '/hang': () => {}, '/data': json(1) });
  const place = project();
  const { child } = startCommand(['crawl', site.url, '--render'], place);
  await until(() => site.hits('/hang') > 0);
  child.kill('SIGKILL');
  await until(() => !started().some(isRunning));
  expect(place.leftOver()).toHaveLength(1);
  await runCommand(['get', `${site.url}/data`, '--render'], place);
  expect(place.leftOver()).toEqual([]);
});

it('names browser.sandbox where the sandbox cannot start', async () => {
  const site = await startOrigin({ '/': app('') });
  const path = join(tempFolder(), 'chromium');
  const refusal = `case "$*" in *--no-sandbox*) ;; *) echo 'No usable sandbox!' >&2 ;; esac`;
  writeFileSync(path, `#!/bin/sh\n${refusal}\nexit 1`, { mode: 0o755 });
  const place = project({ path });
  const { status, stderr } = await runCommand(['crawl', site.url, '--render'], place);
  expect(status).toBe(1);
  expect(stderr).toMatch(/^Error: The browser's sandbox cannot start.*browser\.sandbox: false[^\n]*\n$/m);
  expect(place.leftOver()).toEqual([]);
});
