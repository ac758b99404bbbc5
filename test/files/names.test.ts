import { expect, it } from 'vitest';
import { fileName, markIn, markOf } from '../../src/files/names.js';

const nameOf = (path, headers = {}) => {
  const url = `http://shop.test${path}`;
  return fileName(url, { url, headers }, markOf(url)).replace(markOf(url), '#');
};
const offering = (parameters) => ({ 'content-disposition': `attachment; ${parameters}` });

it.each([
  ['/2024/Minutes%20of%20May.PDF?v=2', {}, 'Minutes-of-May-#.pdf'],
  ['/dump.tar.gz', {}, 'dump-#.tar.gz'],
  ['/get.php?id=7', { 'content-type': 'application/pdf' }, 'get-#.pdf'],
  ['/issue/1.25', { 'content-type': 'image/jpeg' }, '1-25-#.jpg'],
  ['/', {}, 'file-#'],
  ['/get', offering('filename="../../.ssh/config"'), 'config-#'],
  ['/get', offering('filename="..\\..\\CON.txt"'), 'CON-#.txt'],
  ['/get', offering("filename=x.doc; filename*=UTF-8''di%C3%A1rio.pdf"), 'diário-#.pdf'],
  ['/get', offering('filename="di\xe1rio.pdf"'), 'diário-#.pdf'],
  ['/get', offering('filename="24\\" s\\creen; wide.pdf"'), '24-screen-wide-#.pdf'],
  ['/get', offering('title="filename=no.doc"; FILENAME = a b.pdf ; size=1'), 'a-b-#.pdf'],
  ['/get', offering('filename="C:\\docs\\plan.pdf"'), 'plan-#.pdf'],
  ['/get', offering("filename*=windows-1251'ru'%F7%E0%E9.pdf"), 'чай-#.pdf'],
  ['/get', offering('filename="=?UTF-8?B?0YfQsNC5?= =?latin1?Q?_=E9.pdf?="'), 'чай-é-#.pdf'],
  ['/a%2F..%2F..%2Fb%00.txt', {}, 'b-#.txt'],
])('names %s with %j', (path, headers, name) => {
  expect(nameOf(path, headers)).toBe(name);
});

it('makes a plain, short name that keeps its mark, whatever the site suggests', () => {
  const pieces = [
    '..',
    '/',
    '\\',
    '.',
    ' ',
    ':',
    '\0',
    '%2F',
    '%00',
    '%E2%80%AE',
    '-',
    '"',
    '%E6%97%A5'.repeat(50),
    '.pdf',
    '.tar',
    '-0123456789abcdef',
  ];
  let seed = 11;
  for (let round = 0; round < 2000; round++) {
    const text = Array.from({ length: 6 }, () => {
      seed = (seed * 48_271) % 2_147_483_647;
      return pieces[seed % pieces.length];
    }).join('');
    const url = new URL(`http://shop.test/x/${text}`).href;
    const name = fileName(url, { url, headers: round % 2 ? offering(`filename=${text}`) : {} }, markOf(url));
    expect(name).toMatch(/^[\p{L}\p{N}_][\p{L}\p{N}_-]*(\.[a-z\d]+){0,2}$/u);
    expect(Buffer.byteLength(name)).toBeLessThan(160);
    expect(markIn(name)).toBe(markOf(url));
  }
});
