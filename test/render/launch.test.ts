import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { findBrowser, usualPlaces } from '../../src/render/browser/find.js';
import { explainLaunch } from '../../src/render/browser/launch.js';
import { tempFolder } from '../support/folder.js';

it('looks for a browser on the PATH, and says how to get one', () => {
  const PATH = tempFolder();
  expect(() => findBrowser(undefined, { PATH }, [])).toThrow(/none was found.*apt-get install chromium.*browser\.path/);
  const program = join(PATH, 'google-chrome');
  writeFileSync(program, '', { mode: 0o755 });
  expect(findBrowser(undefined, { PATH }, [])).toBe(program);
  expect(findBrowser('google-chrome', { PATH }, [])).toBe(program);
  expect(findBrowser(`\${CHROME}`, { CHROME: program }, [])).toBe(program);
  expect(() => findBrowser(PATH, { PATH }, [])).toThrow(`browser.path: there is no Chrome or Chromium at ${PATH}`);
});

it('names the sandbox only when that is what failed', () => {
  const log = (line) => `A warning of no importance\n${line}\n`;
  expect(explainLaunch('chrome', log('No usable sandbox!'), true)).toContain('browser.sandbox: false');
  expect(explainLaunch('chrome', log('libnss3.so is missing'), true)).toContain('chrome: libnss3.so is missing.');
});

it("looks for Edge too, and in a Mac user's own Applications", () => {
  expect(usualPlaces({ HOME: '/Users/ann' }, 'darwin')).toEqual(
    expect.arrayContaining([
      join('/Users/ann/Applications/Google Chrome.app/Contents/MacOS/Google Chrome'),
      join('/Applications/Microsoft Edge.app/Contents/MacOS/Microsoft Edge'),
    ]),
  );
  expect(usualPlaces({ 'PROGRAMFILES(X86)': 'C:' }, 'win32')).toContain(
    join('C:/Microsoft/Edge/Application/msedge.exe'),
  );
  expect(usualPlaces({}, 'linux')).toContain(join('/usr/bin/microsoft-edge'));
});
