import { readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { lockJob } from '../../src/run/lock.js';
import { runCommand } from '../support/command.js';
import { readJson, tempFolder } from '../support/folder.js';
import { copySample, run, sampleScraper, startShop } from './support.js';
import { local, RECORDS, shop } from './v1/inputs.js';

/** The sample state, with one file marked as a later version's. */
async function withNewer(name) {
  const scraper = await sampleScraper({ state: copySample('state') }, await startShop());
  const file = join(scraper.state, 'jobs', name);
  const text = readFileSync(file, 'utf8').replace('"version":1', '"version":999');
  writeFileSync(file, text);
  return { scraper, file, isUntouched: () => readFileSync(file, 'utf8') === text };
}

describe('what a newer release wrote', () => {
  it('a history is not read, with a warning, and the run goes on', async () => {
    const { scraper, file } = await withNewer('shop/history.json');
    const text = readFileSync(file, 'utf8');
    const warning = expect.stringContaining('history.json is damaged or from a newer warmcrawl');
    const listed = await runCommand(['runs', 'shop', '--config', 'config.yaml', '--state', scraper.state], {
      cwd: tempFolder({ 'config.yaml': 'jobs: { shop: {} }' }),
    });
    expect(listed).toMatchObject({ status: 0, stderr: warning });
    const { summary, records } = await run(scraper, shop);
    expect([records, summary.warnings, readFileSync(`${file}.migrated`, 'utf8')]).toEqual([RECORDS, [warning], text]);
  });

  it.each([
    ['shop/snapshot.jsonl', shop],
    ['local/checkpoint.jsonl', local],
  ])('%s stops the run and is left alone', async (name, job) => {
    const { scraper, isUntouched } = await withNewer(name);
    await expect(run(scraper, job)).rejects.toThrow(/newer warmcrawl.*Upgrade/);
    expect(isUntouched()).toBe(true);
  });

  it.each(['fresh', 'too old'])('a checkpoint gives way when the run is %s', async (reason) => {
    const { scraper, file } = await withNewer('local/checkpoint.jsonl');
    if (reason === 'too old') utimesSync(file, 1, 1);
    const { summary, notices } = await run(scraper, local, { fresh: reason === 'fresh' });
    expect([summary.pages, summary.resumed, notices]).toEqual([4, 0, [expect.stringContaining(reason)]]);
  });

  it('a lock holds by its heartbeat, whatever else it says', async () => {
    const folder = tempFolder();
    const unlock = await lockJob(folder, 'shop');
    const holder = readJson(folder, readdirSync(folder)[0]);
    unlock();
    const file = join(folder, 'lock-newer');
    writeFileSync(file, JSON.stringify({ ...holder, version: 999, birth: 'told in another way' }));
    const heartbeat = setInterval(() => utimesSync(file, new Date(), new Date()), 20);
    onTestFinished(() => clearInterval(heartbeat));
    await expect(lockJob(folder, 'shop')).rejects.toThrow('already running');
  });
});
