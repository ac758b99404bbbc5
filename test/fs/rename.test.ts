import { renameSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { renamePatiently } from '../../src/fs/rename.js';

// Only Windows gives these faults, so they are acted out.
vi.mock('node:fs', () => ({ renameSync: vi.fn() }));

function failTwice(code) {
  const fail = () => {
    throw Object.assign(new Error(code), { code });
  };
  renameSync.mockReset().mockImplementationOnce(fail).mockImplementationOnce(fail);
}

test('on Windows, tries again while the file is in use', () => {
  failTwice('EPERM');
  renamePatiently('a', 'b', 'win32');
  expect(renameSync).toHaveBeenCalledTimes(3);
});

test.each([
  ['ENOENT', 'win32'],
  ['EPERM', 'linux'],
])('%s on %s fails at once', (code, platform) => {
  failTwice(code);
  expect(() => renamePatiently('a', 'b', platform)).toThrow(code);
  expect(renameSync).toHaveBeenCalledTimes(1);
});
