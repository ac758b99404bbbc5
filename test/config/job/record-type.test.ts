import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { projectRoot } from '../../support/command.js';
import { tempFolder } from '../../support/folder.js';
import { runNode } from '../../support/script.js';

const USE = `
type Same<A, B> = [A, B] extends [B, A] ? (0 extends 1 & A ? false : true) : false;
const has = <Wanted,>() => <Got,>(_value: Got, ..._wrong: Same<Got, Wanted> extends true ? [] : [never]) => {};
const scraper = await createScraper();
const start = 'https://shop.test/';

for await (const book of scraper.crawl({
  start,
  follow: ['a.next', { css: 'a', carry: { shelf: 'h2' } }],
  records: { book: { fields: { title: { css: 'h1', required: true }, price: { css: 'b', as: 'price' }, tags: { css: 'i', all: true } } } },
})) {
  has<string>()(book.title);
  has<number | null>()(book.price);
  has<string[]>()(book.tags);
  has<string | null | undefined>()(book.shelf);
  // @ts-expect-error
  book.prize;
}
for await (const one of scraper.crawl({ start, records: { a: { fields: { x: 'h1' } }, b: { fields: { y: 'h2' } } } })) {
  if (one.type === 'b') has<string | null>()(one.y);
}
for await (const one of scraper.crawl({ start, records: { a: { fields: { x: 'h1' } } }, transform: ({ x }) => (x ? { size: x.length } : null) })) {
  has<number>()(one.size);
}
for await (const one of scraper.crawl({ start, extract: (page) => ({ status: page.status }) })) has<number>()(one.status);
for await (const one of scraper.crawl({ start, extract: (page) => page.follow('/a') })) has<string>()(one.url);
for await (const one of scraper.crawl({ start, records: { a: { omit: ['x'], fields: { x: 'h1', y: { header: 'Age' } } } } })) {
  has<string | null>()(one.y);
  // @ts-expect-error
  one.x;
}
const job = { start, follow: ['a'], records: { a: { key: ['x'], fields: { x: { css: 'b', as: 'number' } } } } } as const;
for await (const one of scraper.crawl(job)) has<number | null>()(one.x);
for await (const one of scraper.crawl<{ n: number }>('named')) has<number>()(one.n);
`;

it("types what crawl yields by the job's rules", async () => {
  const file = join(tempFolder(), 'use.mts');
  writeFileSync(file, `import { createScraper } from ${JSON.stringify(`${projectRoot}dist/lib/index.js`)};${USE}`);
  const flags = '--ignoreConfig --noEmit --strict --skipLibCheck --target es2023 --module nodenext --types node';
  const { stdout } = await runNode(['node_modules/typescript/bin/tsc', ...flags.split(' '), file], projectRoot).catch(
    (error) => error,
  );
  expect(stdout).toBe('');
});
