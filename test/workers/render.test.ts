import { join } from 'node:path';
import { expect, it } from 'vitest';
import { app, json, useChromium } from '../support/browser.js';
import { tempFolder } from '../support/folder.js';
import { startOrigin } from '../support/origin.js';
import { projectFor, startFleet } from './support.js';

const { browser } = useChromium();

it("renders a route with a secret of the worker's own in its storage, and keeps that out of Redis", async () => {
  const fleet = await startFleet({ workers: 0 });
  let queued = '';
  const site = await startOrigin({
    '/': app(`show(location.hash + await get('/me', { headers: { authorization: localStorage.token } }))`),
    async '/me'({ headers }) {
      const [meta] = await fleet.redis.command('KEYS', '*queue#crawl*meta*');
      queued = JSON.stringify(await fleet.redis.command('HGETALL', meta));
      return json(headers.authorization === 'hunter2hunter2' ? 'Ann' : 'nobody');
    },
  });
  const config = join(tempFolder({ 'config.yaml': JSON.stringify({ browser }) }), 'config.yaml');
  await fleet.startWorker(['--config', config], { TOKEN: 'hunter2hunter2' });
  const render = { storage: { token: `\${TOKEN}` } };
  const project = projectFor({ start: `${site.url}/#/user/`, render, records: { page: { fields: { name: 'p' } } } });
  expect(await fleet.submit(project).exited).toMatchObject({ status: 0 });
  expect(project.names()).toEqual(['#/user/Ann']);

  const [rendering] = await fleet.redis.command('KEYS', '*rendering1:*');
  const kept = String(await fleet.redis.command('GET', rendering));
  expect(queued).toContain(`\${TOKEN}`);
  expect(kept).toContain('__secret_TOKEN_0__');
  expect(queued + kept).not.toContain('hunter2');
});
