import { readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { runCommand } from '../../support/command.js';
import { tempFolder } from '../../support/folder.js';
import { reservePort } from '../../support/ports.js';

it('crawls cold, warm and a night later, whatever the folder and environment hold, and leaves nothing behind', async () => {
  const cwd = tempFolder({ 'config.yaml': 'not ours' });
  const nowhere = `127.0.0.1:${reservePort()}`;
  const env = { TMPDIR: cwd, REDIS_URL: `redis://${nowhere}`, HTTP_PROXY: `http://${nowhere}` };
  const { status, stderr } = await runCommand(['demo'], { cwd, env });
  expect(status).toBe(0);
  expect(stderr).toMatch(/network +400 .*counted 402 requests.*disk +400 .*0 of 400 pages parsed.*counted 0 requests/s);
  const [, spared, requests] = /next night.*\nspared +(\d+) .*counted (\d+) requests/s.exec(stderr);
  expect(Number(spared)).toBeGreaterThan(150);
  expect(Number(requests)).toBeLessThan(250);
  expect(readdirSync(cwd)).toEqual(['config.yaml']);
});
