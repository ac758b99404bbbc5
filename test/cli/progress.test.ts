import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { showProgress } from '../../src/cli/progress.js';
import { runCommand, startCommand } from '../support/command.js';
import { tempFolder } from '../support/folder.js';
import { links, startOrigin } from '../support/origin.js';

describe('in a pipe', () => {
  it('is plain, has a line for each URL with --verbose, and is silent with --quiet', async () => {
    const origin = await startOrigin({ '/': links('/a', '/gone'), '/a': 'a' });
    const crawl = async (...flags) => (await runCommand(['crawl', origin.url, ...flags], { cwd: tempFolder() })).stderr;
    const usual = await crawl();
    expect(usual).toContain('Hit rate');
    for (const unwanted of ['\x1b', '\r', `${origin.url}/a`]) expect(usual).not.toContain(unwanted);
    expect(await crawl('--verbose')).toContain(`network     ${origin.url}/a (not in the cache)\n`);
    expect(await crawl('--quiet')).toBe('');
  });

  it('leaves few lines even after an hour', () => {
    vi.useFakeTimers();
    onTestFinished(() => vi.useRealTimers());
    const lines = [];
    const progress = showProgress({ isLive: false, verbosity: {}, print: (line) => lines.push(line) });
    progress.onVisit({}, { pages: 1200, records: 1, failed: 2, waiting: 3 });
    vi.advanceTimersByTime(3_600_000);
    progress.end();
    expect(lines[0]).toBe('1,200 pages, 1 record, 3 waiting, 2 failed after 10.0 s');
    expect(lines).toHaveLength(9);
  });
});

describe('on a terminal', () => {
  it.each([
    [{}, true],
    [{ NO_COLOR: '1' }, false],
  ])('with %j is a live line that the table replaces', async (env, isColoured) => {
    const origin = await startOrigin({
      '/': links('/slow'),
      '/slow': () => command.printed(/1 page, 1 record/).then(() => 'slow'),
    });
    // Node cannot open a pseudo-terminal, and `script` differs from system to system.
    const nodeArgs = ['--import', 'data:text/javascript,process.stderr.isTTY=true'];
    const command = startCommand(['crawl', origin.url], { cwd: tempFolder(), env, nodeArgs });
    const { stderr } = await command.exited;
    const redrawn = stderr.split('\r\x1b[K');
    expect(redrawn.at(-2)).toMatch(/^\d pages?, .* waiting after [^\n]*$/);
    expect(redrawn.at(-1)).toContain('Hit rate');
    expect(redrawn.at(-1).includes('\x1b')).toBe(isColoured);
  });
});
