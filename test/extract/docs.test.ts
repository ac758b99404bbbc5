import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { checkRules } from '../../src/extract/checks/rules.js';
import { loadLibraries } from '../../src/extract/extract.js';
import { fieldIn, rulesOf, run } from './support.js';

const manual = readFileSync(new URL('../../docs/extraction.md', import.meta.url), 'utf8');

test('each example of the manual gives what it shows', async () => {
  const blocks = [...manual.matchAll(/^```(?:html|yaml|json)\n([\s\S]*?)^```/gm)].map(([, code]) => code);
  expect(blocks).toHaveLength(39);
  while (blocks.length > 0) {
    const [page, yaml, shown] = blocks.splice(0, 3);
    const written = parse(yaml);
    expect(checkRules(rulesOf(written))).toEqual([]);
    await loadLibraries(rulesOf(written));
    const { records, links } = run(page, written);
    expect(written.records ? records.map(({ fields }) => fields) : links).toEqual(JSON.parse(shown));
  }
});

test('each row of the table of types holds', () => {
  const rows = [...manual.matchAll(/^\| `(\w+)` \| `(.*)` \| `(.*)` \|$/gm)];
  expect(rows).toHaveLength(11);
  for (const [, as, texts, shown] of rows) {
    for (const text of texts.split('`, `'))
      expect(fieldIn(`<p>${text}`, { css: 'p', as }), text).toBe(JSON.parse(shown));
  }
});
