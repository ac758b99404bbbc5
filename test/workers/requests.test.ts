import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { items, listOf, startApi } from '../support/api.js';
import { describeWithRedis } from '../support/servers.js';
import { projectFor, startFleet, succeeded } from './support.js';

describeWithRedis('declared requests on workers', () => {
  it("are paged, with the worker's secret and the worker's own module", async () => {
    const api = await startApi(({ form: { key, lang, page } }) =>
      listOf(key === 'hush' && page <= 2 ? [lang + page] : []),
    );
    const form = { key: '${KEY}', lang: '{lang}', page: '{page}' };
    const start = { url: api.url, form, with: { lang: ['de', 'fr'], page: { from: 1 } } };
    const project = projectFor({ start, records: items, transform: './name.mjs' });
    writeFileSync(join(project.cwd, 'name.mjs'), 'export default ({ id }) => ({ name: id.toUpperCase() })');
    const fleet = await startFleet({ workers: 0 });

    const stranger = await fleet.startWorker([], { KEY: 'hush' });
    expect((await fleet.submit(project).exited).stderr).toMatch(/config that names its transform module/);
    expect(api.calls).toEqual([]);
    stranger.child.kill();
    await stranger.exited;

    await fleet.startWorker(['--config', join(project.cwd, 'config.yaml')], { KEY: 'hush' });
    expect(await fleet.submit(project).exited).toMatchObject(succeeded);
    expect(project.names()).toEqual(['DE1', 'DE2', 'FR1', 'FR2']);
    expect(api.calls).toHaveLength(6);
  });
});
