import { join } from 'node:path';
import * as fc from 'fast-check';
import { expect, it } from 'vitest';
import { openUrlList } from '../../../src/config/url-lists/url-list.js';
import { csv } from '../../../src/output/csv.js';
import { tempFolder } from '../../support/folder.js';

const open = (content, name = 'urls.txt') => openUrlList(join(tempFolder({ [name]: content }), name));
const read = async (content, name) => [...(await open(content, name))];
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
  ['a title above the header', `Shop links,\nExported 1.2.2024,\n,\nName,URL\nA,${A}\nB,"${B}"`],
  ['a title above a single column', `Shops, to watch\n\nProduct URL\n${A}\n${B}`],
  ['other cells in a code page', Buffer.from(`Größe;URL\r\nCafé;${A}\r\n\xf7\xe0\xe9;${B}\r\n`, 'latin1')],
  ['headings in another language', `Name;Seite\nA;${A}\nB;${B}`],
  ['street addresses', `#;Address;Website\n1;1 High St.;${A}\n2;;${B}`],
  ['a column of images', `Image URL;URL\n${A}1.png;${A}\n;${B}`],
  ['a Markdown fence', `\`\`\`text\n${A}\n${B}\n\`\`\``],
  ['a repeated header', `name;url\nA;${A}\nname;url\nB;${B}`],
  ['carriage returns alone', `url\r${A}\r${B}\r`],
])('reads a list with %s', async (_name, content) => {
  expect(await read(content)).toEqual([A, B]);
});

it.each([
  ['a word', `${A}\n\nshops`, 'urls.txt:3: expected one http or https URL, got "shops"'],
  ['two URLs on a line', `${A}, ${B}`, 'urls.txt:1: expected one'],
  ['another scheme', 'ftp://a.test/', 'urls.txt:1: expected one'],
  ['a bad cell', `note,url\n"two\nlines",${A}\nx,none`, 'urls.txt:4: expected one'],
  ['an open quote', `note,url\n"A,${A}\nB,${A}`, 'urls.txt:2: a quote opens in this row'],
  ['a URL in Cyrillic bytes', Buffer.from(`${A}\n${A}\xf7\xe0\xe9`, 'latin1'), 'urls.txt:2: this URL is not UTF-8'],
  ['binary data', 'PK\x03\x04\x14\0\x06\0\0\0', 'line 1 is not text'],
  ['an endless line', ','.repeat(9 * 2 ** 20), 'line 1 is over 8 MB long'],
  ['no URL', 'url\n# none\n', 'urls.txt holds no URL'],
])('refuses a list with %s', async (_name, content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

it('does not take the other cells of a CSV for a part of the URL', async () => {
  await expect(read(`${A},Shop A\n`, 'urls.csv')).rejects.toThrow('Head the column of URLs with "url"');
  expect(await read(`${A}\n"${B}"\n`, 'urls.csv')).toEqual([A, B]);
});

it('reads the URLs back from any CSV that a run wrote', async () => {
  const notes = fc.array(fc.string({ unit: fc.constantFrom(...'a,;"\n\t #') }), { minLength: 1 });
  const property = fc.asyncProperty(notes, async (texts) => {
    const format = csv(['note', 'url']);
    const records = texts.map((note, index) => ({ note, url: B + index }));
    expect(await read(records.map(format.record).join(''), 'out.csv')).toEqual(records.map(({ url }) => url));
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

it('reads a Western URL in a Windows code page, and says so', async () => {
  const list = await open(Buffer.from(`url\n${A}café`, 'latin1'));
  expect([...list]).toEqual([`${A}caf%C3%A9`]);
  expect(list.warning).toContain('urls.txt:2 is not UTF-8, and was read as Windows-1252');
});

it.each(['utf8', 'utf16le'])(
  'reads a long list in %s whole, again and again, and counts its lines',
  async (encoding) => {
    const urls = Array.from({ length: 20_000 }, (_, at) => `${A}é😀${at}`);
    const text = `note;url\r\n${urls.map((url) => `"a\r\nb";${url}\r\n`).join('')}`;
    const list = await open(Buffer.from(text, encoding));
    expect([list.length, list.warning]).toEqual([20_000, undefined]);
    for (const _pass of [1, 2]) expect([...list]).toEqual(urls.map(encodeURI));
    await expect(open(Buffer.from(`${text};none`, encoding))).rejects.toThrow('urls.txt:40002: expected');
  },
);
