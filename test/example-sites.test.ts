import { spawn } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { projectRoot, runCommand, until } from './support/command.js';
import { readJson, readLines, tempFolder } from './support/folder.js';

/** Runs an example as its first line says, cold and then with the site gone. */
async function runExample(name, job) {
  const folder = join(projectRoot, 'examples', name);
  const site = spawn(process.execPath, ['site.js'], { cwd: folder, env: { PORT: '0' } });
  onTestFinished(() => void site.kill());
  let log = '';
  site.stdout.on('data', (text) => {
    log += text;
  });
  const [SITE] = await until(() => /http:\S+(?=\n)/.exec(log));
  const cwd = tempFolder({ 'config.yaml': readFileSync(join(folder, 'config.yaml')) });
  async function crawl() {
    const { status, stderr } = await runCommand(['crawl', '--summary', 'summary.json'], { cwd, env: { SITE } });
    expect(status, stderr).toBe(0);
    return readJson(cwd, 'summary.json');
  }
  expect((await crawl()).warnings).toEqual([]);
  site.kill();
  expect(await crawl()).toMatchObject({ parsed: 0, hitRate: 1, changes: { added: 0, changed: 0, removed: 0 } });
  return { cwd, records: readLines(cwd, `output/${job}.jsonl`) };
}

it('finds every shop through the POST API', async () => {
  const { records } = await runExample('store-locator', 'shops');
  expect(records).toHaveLength(19);
  expect(records.find(({ id }) => id === 118)).toMatchObject({ region: 'south', street: '21 Invented Road' });
});

it('finds every meeting behind the form, once', async () => {
  const { records } = await runExample('meetings', 'meetings');
  const dates = [2024, 2025].flatMap((year) => [1, 2, 3, 4, 5, 6, 7].map((month) => `${year}-0${month}-12`));
  expect(records.map(({ date }) => date).sort()).toEqual(dates);
});

it("saves the PDFs of two weeks' weekdays", async () => {
  const { records, cwd } = await runExample('gazette', 'gazette');
  expect(records).toHaveLength(10);
  const saved = readdirSync(join(cwd, 'output/pdfs')).filter((name) => name.endsWith('.pdf'));
  expect(saved.sort()).toEqual(records.map(({ pdf }) => pdf.path).sort());
});
