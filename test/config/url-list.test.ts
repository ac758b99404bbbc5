import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { readUrlList } from '../../src/config/url-list.js';
import { csv } from '../../src/output/csv.js';
import { tempFolder } from '../support/folder.js';

const read = (content, name = 'urls.txt') => readUrlList(join(tempFolder({ [name]: content }), name));
const [A, B] = ['https://a.test/', 'https://b.test/x,y'];

it.each([
  ['no final line break', `${A}\n${B}`],
  ['a BOM and CRLF', `\ufeff${A}\r\n${B}\r\n`],
  ['UTF-16', Buffer.from(`\ufeff${A}\r\n${B}\r\n`, 'utf16le')],
  ['blank lines and stray spaces', `\n  ${A}\t\n\u00a0\n${B} \n\n`],
  ['comments', `# shops\n${A} # the first\n${B}#fragment\n`],
  ['a bare host', `a.test\n${B}`],
  ['a heading and quotes', `sep=,\nURL\n"${A}"\n"${B}"`],
  ['more columns', `name,url,note\n"Shop, ""A""",${A},"two\nlines"\n,,\nB,"${B}",\n`],
  ['semicolons', `sep=;\n"Link";Price\n${A};1,5\n${B};2\n`],
  ['tabs', `\nname\turl\n5" disk\t${A}\nB\t${B}`],
  ['an empty last column', `url,\n${A},\n"${B}",\n`],
])('reads a list with %s', async (_name, content) => {
  expect(await read(content)).toEqual([A, B]);
});

it.each([
  ['a word', `${A}\n\nshops`, 'urls.txt:3: expected one http or https URL, got "shops"'],
  ['two URLs on a line', `${A}, ${B}`, 'urls.txt:1: expected one'],
  ['another scheme', 'ftp://a.test/', 'urls.txt:1: expected one'],
  ['a bad cell', `note,url\n"two\nlines",${A}\nx,none`, 'urls.txt:4: expected one'],
  ['no URL', 'url\n# none\n', 'urls.txt holds no URL'],
])('refuses a list with %s', async (_name, content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

it('does not take the other cells of a CSV for a part of the URL', async () => {
  await expect(read(`${A},Shop A\n`, 'urls.csv')).rejects.toThrow('Head the column of URLs with "url"');
  expect(await read(`${A}\n"${B}"\n`, 'urls.csv')).toEqual([A, B]);
});

it('reads the URLs back from any CSV that a crawl wrote', async () => {
  const notes = fc.array(fc.string({ unit: fc.constantFrom(...'a,;"\n\t #') }), { minLength: 1 });
  const property = fc.asyncProperty(notes, async (texts) => {
    const format = csv(['note', 'url']);
    const records = texts.map((note, index) => ({ note, url: B + index }));
    expect(await read(records.map(format.record).join(''), 'out.csv')).toEqual(records.map(({ url }) => url));
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});
