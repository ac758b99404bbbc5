import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DatabaseSync } from 'node:sqlite';
import { gunzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { byId, startCatalogue } from '../support/catalogue.js';
import { runCommand } from '../support/command.js';
import { parseLines } from '../support/folder.js';

it('writes SQLite and gzip from the bundled command', async () => {
  const { project, records } = await startCatalogue();
  const cwd = project();
  await runCommand(['crawl', '-o', 'shop.sqlite'], { cwd });
  await runCommand(['crawl', '-o', 'shop.jsonl.gz'], { cwd });

  const db = new DatabaseSync(join(cwd, 'shop.sqlite'));
  expect(db.prepare('SELECT * FROM item ORDER BY id').all()).toEqual(records);
  db.close();
  expect(byId(parseLines(String(gunzipSync(readFileSync(join(cwd, 'shop.jsonl.gz'))))))).toEqual(records);
});
