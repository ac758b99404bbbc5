import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readState, writeState } from '../../../src/revisit/history/state-file.js';
import { tempFolder } from '../../support/folder.js';

const SAMPLE = join(import.meta.dirname, '../../formats/v2/runs/state/jobs/stall/revisit.jsonl');

it('reads the pages of a file whose lines have gained a field', () => {
  const longer = join(tempFolder(), 'revisit.jsonl');
  writeFileSync(longer, readFileSync(SAMPLE, 'utf8').replace(/]$/gm, ',0,"new"]'));
  expect([...readState(longer).pages]).toEqual([...readState(SAMPLE).pages]);
});

it('writes a released file back byte for byte', async () => {
  const copy = join(tempFolder(), 'revisit.jsonl');
  await writeState(copy, readState(SAMPLE), 'revisit');
  expect(readFileSync(copy, 'utf8')).toBe(readFileSync(SAMPLE, 'utf8'));
});
